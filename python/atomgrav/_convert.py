"""Whatever holds numbers or times, as the contiguous float64 that the compiled part reads."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from numbers import Real
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._native import AtomgravError
from ._notices import warn

Floats: TypeAlias = NDArray[np.float64]
Datetimes: TypeAlias = NDArray[np.datetime64]
Time: TypeAlias = float | np.integer[Any] | np.floating[Any] | np.datetime64 | datetime
Times: TypeAlias = ArrayLike | Sequence[Time] | datetime
FilePath: TypeAlias = str | PathLike[str]

# As Unix time, this is in 2071.
_LABVIEW_2005_S = 3.19e9


def numbers(name: str, values: object) -> Floats:
    """Numbers in any shape. What is masked, None or pandas' NA becomes NaN."""
    array = np.asarray(values)
    if array.dtype.kind == "O":
        array = np.reshape([number(name, value) for value in array.flat], array.shape)
    elif array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must hold real numbers, but holds {array.dtype}")
    elif array.dtype.kind == "f" and array.dtype.itemsize < 8:
        _warn_if_coarse(name, array)
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def number(name: str, value: object) -> float:
    """One number. What is masked, None or pandas' NA becomes NaN."""
    if isinstance(value, float):
        return value
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 and value.dtype.kind != "O":
        return float(numbers(name, value))
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(value)
    if value is None or type(value).__name__ == "NAType":
        return np.nan
    raise TypeError(f"{name} must hold real numbers, but holds {value!r}")


def _warn_if_coarse(name: str, array: NDArray[Any]) -> None:
    # The median, since neither a wild reading nor a missing one says anything about the rest.
    finite = np.abs(array[np.isfinite(array)])
    if finite.size and (step := np.spacing(np.median(finite))) > 1:
        warn([f"{name} is {array.dtype}, which has rounded it to steps of {step:g}; use float64"])


def unix_times_s(name: str, times: object) -> Floats:
    """Times in any shape."""
    dtype = getattr(times, "dtype", None)
    # Left to itself, a pandas column with a time zone would give one object for each row.
    is_zoned = getattr(dtype, "tz", None) is not None
    array = np.asarray(times, f"datetime64[{getattr(dtype, 'unit', 'ns')}]" if is_zoned else None)
    if array.dtype.kind == "O":
        array = np.reshape([unix_time_s(name, time) for time in array.flat], array.shape)
    elif array.dtype.kind == "M":
        array = _seconds_of_datetimes(array)
    elif array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be Unix seconds, datetime64 or datetime, not {array.dtype}")
    if isinstance(times, np.ma.MaskedArray):
        array = np.ma.masked_array(array, np.ma.getmaskarray(times))
    return numbers(name, array)


def unix_time_s(name: str, time: object) -> float:
    """One time."""
    if type(time).__name__ == "NaTType":
        return np.nan
    if isinstance(time, datetime):
        if time.utcoffset() is None:
            raise AtomgravError(
                f"{name} holds {time}, which has no time zone; if it is UTC, say so with "
                "replace(tzinfo=timezone.utc)"
            )
        return time.timestamp()
    if isinstance(time, np.datetime64):
        return float(_seconds_of_datetimes(np.asarray(time)))
    return number(name, time)


def _seconds_of_datetimes(times: Datetimes) -> Floats:
    if np.datetime_data(times.dtype)[0] != "ns":
        # A float64 holds today's count of microseconds exactly, but not that of nanoseconds.
        ticks = times.astype("datetime64[us]", copy=False).view(np.int64)
        seconds = np.asarray(ticks / 1e6)
    else:
        ticks = times.astype("datetime64[ns]", copy=False).view(np.int64)
        whole = ticks // 10**9
        seconds = np.asarray((ticks - whole * 10**9) / 1e9)
        seconds += whole
    seconds[np.isnat(times)] = np.nan
    return seconds


def flat(name: str, array: Floats) -> Floats:
    """The array, which must have one dimension."""
    if array.ndim != 1:
        raise AtomgravError(f"{name} must have one dimension, but has the shape {array.shape}")
    return array


def column(name: str, values: object, count: int) -> Floats:
    """A number for each of `count` times."""
    array = flat(name, numbers(name, values))
    if len(array) != count:
        raise AtomgravError(f"there are {count} times, but {name} has {len(array)} values")
    return array


def column_or_constant(name: str, values: object, count: int) -> Floats:
    """As `column`, but one number may stand for all."""
    array = numbers(name, values)
    return np.full(count, array) if array.ndim == 0 else column(name, array, count)


def labview_doubt(unix_time_s: float) -> str | None:
    """What to say of a reading whose tide may be that of the wrong year."""
    if unix_time_s < _LABVIEW_2005_S:
        return None
    year = np.datetime64(int(unix_time_s), "s").astype("datetime64[Y]")
    return f"the tide is that of {year}; if the stamps are LabVIEW's, use from_labview_time"


def from_labview_time(seconds: ArrayLike) -> Floats:
    """Convert LabVIEW time stamps, which count from 1904, to Unix seconds.

    Taken for Unix time as it stands, such a stamp is 66 years late, and gets the wrong tide.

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
