"""Whatever holds numbers, as the contiguous float64 that the compiled part reads."""

from decimal import Decimal
from numbers import Real
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._native import AtomgravError
from ._notices import warn

Floats: TypeAlias = NDArray[np.float64]
Datetimes: TypeAlias = NDArray[np.datetime64]
FilePath: TypeAlias = str | PathLike[str]


def numbers(name: str, values: object) -> Floats:
    """Convert numbers of any shape. What is masked, None or pandas' NA becomes NaN."""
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
    """Convert one number. What is masked, None or pandas' NA becomes NaN."""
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


def flat(name: str, array: Floats) -> Floats:
    """Return the array if it has one dimension, and refuse it otherwise."""
    if array.ndim != 1:
        raise AtomgravError(f"{name} must have one dimension, but has the shape {array.shape}")
    return array


def column(name: str, values: object, count: int) -> Floats:
    """Convert an array that must have a number for each of `count` times."""
    array = flat(name, numbers(name, values))
    if len(array) != count:
        raise AtomgravError(f"there are {count} times, but {name} has {len(array)} values")
    return array


def column_or_constant(name: str, values: object, count: int) -> Floats:
    """Do the same as `column`, but let one number stand for all."""
    array = numbers(name, values)
    return np.full(count, array) if array.ndim == 0 else column(name, array, count)
