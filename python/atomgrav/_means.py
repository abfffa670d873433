"""What a track says of intervals."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._convert import Datetimes, Floats
from ._plot import time_axes
from ._table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Mean(NamedTuple):
    """The mean of gravity over an interval: a row of `Means`, with the same names."""

    start: np.datetime64
    end: np.datetime64
    corrected_ugal: float
    sigma_ugal: float
    readings: int


class Means(Table):
    """Means of gravity, with a row for each interval.

    Attributes
    ----------
    start, end : ndarray of datetime64
        The interval, in UTC.
    corrected_ugal, sigma_ugal : ndarray
        The mean with the tide and the known effects taken out, and its standard error from noise.
        Both are NaN if no reading in the interval was used.
    readings : ndarray of int
        How many were.
    """

    start: Datetimes
    end: Datetimes
    corrected_ugal: Floats
    sigma_ugal: Floats
    readings: NDArray[np.int64]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each mean with its 95 % interval, as `Track.plot` does."""
        ax = time_axes(ax)
        middle = self.start + (self.end - self.start) / 2
        ax.errorbar(
            middle, self.corrected_ugal, 1.96 * self.sigma_ugal, fmt="o", label="Mean, 95 %"
        )
        ax.legend()
        return ax


class _ChangeItems(NamedTuple):
    difference_ugal: float
    sigma_ugal: float


class Change(_ChangeItems):
    """The plain mean of one window of time, less that of another.

    Attributes
    ----------
    difference_ugal : float
        The change, in µGal.
    sigma_ugal : float
        How much such a difference varies by itself in this record. Compare the change with this.
    noise_ugal : float
        The standard error from white noise alone.
    placements : int
        At how many other places in the record the windows were tried. It is zero if the record
        has too little room, and σ then rests on the fitted random walk.
    is_significant : bool
        Whether the change lies beyond 1.96σ.
    message : str
        A sentence that says whether it stands out.

    Notes
    -----
    It unpacks as a tuple of its first two attributes.
    """

    noise_ugal: float = float("nan")
    placements: int = 0
    is_significant: bool = False
    message: str = ""
