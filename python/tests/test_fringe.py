"""From shots to readings."""

import numpy as np
import pandas as pd
import pytest
from support import START_S, G, assert_as_printed, assert_same, command

import atomgrav

FRINGE = atomgrav.Fringe(wavelength_m=780.241e-9, interrogation_time_s=0.082)
SETTINGS = {"fringe": FRINGE, "near_ugal": G + 1000, "shots": 18}
FLAGS = "--wavelength 780.241 --interrogation-time 0.082 --near 978801000 --shots 18"


def simulate(count=18 * 200 + 5):
    random, index = np.random.default_rng(1), np.arange(count)
    phase, sign = np.pi / 2 * (index % 3 - 1), 1 - 2 * (index // 3 % 2)
    probability = random.normal(0.5 - 0.2 * np.cos(random.normal(phase + 0.2, 0.09)), 0.01)
    shots = {"unix_time_s": START_S + index / 4, "chirp_hz_per_s": 2e-8 * G / 780.241e-9}
    return pd.DataFrame({**shots, "k_sign": sign, "probability": probability, "phase_rad": phase})


def fitted(shots):
    return atomgrav.fit_fringes(*shots.to_numpy().T[:4], phase_rad=shots.phase_rad, **SETTINGS)


def test_readings_equal_the_programs_and_find_gravity():
    shots = simulate()
    cycles = fitted(shots)
    printed = command("fringe", *FLAGS.split(), text_in=shots.to_csv(index=False))
    assert_as_printed(cycles.to_frame().iloc[:, :4], printed.iloc[:, 1:])
    assert list(cycles.doubt) == [""] * 200 + ["cut_short"]
    mean = atomgrav.estimate(cycles.time, cycles.gravity_ugal, tide=None, smooth=True).mean()
    assert abs(mean.corrected_ugal - G) < 3 * mean.sigma_ugal < 10


def test_live_cycles_are_the_same_and_each_cause_is_one_warning():
    shots = simulate(18 * 9)
    shots.loc[18 * 3 : 18 * 6 - 1, "probability"] = 0.5
    tracker = atomgrav.FringeTracker(**SETTINGS)
    with pytest.warns(atomgrav.AtomgravWarning, match="flat") as caught:
        cycles = fitted(shots)
    with pytest.warns(atomgrav.AtomgravWarning, match="flat") as caught_live:
        live = [tracker.push(*row[:4], phase_rad=row[4]) for row in shots.to_numpy()]
    assert_same(list(filter(None, live)), cycles)
    doubts = [each.message.doubt for each in [*caught, *caught_live]]
    assert [(d.kind, d.time, d.size) for d in doubts] == [
        ("flat", cycles.time[3], n) for n in (3, 1)
    ]


def test_a_wrong_unit_is_named():
    shots = simulate(18)
    with pytest.raises(atomgrav.AtomgravError, match=r"at index 0: the chirp \(Hz/s\)"):
        fitted(shots.assign(chirp_hz_per_s=25.09))


def test_a_scan_shows_a_wrong_interrogation_time_and_the_wavelength_gets_a_notice():
    detuning = 12.5 * (np.arange(960) % 24 - 12)
    probability = 0.5 - 0.2 * np.cos(2 * np.pi * detuning * 0.084**2)
    shots = START_S + np.arange(960), 2e-8 * G / 780.241e-9 + detuning, 1, probability
    with pytest.warns(atomgrav.AtomgravWarning, match="interrogation time"):
        cycles = atomgrav.fit_fringes(*shots, fringe=FRINGE, near_ugal=G, shots=24)
    assert cycles.misfit.interrogation_time_s == pytest.approx(0.084, abs=2e-4)
    assert [doubt.kind for doubt in cycles.doubts] == ["wrong_period", "rounded_wavelength"]
