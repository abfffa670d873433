"""The live estimator, and its checkpoints in Python, C and Rust."""

import copy
import ctypes
import pickle
from ctypes import byref, c_double, c_size_t, c_void_p
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from support import (
    CYCLE_S,
    DATA,
    GATE_IS_OFF,
    METHODS,
    STATION,
    TIDE,
    G,
    as_csv,
    assert_as_printed,
    assert_same,
    assert_track_as_printed,
    c_library,
    eventful,
    rust,
    simulate,
)

import atomgrav


def new(method="adaptive"):
    return atomgrav.Estimator(cycle_s=CYCLE_S, tide=TIDE, **METHODS[method][0])


def pushed(estimator, times, gravity):
    return pd.DataFrame(list(map(estimator.push, times, gravity)))


@pytest.mark.parametrize("method", METHODS)
@GATE_IS_OFF
def test_live_estimates_equal_rusts(method):
    estimator, record = new(method), eventful()
    printed = rust("live", f"--cycle 5.7 {METHODS[method][1]}", text_in=as_csv(*record))
    assert_track_as_printed(pushed(estimator, *record), printed)
    assert estimator.counts == {name: sum(printed.status == name) for name in estimator.counts}
    assert estimator.last_time == np.datetime64("2020-10-01T09:29:54.3")


@pytest.mark.parametrize("method", METHODS)
@GATE_IS_OFF
def test_a_copy_carries_on_bit_for_bit(tmp_path, method):
    estimator, (times, gravity) = new(method), eventful()
    pushed(estimator, times[:3000], gravity[:3000])
    estimator.save(tmp_path / "state")
    copies = [
        pickle.loads(pickle.dumps(estimator)),
        copy.copy(estimator),
        atomgrav.Estimator.from_checkpoint(bytearray(estimator.checkpoint()), tide=TIDE),
        atomgrav.Estimator.load(tmp_path / "state", tide=TIDE),
    ]
    expected = pushed(estimator, times[3000:], gravity[3000:])
    for each in copies:
        assert_same(pushed(each, times[3000:], gravity[3000:]), expected)


def carry_on_in_c(checkpoint, times, gravity):
    c, tide, estimator = ctypes.CDLL(c_library()), c_void_p(), c_void_p()
    saved, length = ctypes.create_string_buffer(3072), c_size_t()
    estimate = (c_double * 5)()
    assert c.atomgrav_tide_new(*map(c_double, STATION.values()), 0, byref(tide)) == 0
    given = checkpoint, c_size_t(len(checkpoint))
    assert c.atomgrav_estimator_new_from_checkpoint(*given, tide, byref(estimator)) == 0
    for row in zip(times, gravity, strict=True):
        assert c.atomgrav_estimator_push(estimator, *map(c_double, (*row, 0)), estimate) == 0
    assert c.atomgrav_estimator_checkpoint(estimator, saved, c_size_t(3072), byref(length)) == 0
    c.atomgrav_estimator_free(estimator)
    c.atomgrav_tide_free(tide)
    return saved.raw[: length.value]


@pytest.mark.parametrize("method", METHODS)
@GATE_IS_OFF
def test_a_checkpoint_goes_from_python_through_c_and_rust_and_back(tmp_path, method):
    times, gravity = eventful()
    parts = list(zip(np.split(times, 4), np.split(gravity, 4), strict=True))
    first, path = new(method), tmp_path / "state"
    pushed(first, *parts[0])
    path.write_bytes(carry_on_in_c(first.checkpoint(), *parts[1]))
    flags = f"--cycle 5.7 {METHODS[method][1]} --checkpoint-every 9999 --checkpoint"
    rust("live", flags, path, text_in=as_csv(*parts[2]))
    last = atomgrav.Estimator.load(path, tide=TIDE)
    estimates = pushed(last, *parts[3])

    unbroken = new(method)
    assert_same(
        estimates, pushed(unbroken, times, gravity)[-len(estimates) :].reset_index(drop=True)
    )
    assert last.checkpoint() == unbroken.checkpoint()


@GATE_IS_OFF
@pytest.mark.filterwarnings("ignore:.*the readings are noisier")
def test_a_checkpoint_of_the_first_release_opens():
    estimator = atomgrav.Estimator.load(DATA / "checkpoints" / "v1_no_gate.bin", tide=TIDE)
    known = pd.read_csv(DATA / "checkpoints" / "record.csv")[sum(estimator.counts.values()) :]
    estimates = pushed(estimator, known.unix_time_s, known.reading_ugal)
    assert len(estimates) > 100
    assert_as_printed(estimates.gravity_ugal, known.no_gate)


@pytest.mark.parametrize("starts_here", [False, True])
def test_a_checkpoint_with_air_pressure_passes_both_ways(tmp_path, starts_here):
    (times, gravity), pressure = simulate(900), np.linspace(780, 790, 900)
    path, flags = tmp_path / "state", "--cycle 5.7 --pressure-column p_hpa --admittance -0.35"

    def program(rows, *more):
        text = as_csv(times[rows], gravity[rows], p_hpa=pressure[rows])
        return rust("live", flags, *more, text_in=text)

    def push(estimator, rows):
        given = zip(times[rows], gravity[rows], pressure[rows], strict=True)
        return pd.DataFrame([estimator.push(t, g, pressure_hpa=p) for t, g, p in given])

    if starts_here:
        first = atomgrav.Estimator(cycle_s=CYCLE_S, tide=TIDE, admittance_ugal_per_hpa=-0.35)
        push(first, np.s_[:300])
        first.save(path)
    else:
        program(np.s_[:300], "--checkpoint", path)
    second = pickle.loads(pickle.dumps(atomgrav.Estimator.load(path, tide=TIDE)))
    unbroken = program(np.s_[:])
    assert_track_as_printed(push(second, np.s_[300:600]), unbroken[300:600])
    second.save(path)
    assert_as_printed(
        program(np.s_[600:], "--checkpoint", path).estimate_ugal, unbroken.estimate_ugal[600:]
    )
    with pytest.warns(atomgrav.AtomgravWarning, match="give pressure_hpa"):
        second.push(times[600], gravity[600])


def test_a_bad_checkpoint_is_refused(tmp_path):
    saved = new("calibrated").checkpoint()
    elsewhere = atomgrav.Tide(**{**STATION, "latitude_deg": 28})
    for checkpoint, tide, words in [
        (saved[:-1], TIDE, "cut short"),
        (saved[:40] + bytes([saved[40] ^ 1]) + saved[41:], TIDE, "altered"),
        (saved, elsewhere, "another configuration"),
        (saved, None, "another configuration"),
    ]:
        with pytest.raises(atomgrav.CheckpointError, match=words):
            atomgrav.Estimator.from_checkpoint(checkpoint, tide=tide)
    with pytest.raises(FileNotFoundError):
        atomgrav.Estimator.load(tmp_path / "absent", tide=TIDE)
    with pytest.raises(FileNotFoundError):
        new("calibrated").save(tmp_path / "absent" / "state")


def test_a_refused_reading_changes_nothing():
    estimator, (times, gravity) = new("calibrated"), simulate(100)
    pushed(estimator, times, gravity)
    before, later = estimator.checkpoint(), times[-1] + CYCLE_S
    for time, value, keywords, words in [
        (times[-1], G, {}, "must advance"),
        (later, np.inf, {}, "inf"),
        (later, G, {"sigma_ugal": 0}, "positive"),
        (datetime.fromisoformat("2020-10-02"), G, {}, "no time zone"),
    ]:
        with pytest.raises(atomgrav.AtomgravError, match=words):
            estimator.push(time, value, **keywords)
    assert estimator.checkpoint() == before


def test_there_are_no_numbers_before_the_first_value():
    estimator = new("calibrated")
    assert estimator.last_time is None
    missing = estimator.push(np.datetime64("2020-10-01"), None)
    assert missing.status == "missing" and np.isnan(missing[1:-1]).all()
    first = estimator.push(np.datetime64("2020-10-01T00:00:06"), G, known_effect_ugal=3)
    assert_as_printed(first.corrected_ugal, G - 3 - TIDE.effect_ugal(first.time))
    assert "1 ok, 0 outlier, 1 missing" in repr(estimator)


def test_it_is_unsettled_until_a_step_is_confirmed():
    estimator, (times, gravity) = new("calibrated"), simulate(1300)
    gravity[1000:] += 900
    for rows, is_unsettled in [
        (np.s_[:1000], False),
        (np.s_[1000:1020], True),
        (np.s_[1020:], False),
    ]:
        pushed(estimator, times[rows], gravity[rows])
        assert estimator.is_unsettled == is_unsettled


def test_too_small_a_noise_is_one_warning():
    quiet = atomgrav.Noise(white_ugal_per_sqrt_hz=10, walk_ugal_per_sqrt_s=0.06)
    estimator = atomgrav.Estimator(cycle_s=CYCLE_S, tide=TIDE, method="calibrated", noise=quiet)
    with pytest.warns(atomgrav.AtomgravWarning, match="too small") as caught:
        pushed(estimator, *simulate(2000))
    assert len(caught) == 1


def test_a_wrong_cycle_is_one_warning():
    with pytest.warns(atomgrav.AtomgravWarning, match="5.7 s apart.*σ may be wrong") as caught:
        pushed(atomgrav.Estimator(cycle_s=57, tide=TIDE), *simulate(500))
    assert len(caught) == 1


@pytest.mark.parametrize("smooth", [False, True])
def test_a_track_carries_on_live(smooth):
    times, gravity = simulate()
    live = atomgrav.estimate(times[:-1], gravity[:-1], tide=TIDE, smooth=smooth).to_live()
    whole = atomgrav.estimate(times, gravity, tide=TIDE)
    last = pickle.loads(pickle.dumps(live)).push(times[-1], gravity[-1])
    assert last == tuple(column[-1] for column in whole.values())


def test_the_noise_and_the_tide_can_be_brought_up_to_date():
    estimator, (times, gravity) = new("calibrated"), simulate(100)
    before = pushed(estimator, times, gravity).iloc[-1]
    noise = atomgrav.Noise(white_ugal_per_sqrt_hz=80, walk_ugal_per_sqrt_s=0, scatter_ugal=30)
    with_pole = atomgrav.Tide(**STATION, pole_arcsec=(0.19, 0.33))
    estimator.set_noise(noise)
    estimator.set_tide(with_pole)
    estimator = pickle.loads(pickle.dumps(estimator))
    after = estimator.push(times[-1] + CYCLE_S, None)
    assert estimator.noise == noise and after.corrected_ugal == before.corrected_ugal
    assert after.control_ugal == with_pole.effect_ugal(after.time)
