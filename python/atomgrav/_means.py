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


class Change(NamedTuple):
    """One mean less another, with a σ that allows for the error that the two share."""

    difference_ugal: float
    sigma_ugal: float
