"""Series, frames, durations, slices and plots."""

import pickle
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import START_S, TIDE, as_csv, assert_as_printed, assert_same, eventful, simulate

import atomgrav

TIMES, GRAVITY = eventful()
TRACK = atomgrav.estimate(TIMES, GRAVITY, tide=TIDE, smooth=True)
FROM, TO = "2020-10-01T01:30", "2020-10-01 04:00:00Z"


@pytest.mark.parametrize("zone", [None, "Asia/Shanghai"])
def test_a_series_with_a_time_index_is_a_record(zone):
    series = pd.Series(GRAVITY, pd.DatetimeIndex(TRACK.time, tz="UTC").tz_convert(zone))
    assert_same(atomgrav.estimate(series, tide=TIDE, smooth=True), TRACK)
    with pytest.raises(atomgrav.AtomgravError, match="other times"):
        atomgrav.estimate(series, tide=TIDE, known_effect_ugal=series[::-1] * 0)
    with pytest.raises(TypeError, match="time index"):
        atomgrav.estimate(series.reset_index(drop=True), tide=TIDE)


@pytest.mark.parametrize(
    "minute", [np.timedelta64(60 * 10**9, "ns"), timedelta(minutes=1), pd.Timedelta("1min")]
)
def test_a_duration_is_its_seconds(minute):
    record = simulate(300, cycle_s=60)

    def results(one):
        gate = atomgrav.Gate(patience_s=10 * one)
        return [
            atomgrav.estimate(*record, tide=TIDE, cycle_s=one, gate=gate),
            atomgrav.allan_deviation(*record, tide=TIDE, cycle_s=one, taus_s=[one, 4 * one]),
            TRACK.means(60 * one),
            {"state": [atomgrav.Estimator(cycle_s=one, tide=None).checkpoint()]},
        ]

    for ours, expected in zip(results(minute), results(60), strict=True):
        assert_same(ours, expected)


def test_other_times_and_durations_are_named():
    class UTCDateTime:
        def __float__(self):
            return START_S

    for call, words in [
        (lambda: TIDE.effect_ugal([UTCDateTime()]), "ISO 8601 text.* not .*UTCDateTime"),
        (lambda: TRACK.mean(date(2020, 10, 1), TO), "not datetime.date"),
        (lambda: TRACK.mean(np.timedelta64(1, "h"), TO), "not numpy.timedelta64"),
        (lambda: TRACK.means("1h"), "interval_s must be seconds.* not str"),
        (lambda: TRACK.means(np.timedelta64(1, "M")), "no fixed number of seconds"),
        (lambda: TRACK[:100], "looks like a row"),
    ]:
        with pytest.raises((TypeError, atomgrav.AtomgravError), match=words):
            call()


def test_every_time_that_was_given_out_is_taken_back():
    expected = TRACK.mean(TIMES[7], TIMES[900])
    frames = pd.DataFrame(TRACK).time, TRACK.to_frame().index
    for times in [TRACK.time, *frames, TRACK.time.astype(str), frames[1].astype(str)]:
        assert TRACK.mean(times[7], times[900]) == expected
    for means in [pd.DataFrame(TRACK.means(3600)), TRACK.means(3600).to_frame()]:
        assert TRACK.mean(means.start[1], means.end[1]).corrected_ugal == means.corrected_ugal[1]


def test_a_frame_is_indexed_by_utc():
    frame = TRACK.to_frame()
    assert frame.index[1] == pd.Timestamp("2020-10-01T08:00:05.7+08:00")
    assert list(frame) == list(TRACK)[1:] and (frame.sigma_ugal == TRACK.sigma_ugal).all()


def test_a_slice_has_the_rows_and_the_means_of_its_span():
    part = TRACK[FROM:TO]
    is_inside = (TIMES >= START_S + 5400) & (TIMES < START_S + 14400)
    assert_same(part, {name: values[is_inside] for name, values in TRACK.items()})
    assert_same(TRACK[FROM:][:TO], part)
    assert part.mean() == TRACK.mean(FROM, TO) and TRACK[:].mean() == TRACK.mean()
    hours = [(FROM, START_S + 7200), (START_S + 7200, START_S + 10800), (START_S + 10800, TO)]
    assert_as_printed(
        part.means(3600).corrected_ugal, [TRACK.mean(*h).corrected_ugal for h in hours]
    )
    assert (
        len(part.means_between_steps().start) == 1 < len(TRACK[FROM:].means_between_steps().start)
    )
    assert_same(pickle.loads(pickle.dumps(part)), part)
    with pytest.raises(atomgrav.AtomgravError, match="whole track"):
        part.to_live()


def test_a_record_is_sliced_and_takes_a_further_effect(saved):
    path = saved(as_csv(TIMES, GRAVITY, p_hpa=805))
    record = atomgrav.read_record(path, tide=TIDE, pressure_column="p_hpa")[FROM:TO]
    assert_same(
        record, atomgrav.read_record(path, tide=TIDE, pressure_column=3, start=FROM, end=TO)
    )
    track = atomgrav.estimate(record, tide=TIDE, known_effect_ugal=7, sigma_ugal=30)
    effects = TIDE.effect_ugal(record.time) + TIDE.pressure_effect_ugal(805) + 7
    assert_as_printed(track.control_ugal, effects)
    assert "p_hpa" in record.summary


def test_a_plot_has_the_estimate_its_band_the_step_and_the_means():
    ax = TRACK.means(3600).plot(TRACK.plot(Figure().add_subplot()))
    labels = {text.get_text() for text in ax.get_legend().get_texts()}
    assert labels == {"Estimate", "95 % band", "Step", "Mean, 95 %"}
    assert (ax.lines[0].get_ydata() == TRACK.corrected_ugal).all()


def test_a_plot_draws_no_line_across_a_gap():
    emptied = GRAVITY.copy()
    emptied[3000:3100] = np.nan
    track = atomgrav.estimate(TIMES, emptied, tide=TIDE)
    ax = track.plot(Figure().add_subplot())
    assert "02:00\n01 Oct\n2020" in [tick.get_text() for tick in ax.get_xticklabels()]
    days, drawn = ax.lines[0].get_xydata().T
    assert list(np.flatnonzero(np.isnan(drawn))) == [1999, *range(2999, 3100)]
    assert np.diff(days)[np.isfinite(np.diff(drawn))].max() * 86_400 < 6
