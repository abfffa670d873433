"""The site fit."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import STATION, TIDE, as_csv, rust, simulate

import atomgrav

COAST = atomgrav.Tide(**STATION, wave_groups=[[0.5, 1.5, 1.14, 0], [1.5, 2.5, 1.25, 3]])
TIMES, GRAVITY = simulate(30_000, cycle_s=60, tide=COAST)
PRESSURE, ROOM = np.random.default_rng(2).normal([[800], [20]], 2, (2, len(TIMES)))
GRAVITY += -0.4 * (PRESSURE - 800) + 1.5 * ROOM + np.where(np.arange(len(TIMES)) < 9000, 0, 300)
PRESSURE[500] = ROOM[700] = np.nan


@pytest.fixture(scope="module")
def fit():
    given = {"pressure_hpa": PRESSURE, "regressors": pd.DataFrame({"room": ROOM})}
    return atomgrav.fit_site(TIMES, GRAVITY, tide=TIDE, **given)


def test_it_finds_what_was_simulated(fit):
    m2 = pd.DataFrame(fit).set_index("name").loc["M2"]
    for value, sigma, truth, largest_sigma in [
        (m2.factor, m2.factor_sigma, 1.25, 0.02),
        (m2.lead_deg, m2.lead_sigma_deg, 3, 1),
        (*fit.admittance_ugal_per_hpa, -0.4, 0.2),
        (*fit.regressors_ugal_per_unit["room"], 1.5, 0.3),
        (*fit.drift_ugal_per_day, 0, 10),
    ]:
        assert abs(value - truth) < 3 * sigma < 3 * largest_sigma
    assert m2.from_cpd < 1.9323 < m2.to_cpd and m2.body_factor == pytest.approx(1.16, abs=0.01)
    (step,) = fit.steps
    assert abs(step - np.datetime64("2020-10-07T06")) < np.timedelta64(1, "h")
    assert np.diff(fit.residuals["after_ugal"]).std() < np.diff(fit.residuals["before_ugal"]).std()


def test_arrays_and_a_record_give_rusts_fit(fit, saved, tmp_path):
    path = saved(as_csv(TIMES, GRAVITY, pressure_hpa=PRESSURE, room=ROOM))
    flags = "--pressure-column pressure_hpa --regressor room --save-groups"
    printed = rust("site", flags, tmp_path / "rusts", path)
    with pytest.warns(atomgrav.AtomgravWarning, match="pressure_hpa"):
        record = atomgrav.read_record(
            path, tide=TIDE, pressure_column="pressure_hpa", extra_columns=["room"]
        )
    for each in [fit, atomgrav.fit_site(record, tide=TIDE, regressors={"room": record.room})]:
        groups = np.column_stack(
            [each.factor, each.factor_sigma, each.lead_deg, each.lead_sigma_deg]
        )
        others = each.admittance_ugal_per_hpa, each.regressors_ugal_per_unit["room"]
        ours = np.vstack([groups.reshape(-1, 2), *others, each.drift_ugal_per_day])
        assert list(printed.name[:-3:2]) == [f"{name}_factor" for name in each.name]
        # Rust prints σ to two digits, and its table of groups to six decimals.
        assert (abs(ours - printed[["value", "sigma"]].to_numpy()) < 0.06 * ours[:, 1:]).all()
        each.save_wave_groups(tmp_path / "ours")
        assert (tmp_path / "rusts").read_bytes().endswith((tmp_path / "ours").read_bytes())


def test_its_tide_is_the_sites_and_can_be_kept(fit, tmp_path):
    def error(tide):
        return np.std(tide.effect_ugal(TIMES) - COAST.effect_ugal(TIMES))

    assert error(fit.tide) < 0.25 * error(TIDE)
    fit.save_wave_groups(tmp_path / "groups.txt")
    kept = atomgrav.Tide(**STATION, wave_groups=tmp_path / "groups.txt")
    assert error(kept) == pytest.approx(error(fit.tide), abs=1e-3)
    copy = pickle.loads(pickle.dumps(fit))
    assert error(copy.tide) == error(fit.tide) and repr(copy) == repr(fit)


def test_the_tides_own_bands_are_fitted():
    fit = atomgrav.fit_site(TIMES[:9000], GRAVITY[:9000], tide=COAST)
    assert list(fit.to_cpd) == [1.5, 2.5] and fit.admittance_ugal_per_hpa is None


def test_what_cannot_be_fitted_is_refused():
    for count, keywords, words in [
        (600, {}, "too short"),
        (5000, {"regressors": {"a": ROOM[:5000], "b": 2 * ROOM[:5000]}}, "apart: a, b"),
        (5000, {"regressors": {"a": ROOM}}, "5000 times, but a has 30000"),
        (5000, {"pressure_hpa": 100 * PRESSURE[:5000]}, "at index 0: the air pressure"),
    ]:
        with pytest.raises(atomgrav.AtomgravError, match=words):
            atomgrav.fit_site(TIMES[:count], GRAVITY[:count], tide=TIDE, **keywords)


def test_hourly_means_give_the_sites_factor_once_their_stamp_is_stated():
    starts = 1_601_510_400 + 3600.0 * np.arange(720)
    means = TIDE.effect_ugal(starts[:, None] + np.arange(60, 3600, 120)).mean(axis=1)
    gravity = np.random.default_rng(1).normal(means, 0.3)
    m2 = (
        atomgrav.fit_site(starts, gravity, tide=TIDE, stamp="start")
        .to_frame()
        .set_index("name")
        .loc["M2"]
    )
    assert abs(m2.factor - m2.body_factor) < 0.002 and abs(m2.lead_deg) < 0.1


def test_a_fit_across_a_change_to_summer_time_is_not_saved(tmp_path):
    times, gravity = simulate(2880, cycle_s=60)
    times[1440:] += 3600
    with pytest.warns(atomgrav.AtomgravWarning, match="summer time"):
        fit = atomgrav.fit_site(times, gravity, tide=TIDE)
    for save in [fit.save_site, fit.save_wave_groups]:
        with pytest.raises(atomgrav.AtomgravError, match="nothing is saved"):
            save(tmp_path / "site")
    assert not (tmp_path / "site").exists()


def test_a_regressor_is_fitted_without_the_tide_or_named_if_steps_take_its_effect(tmp_path):
    rows = np.arange(720)
    times, mass = 1.6e9 + 60 * rows, rows // 120 % 2
    gravity = np.random.default_rng(1).normal(9.788e8 - 74 * mass, 6)
    fit = atomgrav.fit_site(times, gravity, tide=None, regressors={"mass": mass})
    assert fit.regressors_ugal_per_unit["mass"].value == pytest.approx(-74, abs=2)
    assert fit.tide is None and not len(fit.name)
    with pytest.raises(atomgrav.AtomgravError, match="no wave group"):
        fit.save_site(tmp_path / "site.txt")
    with pytest.warns(atomgrav.AtomgravWarning, match="mass: gravity steps near"):
        atomgrav.fit_site(times, gravity, tide=None, regressors={"mass": (rows + 10) // 120 % 2})
