"""Doubts, and the warnings that carry them."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from types import FrameType
from typing import Any, NamedTuple

import numpy as np


class _DoubtItems(NamedTuple):
    kind: str
    message: str
    time: np.datetime64 | None = None
    row: int | None = None
    size: float = np.nan
    is_notice: bool = False


class Doubt(_DoubtItems):
    """Something that puts a result in doubt, as the library found it.

    Attributes
    ----------
    kind : str
        A name that stays the same in every release, such as ``"drift"``.
    message : str
        What was found, and what to do.
    time : datetime64 or None
        When it happened, or began.
    row : int or None
        The reading that it concerns, counted from 1 as in the message.
    size : float
        Its size, in the message's unit; NaN if it has none.
    is_notice : bool
        Whether it is only for the record, and so is not issued as a warning.
    end : datetime64 or None
        When it ended, for the kinds that have a span, such as ``"changed"``.
    other_size : float
        For ``"two_levels"``, the upper level in µGal; otherwise NaN.

    Notes
    -----
    It unpacks as a tuple of its first six attributes.
    """

    end: np.datetime64 | None = None
    other_size: float = np.nan


class AtomgravWarning(UserWarning):
    """A call gave a result, but something about the input puts it in doubt.

    Attributes
    ----------
    doubt : Doubt
        The same as a value. Its kind is ``"input"`` for a remark on a file or an argument.
    """

    doubt: Doubt


def doubts_of(native: Iterable[Mapping[str, Any]]) -> list[Doubt]:
    """From the compiled part's, whose times are in microseconds."""
    return [_doubt(dict(fields)) for fields in native]


def _doubt(fields: dict[str, Any]) -> Doubt:
    time, end, other_size = (fields.pop(name) for name in ("time", "end", "other_size"))
    doubt = Doubt(time=_datetime(time), **fields)
    doubt.end, doubt.other_size = _datetime(end), other_size
    return doubt


def _datetime(time_us: int | None) -> np.datetime64 | None:
    return None if time_us is None else np.datetime64(time_us, "us")


def warn(doubts: Iterable[Doubt | str]) -> None:
    """Issues each from the caller's own line, outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for each in doubts:
        doubt = Doubt("input", each) if isinstance(each, str) else each
        if not doubt.is_notice:
            warning = AtomgravWarning(doubt.message)
            warning.doubt = doubt
            warnings.warn(warning, stacklevel=level)
