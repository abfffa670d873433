"""The noise fit and Allan curves."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import TIDE, G, as_csv, assert_as_printed, eventful, rust, simulate

import atomgrav


def test_the_fit_finds_the_simulated_noise():
    fit = atomgrav.fit_noise(*simulate(30_000), tide=TIDE)
    for (lower, upper), value, truth in [
        (fit.white_interval_ugal_per_sqrt_hz, fit.white_ugal_per_sqrt_hz, 67),
        (fit.walk_interval_ugal_per_sqrt_s, fit.walk_ugal_per_sqrt_s, 0.06),
    ]:
        assert truth / 2 < lower < min(value, truth) and max(value, truth) < upper < 2 * truth
    assert fit.scatter_ugal == pytest.approx(67 / 5.7**0.5, rel=0.03)
    assert fit.cycle_s == 5.7 and fit.is_scale_confirmed and "µGal/√Hz" in repr(fit)
    assert pickle.loads(pickle.dumps(fit)) == fit


def test_a_short_record_of_correlated_shots_is_a_warning():
    shots = np.convolve(np.random.default_rng(1).normal(0, 30, 219), np.ones(20), "valid")
    with pytest.warns(atomgrav.AtomgravWarning, match="correlated shots"):
        fit = atomgrav.fit_noise(0.5 * np.arange(200), G + shots, tide=None)
    assert not fit.is_scale_confirmed


@pytest.mark.parametrize("statistic", ["oadev", "adev", "mdev", "ohdev"])
def test_allan_curves_equal_rusts(saved, statistic):
    times, gravity = simulate()
    gravity[1000:1100] = np.nan
    curve = pd.DataFrame(atomgrav.allan_deviation(times, gravity, tide=TIDE, statistic=statistic))
    printed = rust("allan", f"--statistic {statistic}", saved(as_csv(times, gravity)))
    assert list(curve.columns) == list(printed.columns)
    assert_as_printed(curve, printed)


def test_outliers_and_steps_are_a_warning_or_are_left_out(saved):
    with pytest.warns(atomgrav.AtomgravWarning, match="gate") as caught:
        atomgrav.allan_deviation(*eventful(), tide=TIDE)
    outliers, steps = (each.message.doubt for each in caught)
    assert (
        outliers.kind == "outliers_used"
        and "steps (1, the first at 2020-10-01T06:" in steps.message
    )
    taus_s = 5.7 * 2 ** np.arange(10)
    curve = atomgrav.allan_deviation(*eventful(), tide=TIDE, gate=True, taus_s=taus_s)
    assert_as_printed(pd.DataFrame(curve), rust("allan", "--gate", saved(as_csv(*eventful())))[:10])


def test_chosen_taus_follow_the_definition():
    times, gravity = simulate(1000, cycle_s=2, tide=None)
    with pytest.warns(atomgrav.AtomgravWarning, match="9000"):
        curve = atomgrav.allan_deviation(
            times, gravity, tide=None, statistic="adev", taus_s=[20, 9000]
        )
    means = (gravity - G).reshape(-1, 10).mean(axis=1)
    assert_as_printed(curve.deviation_ugal, [np.sqrt(np.mean(np.diff(means) ** 2) / 2)])
    assert list(curve.terms) == [99]

    usual = atomgrav.allan_deviation(times, gravity, tide=None, taus_s="decade")
    wide = atomgrav.allan_deviation(times, gravity, tide=None, taus_s="decade", confidence=0.95)
    assert list(usual.tau_s[:4]) == [2, 4, 8, 20] and (wide.upper_ugal > usual.upper_ugal).all()


@pytest.mark.parametrize("keyword", ["statistic", "taus_s"])
def test_an_unknown_name_is_quoted(keyword):
    with pytest.raises(atomgrav.AtomgravError, match=f'{keyword} must be .* but is "all"'):
        atomgrav.allan_deviation(*simulate(100), tide=TIDE, **{keyword: "all"})


def test_the_curve_gives_its_floor_and_warns_of_a_change_of_rate():
    budget = atomgrav.allan_deviation(*simulate(100_000), tide=TIDE).budget
    assert budget.floor_ugal == pytest.approx((2 * 67 * 0.06) ** 0.5, rel=0.1)
    assert budget.floor_tau_s == pytest.approx(67 / 0.06, rel=0.3)
    assert budget.beyond_floor == "random walk"
    times, gravity = (np.delete(each, np.s_[2001::2]) for each in simulate(3000, tide=None))
    with pytest.warns(atomgrav.AtomgravWarning, match="every 11.4 s"):
        atomgrav.allan_deviation(times, gravity, tide=None)
