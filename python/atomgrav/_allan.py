"""Allan curves."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._convert import Floats
from ._notices import doubts_of, warn
from ._readings import Arrays
from ._record import Record
from ._settings import Stamp
from ._table import Table
from ._tide import Tide, native_tide
from ._time import Duration, Times, optional_seconds, seconds


class AllanCurve(Table):
    """The result of `allan_deviation`, with a row for each τ that the record supports.

    Attributes
    ----------
    tau_s : ndarray
        The averaging time: a whole number of cycles.
    deviation_ugal, lower_ugal, upper_ugal : ndarray
        The deviation, and the ends of its χ² confidence interval.
    terms : ndarray of int
        The number of squared terms averaged.
    """

    tau_s: Floats
    deviation_ugal: Floats
    lower_ugal: Floats
    upper_ugal: Floats
    terms: NDArray[np.int64]


def allan_deviation(
    times: Times | Record,
    gravity_ugal: ArrayLike | None = None,
    *,
    tide: Tide | None,
    known_effect_ugal: ArrayLike | None = None,
    cycle_s: Duration | None = None,
    statistic: Literal["oadev", "adev", "mdev", "ohdev"] = "oadev",
    taus_s: Literal["octave", "decade"] | ArrayLike = "octave",
    confidence: float | None = None,
    gate: bool = False,
    stamp: Stamp | None = None,
) -> AllanCurve:
    """Compute the Allan deviation of the readings less the tide. The record may have gaps.

    Parameters
    ----------
    times, gravity_ugal, tide, known_effect_ugal, cycle_s, stamp
        As for `estimate`.
    statistic : {"oadev", "adev", "mdev", "ohdev"}
        Overlapping Allan, Allan, modified Allan, or overlapping Hadamard, which ignores a drift.
    taus_s : {"octave", "decade"} or array_like
        The averaging times. Each is rounded to a whole number of cycles.
    confidence : float, optional
        The probability that an interval holds the true deviation; by default 0.683.
    gate : bool
        Whether to leave out outliers, and the terms that span a step.

    Returns
    -------
    AllanCurve

    Warns
    -----
    AtomgravWarning
        If the record does not hold the tide, if outliers or steps change the curve, and for each τ
        that the record cannot support.
    """
    arrays = Arrays.of(times, gravity_ugal, None, known_effect_ugal, stamp)
    cycle_s = optional_seconds("cycle_s", cycle_s)
    readings = arrays.at_stamps(tide, cycle_s)
    taus: str | list[float] = (
        taus_s if isinstance(taus_s, str) else [seconds("taus_s", tau) for tau in np.ravel(taus_s)]
    )
    keywords = {
        "statistic": statistic,
        "taus_s": taus,
        "confidence": confidence,
        "gate": bool(gate),
    }
    columns, notices = _native.allan_deviation(readings, cycle_s, native_tide(tide), keywords)
    warn(doubts_of(notices))
    return AllanCurve(columns)
