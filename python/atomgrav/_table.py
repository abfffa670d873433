"""The form of every result that has rows."""

from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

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
