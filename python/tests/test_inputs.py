"""Every way of holding the same numbers gives the same result, and a doubtful one is refused."""

import sys
import threading
import time
from datetime import datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from support import METHODS, START_S, TIDE, G, assert_same, simulate

import atomgrav

BEIJING = timezone(timedelta(hours=8))
TIMES, GRAVITY = simulate(300)
WHOLE = GRAVITY.round()
STAMPS = (TIMES * 1000).round().astype(np.int64).astype("datetime64[ms]")


def estimate(times, gravity, **keywords):
    return atomgrav.estimate(times, gravity, tide=TIDE, **METHODS["calibrated"][0], **keywords)


def unaligned(values):
    rows = np.zeros(len(values), [("flag", "u1"), ("value", "f8")])
    rows["value"] = values
    return rows["value"]


def read_only(values):
    return np.frombuffer(values.tobytes())


LAYOUTS = {
    "list": lambda values: values.tolist(),
    "column view": lambda values: np.column_stack([values, -values])[:, 0],
    "negative stride": lambda values: values[::-1].copy()[::-1],
    "field of packed rows": unaligned,
    "contiguous but unaligned": lambda values: np.frombuffer(b"." + values.tobytes(), offset=1),
    "read only": read_only,
    "big-endian": lambda values: values.astype(">f8"),
    "long double": lambda values: values.astype(np.longdouble),
    "objects": lambda values: values.astype(object),
    "decimals": lambda values: [Decimal(value) for value in values],
    "pandas": lambda values: pd.Series(values, index=range(len(values), 0, -1)),
    "nullable pandas": lambda values: pd.Series(values, dtype="Float64"),
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_any_layout_gives_the_same(layout):
    assert_same(estimate(layout(TIMES), layout(GRAVITY)), estimate(TIMES, GRAVITY))


@pytest.mark.parametrize("kind", [np.int32, np.uint32, np.int64, ">i8"])
def test_integers_give_the_same(kind):
    times = START_S + 6.0 * np.arange(300)
    assert_same(estimate(times.astype(kind), WHOLE.astype(kind)), estimate(times, WHOLE))


def test_float32_is_taken_but_not_silently_for_absolute_gravity():
    assert_same(estimate(TIMES, (WHOLE - G).astype(np.float32)), estimate(TIMES, WHOLE - G))
    with pytest.warns(atomgrav.AtomgravWarning, match="float32, .* steps of 64"):
        atomgrav.estimate(TIMES, GRAVITY.astype(np.float32), tide=None, gate=False)


CLOCKS = {
    "datetime64[ms]": STAMPS,
    "datetime64[ns]": STAMPS.astype("datetime64[ns]"),
    "big-endian": STAMPS.astype(">M8[ns]"),
    "strided": np.column_stack([STAMPS, STAMPS])[:, 1],
    "list of datetime64": list(STAMPS),
    "aware datetimes": [datetime.fromtimestamp(seconds, BEIJING) for seconds in TIMES],
    "pandas index": pd.DatetimeIndex(STAMPS),
    "pandas column in Beijing": pd.Series(STAMPS).dt.tz_localize("UTC").dt.tz_convert(BEIJING),
    "ISO text": STAMPS.astype(str),
    "ISO text in Beijing": [
        datetime.fromtimestamp(seconds, BEIJING).isoformat() for seconds in TIMES
    ],
    "pandas text": pd.Series(STAMPS.astype(str)) + "Z",
    "pandas stamps without a zone": list(pd.DatetimeIndex(STAMPS)),
    "pandas stamps": list(pd.DatetimeIndex(STAMPS, tz="UTC").tz_convert(BEIJING)),
}


@pytest.mark.parametrize("times", CLOCKS.values(), ids=CLOCKS)
def test_any_form_of_time_gives_the_same(times):
    track = estimate(times, GRAVITY)
    assert_same(track, estimate(TIMES, GRAVITY))
    assert (track.time == STAMPS).all()


def test_single_times_give_single_values():
    forms = [int(START_S), np.datetime64("2020-10"), datetime(2020, 10, 1, 8, tzinfo=BEIJING)]
    for form in [*forms, atomgrav.from_labview_time(3_684_355_200)]:
        effect = TIDE.effect_ugal(form)
        assert isinstance(effect, float) and effect == TIDE.effect_ugal([START_S])[0]


def test_a_labview_stamp_is_a_warning_where_it_would_spoil_the_tide():
    stamps = TIMES[:3] + 2_082_844_800
    with pytest.warns(atomgrav.AtomgravWarning, match="from_labview_time"):
        estimate(stamps, GRAVITY[:3])
    live = atomgrav.Estimator(cycle_s=5.7, tide=TIDE)
    with pytest.warns(atomgrav.AtomgravWarning, match="from_labview_time") as caught:
        list(map(live.push, stamps, GRAVITY))
    assert len(caught) == 1
    atomgrav.estimate(stamps, GRAVITY[:3], tide=None)


def test_every_mark_of_a_missing_reading_is_one():
    is_missing = np.arange(300) == 70
    with_nan = np.where(is_missing, np.nan, WHOLE)
    expected = estimate(TIMES, with_nan)
    assert expected.status[70] == "missing"
    for gravity in [
        np.ma.masked_array(WHOLE.astype(int), is_missing),
        np.where(is_missing, None, WHOLE).tolist(),
        np.where(is_missing, np.array(pd.NA), WHOLE).tolist(),
        pd.Series(with_nan).astype("Int64"),
    ]:
        assert_same(estimate(TIMES, gravity), expected)


def changed(values, value):
    values = values.copy()
    values[7] = value
    return values


@pytest.mark.parametrize(
    ("times", "gravity", "words"),
    [
        (STAMPS.tolist(), GRAVITY, "2020-10-01 00:00:00, which has no time zone"),
        (["01/10/2020"], [G], 'in times, "01/10/2020" is not a time such as'),
        (TIMES, GRAVITY[1:], "300 times, but gravity_ugal has 299"),
        (TIMES, GRAVITY[:, None], r"one dimension, but has the shape \(300, 1\)"),
        (START_S, G, "one dimension"),
        (TIMES * 1000, GRAVITY, "at index 0: Unix time"),
        (changed(STAMPS, np.datetime64("NaT", "ms")), GRAVITY, "at index 7: .* NaN"),
        (changed(np.array(CLOCKS["pandas stamps"]), pd.NaT), GRAVITY, "at index 7: .* NaN"),
        (np.ma.masked_equal(TIMES, TIMES[7]), GRAVITY, "at index 7: .* NaN"),
        (changed(TIMES, START_S), GRAVITY, "time must advance, but 2020-10-01T00:00:00Z follows"),
        (TIMES, changed(GRAVITY, np.inf), "at index 7: the reading"),
        (TIMES - START_S, GRAVITY, "1970"),
        (TIMES, GRAVITY * np.nan, "has 0"),
        ([], [], "has 0"),
    ],
)
def test_a_bad_record_is_an_error_that_names_the_fault(times, gravity, words):
    with pytest.raises(atomgrav.AtomgravError, match=words):
        estimate(times, gravity)


@pytest.mark.parametrize("keyword", ["sigma_ugal", "known_effect_ugal"])
def test_the_other_arrays_are_as_long_or_one_number(keyword):
    assert_same(*(estimate(TIMES, GRAVITY, **{keyword: given}) for given in (30, [30] * 300)))
    with pytest.raises(atomgrav.AtomgravError, match=f"{keyword} has 2 values"):
        estimate(TIMES, GRAVITY, **{keyword: [1, 2]})


@pytest.mark.parametrize(
    ("times", "gravity"),
    [
        (STAMPS - STAMPS[0], GRAVITY),
        (TIMES, GRAVITY.astype(complex)),
        (TIMES, GRAVITY > G),
        (TIMES, pd.Series(GRAVITY).astype(str)),
        (TIMES, STAMPS),
        (TIMES, None),
    ],
)
def test_what_is_no_number_is_not_taken_for_one(times, gravity):
    with pytest.raises(TypeError):
        estimate(times, gravity)


def test_other_threads_run_during_a_long_call():
    """With a switch interval this long, only a call that releases the GIL lets the other thread in."""
    readings = atomgrav._native.Readings(*simulate(100_000), None, None)
    allan = {"statistic": "oadev", "taus_s": "octave", "confidence": None, "gate": False}
    ticks, is_done = [], threading.Event()

    def tick():
        while not is_done.is_set():
            ticks.append(None)
            time.sleep(1e-4)

    interval, thread = sys.getswitchinterval(), threading.Thread(target=tick)
    sys.setswitchinterval(1000)
    try:
        thread.start()
        settings = atomgrav._native.Estimator.calibrated(
            5.7, METHODS["calibrated"][0]["noise"], None
        )
        for call in [
            lambda: atomgrav._native.Track(settings, readings, True),
            lambda: atomgrav._native.fit_noise(readings, 5.7, TIDE._native),
            lambda: atomgrav._native.allan_deviation(readings, 5.7, None, allan),
        ]:
            ticks.clear()
            assert any(call() and ticks for _ in range(100))
    finally:
        is_done.set()
        sys.setswitchinterval(interval)
        thread.join()
