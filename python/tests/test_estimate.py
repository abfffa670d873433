"""Whole records, against Rust and against results computed without a recursion."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from support import (
    DATA,
    GATE_IS_OFF,
    METHODS,
    NOISE,
    QPN,
    TIDE,
    as_csv,
    assert_as_printed,
    assert_same,
    assert_track_as_printed,
    eventful,
    rust,
    simulate,
)

import atomgrav

ADAPTIVE, ADAPTIVE_FLAGS = METHODS["adaptive"]
CALIBRATED, CALIBRATED_FLAGS = METHODS["calibrated"]


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        *METHODS.values(),
        ({"smooth": True}, f"{ADAPTIVE_FLAGS} --smooth"),
        ({**CALIBRATED, "smooth": True}, f"{CALIBRATED_FLAGS} --smooth"),
        ({"method": "calibrated"}, "--method calibrated"),
        ({"method": QPN, "gate": True}, "--method qpn --gate"),
        ({**CALIBRATED, "cycle_s": 5.6}, f"{CALIBRATED_FLAGS} --cycle 5.6"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@GATE_IS_OFF
def test_estimates_equal_rusts(saved, keywords, flags):
    record = eventful()
    track = atomgrav.estimate(*record, tide=TIDE, **keywords)
    assert_track_as_printed(track, rust("estimate", flags, saved(as_csv(*record))))
    assert_as_printed(track.corrected_ugal + track.control_ugal, track.gravity_ugal)


@pytest.mark.parametrize("method", ["adaptive", "calibrated"])
def test_sigmas_and_pressure_count_as_in_rust(saved, method):
    keywords, flags = METHODS[method]
    times, gravity = simulate()
    sigma, pressure = np.resize([28.0, 40.0, 90.0], len(times)), np.linspace(795, 805, len(times))
    sigma[700] = pressure[900] = np.nan
    path = saved(as_csv(times, gravity, sigma_ugal=sigma, pressure_hpa=pressure))
    flags += " --sigma-column sigma_ugal --pressure-column pressure_hpa"
    printed = rust("estimate", flags, path)

    effect, has_pressure = TIDE.pressure_effect_ugal(pressure), np.isfinite(pressure)
    given = {"sigma_ugal": sigma, "known_effect_ugal": effect}
    track = atomgrav.estimate(times, gravity, tide=TIDE, **given, **keywords)
    assert_as_printed(track.gravity_ugal[has_pressure], printed.estimate_ugal[has_pressure])
    assert_as_printed(track.sigma_ugal, printed.sigma_ugal)
    assert list(np.flatnonzero(track.status == "missing")) == [700, 900]

    columns = {"sigma_column": "sigma_ugal", "pressure_column": "pressure_hpa"}
    with pytest.warns(atomgrav.AtomgravWarning, match="has no usable value"):
        record = atomgrav.read_record(path, tide=TIDE, **columns)
    assert_track_as_printed(atomgrav.estimate(record, tide=TIDE, **keywords), printed)


@pytest.mark.parametrize("name", ["filtered", "smoothed"])
def test_calibrated_estimates_equal_gaussian_conditioning(name):
    known = pd.read_csv(DATA / "vectors" / "calibrated_gaps.csv")
    given = {"known_effect_ugal": known.tide_ugal, "cycle_s": 5.7, "smooth": name == "smoothed"}
    track = atomgrav.estimate(
        known.unix_time_s, known.reading_ugal, tide=None, **given, **CALIBRATED
    )
    assert_as_printed(track.gravity_ugal, known[f"{name}_ugal"])
    assert_as_printed(track.sigma_ugal, known[f"{name}_sigma_ugal"])


def test_qpn_estimates_equal_the_papers_matrices():
    known = pd.read_csv(DATA / "vectors" / "qpn_gaps.csv")
    start = {"prior_ugal": 978_800_000.125, "reading_variance_ugal2": 787.5}
    method = atomgrav.Qpn(interrogation_time_s=0.082, atoms=1e6, **start)
    given = {"known_effect_ugal": known.tide_ugal, "cycle_s": 5.7, "method": method}
    track = atomgrav.estimate(known.unix_time_s, known.reading_ugal, tide=None, **given)
    assert_as_printed(track.gravity_ugal, known.estimate_ugal)
    assert np.isnan(track.sigma_ugal).all()


def test_the_adaptive_estimator_has_a_sigma_at_once_only_if_told_the_noise():
    record = simulate()
    untold, told = (atomgrav.estimate(*record, tide=TIDE, noise=noise) for noise in (None, NOISE))
    assert np.isnan(untold.sigma_ugal[0]) and told.sigma_ugal[0] == pytest.approx(28, rel=0.2)


@pytest.mark.xfail(strict=True, reason='See "Targets that are missed" in docs/screen.md.')
def test_the_adaptive_estimator_finds_the_noise():
    untold = atomgrav.estimate(*simulate(), tide=TIDE)
    assert np.median(untold.white_ugal_per_sqrt_hz[1000:]) == pytest.approx(67, rel=0.1)


@GATE_IS_OFF
def test_the_gate_takes_its_settings():
    times, gravity = simulate()
    gravity[3000] += 300
    for gate, status in [
        (None, "outlier"),
        (atomgrav.Gate(threshold_sigmas=20), "ok"),
        (False, "ok"),
    ]:
        assert (
            atomgrav.estimate(times, gravity, tide=TIDE, gate=gate, **CALIBRATED).status[3000]
            == status
        )


def test_a_track_is_a_table():
    times, gravity = eventful()
    track = atomgrav.estimate(times, gravity, tide=TIDE, **CALIBRATED)
    frame = pd.DataFrame(track)
    assert list(frame.columns) == list(atomgrav.Estimate._fields)
    assert frame.time[1] == pd.Timestamp("2020-10-01T00:00:05.7")
    assert set(frame.status) == {"ok", "missing", "outlier", "step"}
    assert track.sigma_ugal is track["sigma_ugal"] and "sigma_ugal" in dir(track)
    assert repr(track).startswith("Track with 5800 rows") and len(repr(track).splitlines()) == 9
    assert_same(pickle.loads(pickle.dumps(track)), track)
    assert_same(copy.deepcopy(track), track)
    with pytest.raises(AttributeError, match="the columns are time, corrected_ugal"):
        _ = track.sigma


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"method": "kalman"}, "but is 'kalman'"),
        ({"method": QPN, "noise": NOISE}, "takes no noise"),
        ({"method": QPN, "smooth": True}, "smoothing needs"),
        ({"cycle_s": -1}, "-1"),
        ({"gate": atomgrav.Gate(patience_s=-2)}, "-2"),
    ],
)
def test_a_bad_setting_is_named(keywords, words):
    with pytest.raises(atomgrav.AtomgravError, match=words):
        atomgrav.estimate(*simulate(200), tide=TIDE, **{**CALIBRATED, "noise": None, **keywords})


def test_doubts_are_warnings_from_the_callers_line():
    def warning(words, times, gravity, **keywords):
        with pytest.warns(atomgrav.AtomgravWarning, match=words) as caught:
            atomgrav.estimate(times, gravity, tide=TIDE, **keywords)
        assert {each.filename for each in caught} == {__file__}

    times, gravity = simulate(15_000)
    warning("corrected already", times, gravity - TIDE.effect_ugal(times), method=QPN)
    warning("local or summer time", times + 8 * 3600, gravity, method=QPN)
    warning("lead-in", times[:50], gravity[:50], method=QPN)
    quiet = atomgrav.Noise(white_ugal_per_sqrt_hz=20, walk_ugal_per_sqrt_s=0.06)
    warning("too small", times, gravity, method="calibrated", noise=quiet)
    still = atomgrav.Noise(white_ugal_per_sqrt_hz=200, walk_ugal_per_sqrt_s=0)
    warning("no walk", times[:500], gravity[:500], method="calibrated", noise=still)
    warning("σ may be wrong", times, gravity, cycle_s=57)
    gravity[-20:] += 900
    warning("in doubt", times, gravity, **CALIBRATED)
