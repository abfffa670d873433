"""Means over intervals."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import METHODS, START_S, TIDE, as_csv, assert_as_printed, eventful, rust

import atomgrav

HOUR = np.timedelta64(1, "h")
START = np.datetime64("2020-10-01")


def smoothed(method="calibrated"):
    return atomgrav.estimate(*eventful(), tide=TIDE, smooth=True, **METHODS[method][0])


@pytest.mark.parametrize("method", ["adaptive", "calibrated"])
@pytest.mark.parametrize("interval", ["300", "all"])
def test_means_equal_rusts(saved, method, interval):
    track = smoothed(method)
    means = pd.DataFrame([track.mean()] if interval == "all" else track.means(300))
    printed = rust(
        "estimate", f"{METHODS[method][1]} --mean {interval}", saved(as_csv(*eventful()))
    )
    for end in ["start", "end"]:
        means[end] = (means[end] - pd.Timestamp(0)).dt.total_seconds()
    assert_as_printed(means, printed)
    assert means.readings.sum() == np.isin(track.status, ["ok", "step"]).sum()


def test_one_mean_is_a_row_of_the_regular_ones():
    track = smoothed()
    mean = track.mean(START + HOUR, START_S + 7200)
    assert mean == tuple(column[1] for column in track.means(3600).values())


def test_a_step_shows_as_a_change_and_parts_the_stretches():
    track = smoothed()
    first, second = pd.DataFrame(track.means_between_steps()).itertuples()
    assert second.corrected_ugal - first.corrected_ugal == pytest.approx(500, abs=30)
    before, after = (START, START + HOUR), (START + 8 * HOUR, START + 9 * HOUR)
    change = track.change(before, after)
    seconds = (track.time - START) / np.timedelta64(1, "s")
    corrected = np.where(track.status == "ok", eventful()[1] - track.control_ugal, np.nan)
    earlier, later = (
        np.nanmean(corrected[(seconds > s) & (seconds <= s + 3600)]) for s in (0, 8 * 3600)
    )
    assert change.difference_ugal == pytest.approx(later - earlier, abs=0.2 * change.noise_ugal)
    assert change.is_significant and change.noise_ugal <= change.sigma_ugal
    with pytest.raises(atomgrav.AtomgravError, match="overlap"):
        track.change(before, before)


def test_a_smooth_change_is_one_notice_with_its_span():
    seconds = np.arange(0.0, 86_400.0, 10.0)
    rise = 40 * np.clip((seconds - 40_000) / 7200, 0, 1)
    gravity = 9.8e8 + rise + np.random.default_rng(1).normal(0, 8, seconds.size)
    track = atomgrav.estimate(START_S + seconds, gravity, tide=None, smooth=True)
    (notice,) = (doubt for doubt in track.doubts if doubt.kind == "changed")
    assert notice.is_notice and notice.size == pytest.approx(40, abs=8)
    assert notice.time < START + 12 * HOUR < notice.end


def test_what_has_no_mean_is_refused():
    track = smoothed()
    for call, words in [
        (lambda: atomgrav.estimate(*eventful(), tide=TIDE).means(3600), "smooth=True"),
        (lambda: track.mean(START - HOUR * 2, START - HOUR), "no reading"),
        (lambda: track.mean(START + HOUR, START), "must advance"),
        (lambda: track.means(0), "0"),
        (lambda: track.means(0.001), "over 1000000 means"),
        (lambda: pickle.loads(pickle.dumps(track)).mean(), "only its columns"),
    ]:
        with pytest.raises(atomgrav.AtomgravError, match=words):
            call()
    with pytest.raises(TypeError, match="both"):
        track.mean(end=START)
