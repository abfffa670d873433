"""Notices as warnings."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class AtomgravWarning(UserWarning):
    """A call gave a result, but something about the input puts it in doubt."""


def warn(notices: Iterable[str]) -> None:
    """Issues each notice from the caller's own line, outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for notice in notices:
        warnings.warn(notice, AtomgravWarning, stacklevel=level)
