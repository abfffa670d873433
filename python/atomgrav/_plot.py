"""What the plots share. matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING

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
    locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    # An offset such as +9.788e8 would hide the digits that matter.
    ax.ticklabel_format(axis="y", style="plain", useOffset=False)
    ax.set(xlabel="Time (UTC)", ylabel="Gravity less known effects (µGal)")
    return ax
