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
    change, earlier, later = track.change(before, after), track.mean(*before), track.mean(*after)
    assert_as_printed(change.difference_ugal, later.corrected_ugal - earlier.corrected_ugal)
    # Nothing is smoothed across a step, so the two share no error.
    assert change.sigma_ugal == pytest.approx(np.hypot(earlier.sigma_ugal, later.sigma_ugal))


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
