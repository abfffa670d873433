"""The form of every result that has rows."""

import copy
from numbers import Integral
from typing import TYPE_CHECKING, Any, Protocol, overload

import numpy as np
from numpy.typing import NDArray

from ._native import AtomgravError
from ._time import unix_time_s, unix_times_s

if TYPE_CHECKING:
    from pandas import DataFrame
    from typing_extensions import Self

_MOST_ROWS_SHOWN, _ROWS_AT_EACH_END = 30, 3


class _Printer(Protocol):
    def text(self, text: str) -> None: ...


class Table(dict[str, NDArray[Any]]):
    """Columns of equal length, by key or by attribute. ``pandas.DataFrame`` takes it as it is."""

    # Hidden from type checkers, so that they still catch a misspelt column.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NDArray[Any]:
            if name not in self:
                raise AttributeError(f"there is no {name!r}; the columns are {', '.join(self)}")
            return self[name]

        def __setattr__(self, name: str, value: object) -> None:
            if name in self:
                self[name] = value
            else:
                super().__setattr__(name, value)

    def to_frame(self) -> "DataFrame":
        """Give the columns as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            Its times are in UTC. If there is a column `time`, that is the index.
        """
        import pandas as pd

        frame = pd.DataFrame(dict(self))
        for name in frame.select_dtypes("datetime"):
            frame[name] = frame[name].dt.tz_localize("UTC")
        return frame.set_index("time") if "time" in self else frame

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __repr__(self) -> str:
        count = len(next(iter(self.values()), ()))
        columns = [[name, *_cells(name, np.asarray(values))] for name, values in self.items()]
        padded = [[cell.rjust(max(map(len, cells))) for cell in cells] for cells in columns]
        lines = ["  ".join(cells) for cells in zip(*padded, strict=False)]
        return "\n".join([f"{type(self).__name__} with {count} rows", *lines])

    def _repr_pretty_(self, printer: _Printer, is_cycle: bool) -> None:
        """IPython would otherwise show the plain dict."""
        printer.text(repr(self))


class TimeTable(Table):
    """A table whose rows are in order of `time`.

    ``table[start:end]`` gives those from one time up to, but not including, another.
    """

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice) -> "Self": ...
    def __getitem__(self, key: str | slice) -> "NDArray[Any] | TimeTable":
        if not isinstance(key, slice):
            return super().__getitem__(key)
        if key.step is not None:
            raise TypeError("a slice by time has no step")
        start_s, end_s = self._bound_s(key.start, -np.inf), self._bound_s(key.stop, np.inf)
        rows = slice(*np.searchsorted(unix_times_s("time", self["time"]), [start_s, end_s]))
        part = copy.copy(self)
        part.update({name: values[rows] for name, values in self.items()})
        part._cut_from(self, rows, (start_s, end_s))
        return part

    def _bound_s(self, time: object, default: float) -> float:
        if time is None:
            return default
        if isinstance(time, Integral) and abs(int(time)) <= len(self["time"]):
            raise TypeError(f"slices are by time, but {time} looks like a row; use to_frame().iloc")
        if np.isnan(time_s := unix_time_s("the slice", time)):
            raise AtomgravError(f"the slice has {time} for a time")
        return time_s

    def _cut_from(self, whole: "Self", rows: slice, span_s: tuple[float, float]) -> None:
        """Takes over what a subclass keeps besides its columns."""


def _cells(name: str, values: NDArray[Any]) -> list[str]:
    if len(values) <= _MOST_ROWS_SHOWN:
        return [_cell(name, value) for value in values]
    head, tail = values[:_ROWS_AT_EACH_END], values[-_ROWS_AT_EACH_END:]
    return [*_cells(name, head), "...", *_cells(name, tail)]


def _cell(name: str, value: object) -> str:
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, unit="ms"))
    if isinstance(value, float):
        return f"{value:.3f}" if name.endswith("_ugal") else f"{value:.6g}"
    return str(value)
