"""Allan curves."""

from typing import Literal, NamedTuple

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


class NoiseBudget(NamedTuple):
    """The noises that are fitted to an Allan curve, and the floor that they set.

    Attributes
    ----------
    floor_ugal, floor_tau_s : float or None
        The deviation at which the curve stops falling, in µGal, and the averaging time that reaches
        it, in seconds. Both are None if the record is too short to show the floor.
    beyond_floor : {"flicker noise", "random walk", "drift"} or None
        The noise that rules beyond the floor, or None if the record cannot tell.
    white_ugal_per_sqrt_hz, flicker_ugal, walk_ugal_per_sqrt_s, drift_ugal_per_day : float or None
        The size of each noise, or None if the curve does not clearly show it.
    summary : str
        The same in words.
    """

    floor_ugal: float | None
    floor_tau_s: float | None
    beyond_floor: str | None
    white_ugal_per_sqrt_hz: float | None
    flicker_ugal: float | None
    walk_ugal_per_sqrt_s: float | None
    drift_ugal_per_day: float | None
    summary: str


class AllanCurve(Table):
    """The result of `allan_deviation`, with a row for each τ that the record supports.

    Attributes
    ----------
    tau_s : ndarray
        The averaging time τ in seconds, which is a whole number of cycles.
    deviation_ugal, lower_ugal, upper_ugal : ndarray
        The deviation and the ends of its χ² confidence interval, in µGal.
    terms : ndarray of int
        How many squared differences were averaged.
    budget : NoiseBudget or None
        The noise floor, the averaging time that reaches it, and the noises that make up the curve.
        It is None if the curve has too few points.
    """

    tau_s: Floats
    deviation_ugal: Floats
    lower_ugal: Floats
    upper_ugal: Floats
    terms: NDArray[np.int64]
    budget: NoiseBudget | None = None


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
    """Compute the Allan deviation: how the readings' scatter changes with the averaging time.

    The tide and the known effects are removed first. The record may have gaps.

    Parameters
    ----------
    times : array_like, Series or Record
        The time of each reading, in any form that `estimate` takes.
    gravity_ugal : array_like
        The readings, in µGal. NaN is a missing one.
    tide : Tide or None
        The tide that is in the readings, or None if they are already corrected.
    known_effect_ugal : array_like, optional
        Any other effect to remove from each reading, in µGal.
    cycle_s : float or timedelta, optional
        The time from one reading to the next, in seconds. By default it is found from `times`.
    statistic : {"oadev", "adev", "mdev", "ohdev"}
        Overlapping Allan, Allan, modified Allan, or overlapping Hadamard, which ignores a drift.
    taus_s : {"octave", "decade"} or array_like
        The averaging times, in seconds. Each is rounded to a whole number of cycles.
    confidence : float, optional
        The probability that an interval holds the true deviation. By default it is 0.683.
    gate : bool
        Whether to leave out outliers, and to compare no readings across a step.
    stamp : str, optional
        What each time stamp marks, as for `estimate`.

    Returns
    -------
    AllanCurve
        The deviation in µGal at each averaging time, and the noise floor.

    Warns
    -----
    AtomgravWarning
        If the record does not hold the tide, if its rate changes, if outliers or steps change the
        curve, and for each averaging time that the record cannot support.

    Examples
    --------
    A simulated day of white noise, which has no floor:

    >>> times = 1.6e9 + 4 * np.arange(21_600)
    >>> readings = np.random.default_rng(1).normal(9.788e8, 25, len(times))
    >>> curve = atomgrav.allan_deviation(times, readings, tide=None)
    >>> print(f"{curve.deviation_ugal[0]:.0f} µGal at {curve.tau_s[0]:.0f} s")
    25 µGal at 4 s
    >>> round(curve.budget.white_ugal_per_sqrt_hz, -1), curve.budget.floor_ugal
    (50.0, None)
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
    columns, budget, doubts = _native.allan_deviation(
        readings, cycle_s, native_tide(tide), keywords
    )
    warn(doubts_of(doubts))
    curve = AllanCurve(columns)
    curve.budget = None if budget is None else NoiseBudget(**budget)
    return curve
