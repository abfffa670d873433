"""With no settings, the program, Python and C give the same numbers and the same doubts."""

import ctypes
import io
import subprocess
import warnings
from ctypes import Structure, byref, c_double, c_int32, c_size_t, c_uint64, c_void_p

import numpy as np
import pandas as pd
import pytest
from support import (
    COMMAND,
    STATION,
    STATION_FLAGS,
    TIDE,
    as_csv,
    assert_as_printed,
    assert_track_as_printed,
    c_library,
    rust,
    simulate,
)

import atomgrav


def faulty(name):
    """A simulated record, as times and readings."""
    random = np.random.default_rng(2)
    times, gravity = simulate(2880, cycle_s=60)
    match name:
        case "bad drops":
            gravity -= np.where(random.random(2880) < 0.13, random.exponential(3000, 2880), 0)
        case "interpolated":
            gravity[900:1020] = np.linspace(gravity[900], gravity[1019], 120)
        case "frozen":
            gravity[900:1020] = gravity[900]
        case "nine minutes":
            return simulate(540, cycle_s=1)
        case "twenty readings":
            return simulate(20)
        case "irregular":
            kept = random.random(2880) < 0.5
            return times[kept], gravity[kept]
        case "late last stamp":
            times[-1] += 40 * 365 * 86400
        case "summer time":
            times[1440:] += 3600
        case "drift across a gap":
            gravity += 700 * (times - times[0]) / 86400
            return np.delete(times, np.s_[1000:1800]), np.delete(gravity, np.s_[1000:1800])
        case "tide already removed":
            gravity -= TIDE.effect_ugal(times)
        case "step":
            gravity[1500:] += 300
    return times, gravity


KINDS = {
    "clean": [],
    "bad drops": ["outliers"],
    "interpolated": ["filled"],
    "frozen": ["filled"],
    "nine minutes": ["tide_unchecked", "short_record"],
    "twenty readings": ["tide_unchecked", "short_record"],
    "irregular": [],
    "late last stamp": ["wild_stamp"],
    "summer time": ["clock_shift"],
    "drift across a gap": ["drift"],
    "tide already removed": ["no_tide"],
    "step": [],
}


class Doubt(Structure):
    _fields_ = (
        ("unix_time_s", c_double),
        ("size", c_double),
        ("row", c_uint64),
        ("kind", c_int32),
        ("is_notice", c_int32),
    )


def in_c(times, gravity):
    """The estimates with their σ, and the doubts as text."""
    c, tide, estimator, track = ctypes.CDLL(c_library()), c_void_p(), c_void_p(), c_void_p()
    arrays = [(c_double * len(times))(*values) for values in (times, gravity)]
    count, length = c_size_t(len(times)), c_size_t()
    estimates, doubts = (c_double * 5 * len(times))(), (Doubt * 32)()
    assert not any(
        [
            c.atomgrav_tide_new(*map(c_double, STATION.values()), 0, byref(tide)),
            c.atomgrav_estimator_new_for_record(*arrays, count, tide, byref(estimator)),
            c.atomgrav_track_new(estimator, *arrays, None, None, count, 0, byref(track)),
            c.atomgrav_track_estimates(track, estimates, count, byref(length)),
            c.atomgrav_track_doubts(track, doubts, c_size_t(32), byref(length)),
        ]
    )
    messages, text = [], ctypes.create_string_buffer(512)
    for doubt in doubts[: length.value]:
        assert c.atomgrav_doubt_text(byref(doubt), text, c_size_t(512)) == 0
        messages.append(text.value.decode())
    c.atomgrav_track_free(track)
    c.atomgrav_estimator_free(estimator)
    c.atomgrav_tide_free(tide)
    return np.array(estimates)[:, [0, 3]], messages


@pytest.mark.parametrize("name", KINDS)
def test_every_front_agrees(saved, name):
    record = faulty(name)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        track = atomgrav.estimate(*record, tide=TIDE)
    assert [doubt.kind for doubt in track.doubts] == KINDS[name]
    warned = [each.message.doubt for each in caught]
    assert warned == [doubt for doubt in track.doubts if not doubt.is_notice]

    estimates, messages = in_c(*record)
    np.testing.assert_array_equal(estimates.T, [track.gravity_ugal, track.sigma_ugal])
    assert messages == [doubt.message for doubt in track.doubts]

    words = [*COMMAND, "estimate", saved(as_csv(*record)), *STATION_FLAGS.split()]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", check=True)
    assert_track_as_printed(track, pd.read_csv(io.StringIO(done.stdout)))
    assert all(message in done.stderr for message in messages)
    assert sum(line.startswith("warning:") for line in done.stderr.splitlines()) == len(warned)


@pytest.mark.parametrize(("stamp", "flag"), [("start", "--stamp start"), ("middle", "--averaged")])
def test_averaged_readings_and_plain_means_agree(saved, stamp, flag):
    starts, gravity = simulate(200, cycle_s=1800, tide=None)
    gravity += TIDE.effect_ugal(starts[:, None] + np.arange(5, 1800, 10)).mean(axis=1)
    times = starts + (900 if stamp == "middle" else 0)
    track = atomgrav.estimate(times, gravity, tide=TIDE, stamp=stamp, smooth=True)
    assert abs(gravity - track.control_ugal - simulate(200, 1800, None)[1]).max() < 0.001

    path = saved(as_csv(times, gravity))
    for plain, more in [(False, ""), (True, "--plain")]:
        printed = rust("estimate", f"{flag} --mean 7200 {more}", path)
        assert_as_printed(
            track.means(7200, plain=plain).to_frame().iloc[:, 2:], printed.iloc[:, 2:]
        )
    if stamp == "start":
        read = atomgrav.read_record(path, tide=TIDE, stamp=stamp)[times[5] :]
        assert_as_printed(atomgrav.estimate(read, tide=TIDE).control_ugal, track.control_ugal[5:])


def test_a_step_has_one_size_live_and_smoothed():
    times, gravity = faulty("step")
    track = atomgrav.estimate(times, gravity, tide=TIDE, smooth=True)
    step = atomgrav.Step(*(column[0] for column in track.steps.values()))
    assert step.time == track.time[1500] and abs(step.size_ugal - 300) < 4 * step.sigma_ugal
    assert track.to_live().last_step == step and len(track[: step.time].steps.time) == 0
