"""What the plots share. matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._convert import Datetimes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def time_axes(ax: "Axes | None") -> "Axes":
    """The axes given or new ones, set up for gravity against time."""
    try:
        from matplotlib import dates, pyplot
    except ImportError as error:
        raise ImportError("plot() needs matplotlib: pip install matplotlib") from error

    if ax is None:
        _, ax = pyplot.subplots(figsize=(9, 4), layout="constrained")
    axis = ax.xaxis

    def label(days: float, _position: float) -> str:
        """Every tick has its whole date, below as much of the time as the span calls for."""
        span_s = 86_400 * np.ptp(axis.get_view_interval())
        clock = "%H:%M:%S\n" if span_s < 180 else "%H:%M\n" if span_s < 4 * 86_400 else ""
        return format(dates.num2date(days), clock + "%d %b\n%Y")  # type: ignore[no-untyped-call]

    axis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=8))  # type: ignore[no-untyped-call]
    axis.set_major_formatter(label)
    # An offset such as +9.788e8 would hide the digits that matter.
    ax.ticklabel_format(axis="y", style="plain", useOffset=False)
    ax.set(xlabel="Time (UTC)", ylabel="Corrected gravity (µGal)")
    return ax


def in_gaps(times: Datetimes, is_read: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows to hide, so that no line crosses a gap: a wait of over ten usual steps.

    They are the last reading before it, and the missing ones in it.
    """
    rows, hidden = np.flatnonzero(is_read), np.zeros(len(times), bool)
    steps_s = np.diff(times[rows]) / np.timedelta64(1, "s")
    for gap in np.flatnonzero(steps_s > 10 * np.median(steps_s if len(steps_s) else 0)):
        hidden[rows[gap] : rows[gap + 1]] = True
    return hidden
