"""What a track says of intervals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._convert import Datetimes, Floats
from ._table import Table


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


class Change(NamedTuple):
    """One mean less another, with a σ that allows for the error that the two share."""

    difference_ugal: float
    sigma_ugal: float
