"""Whatever holds times or durations, as seconds."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._convert import Datetimes, Floats, number, numbers
from ._native import AtomgravError

Time: TypeAlias = float | np.integer[Any] | np.floating[Any] | np.datetime64 | datetime | str
Times: TypeAlias = ArrayLike | Sequence[Time] | datetime
Duration: TypeAlias = float | np.timedelta64 | timedelta

_FORMS = "Unix seconds, ISO 8601 text, datetime64 or datetime"
# As Unix time, this is in 2071.
_LABVIEW_2005_S = 3.19e9


def unix_times_s(name: str, times: object) -> Floats:
    """Convert times of any shape to Unix seconds."""
    dtype = getattr(times, "dtype", None)
    # Left to itself, a pandas column with a time zone would give one object for each row.
    is_zoned = getattr(dtype, "tz", None) is not None
    array = np.asarray(times, f"datetime64[{getattr(dtype, 'unit', 'ns')}]" if is_zoned else None)
    if array.dtype.kind in "OUT":
        array = np.reshape([unix_time_s(name, time) for time in array.flat], array.shape)
    elif array.dtype.kind == "M":
        array = _seconds_of_datetimes(array)
    elif array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be {_FORMS}, not {array.dtype}")
    if isinstance(times, np.ma.MaskedArray):
        array = np.ma.masked_array(array, np.ma.getmaskarray(times))
    return numbers(name, array)


def unix_time_s(name: str, time: object) -> float:
    """Convert one time to Unix seconds."""
    if isinstance(time, str):
        return _native.parse_time(name, time)
    # A pandas Timestamp is a datetime64, and so UTC unless it says otherwise. Python would take a
    # naive datetime for local time.
    if hasattr(time, "to_datetime64"):
        time = time.to_datetime64()
    if isinstance(time, datetime):
        if time.utcoffset() is None:
            raise AtomgravError(
                f"{name} holds {time}, which has no time zone; if it is UTC, say so with "
                "replace(tzinfo=timezone.utc)"
            )
        return time.timestamp()
    if (
        getattr(getattr(time, "dtype", None), "kind", None) == "M"
        and np.ndim(np.asarray(time)) == 0
    ):
        return float(_seconds_of_datetimes(np.asarray(time)))
    try:
        return number(name, time)
    except TypeError:
        raise TypeError(f"{name} must be {_FORMS}, not {_type_name(time)}") from None


def unix_interval_s(name: str, interval: tuple[object, object]) -> tuple[float, float]:
    """Convert a start and an end to Unix seconds."""
    start, end = interval
    return unix_time_s(name, start), unix_time_s(name, end)


def seconds(name: str, duration: object) -> float:
    """Convert one duration to seconds."""
    if hasattr(duration, "to_timedelta64"):
        duration = duration.to_timedelta64()
    if isinstance(duration, timedelta):
        return duration.total_seconds()
    if isinstance(duration, np.timedelta64):
        if np.datetime_data(duration.dtype)[0] in ("Y", "M"):
            raise AtomgravError(f"{name} is {duration}, which is no fixed number of seconds")
        return float(duration / np.timedelta64(1, "s"))
    try:
        return number(name, duration)
    except TypeError:
        forms = "seconds, a timedelta or a timedelta64"
        raise TypeError(f"{name} must be {forms}, not {_type_name(duration)}") from None


def optional_seconds(name: str, duration: object) -> float | None:
    """Convert one duration to seconds, and let None pass."""
    return None if duration is None else seconds(name, duration)


def _type_name(value: object) -> str:
    return f"{type(value).__module__}.{type(value).__name__}".removeprefix("builtins.")


def _seconds_of_datetimes(times: Datetimes) -> Floats:
    if np.datetime_data(times.dtype)[0] != "ns":
        # A float64 holds today's count of microseconds exactly, but not that of nanoseconds.
        ticks = times.astype("datetime64[us]", copy=False).view(np.int64)
        seconds = np.asarray(ticks / 1e6)
    else:
        ticks = times.astype("datetime64[ns]", copy=False).view(np.int64)
        whole, part = np.divmod(ticks, 10**9)
        seconds = np.asarray(part / 1e9)
        seconds += whole
    seconds[np.isnat(times)] = np.nan
    return seconds


def labview_doubt(unix_time_s: float) -> str | None:
    """Give a warning's text if a reading's tide may be that of the wrong year."""
    if unix_time_s < _LABVIEW_2005_S:
        return None
    year = np.datetime64(int(unix_time_s), "s").astype("datetime64[Y]")
    return f"the tide is that of {year}; if the stamps are LabVIEW's, use from_labview_time"


def from_labview_time(seconds: ArrayLike) -> Floats:
    """Convert LabVIEW time stamps, which count from 1904, to Unix seconds.

    If such a stamp is taken for Unix time, it is 66 years late and gets the wrong tide.

    Parameters
    ----------
    seconds : array_like
        Seconds since 1904-01-01T00:00:00Z.

    Returns
    -------
    ndarray
        Seconds since 1970-01-01T00:00:00Z, in the same shape.

    Examples
    --------
    >>> print(atomgrav.from_labview_time(3_684_355_200))
    1601510400.0
    """
    stamps = numbers("seconds", seconds)
    return _native.unix_from_labview(stamps.ravel()).reshape(stamps.shape)[()]
