"""From an interferometer's shots to readings."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._convert import Datetimes, Floats, column, column_or_constant, flat, number
from ._notices import doubts_of, warn
from ._table import TimeTable
from ._time import Time, Times, unix_time_s, unix_times_s


@dataclass(frozen=True, kw_only=True)
class Fringe:
    """An interferometer's fringe: P = offset − (contrast/2)·cos Φ, Φ = s·(k·g − 2π·|α|)·T² + φ.

    Parameters
    ----------
    wavelength_m : float
        That of the Raman lasers, for k = 4π/λ. A detuning of 1 GHz is 2,500 µGal.
    interrogation_time_s : float
        The time T between pulses.
    bright : bool
        Whether the other state is detected, so that P is greatest at Φ = 0.
    contrast : float, optional
        Peak to peak, for cycles that cannot show it, as in a mid-fringe lock.
    """

    wavelength_m: float
    interrogation_time_s: float
    bright: bool = False
    contrast: float | None = None


class Cycle(NamedTuple):
    """The result of one cycle of shots: a row of `Cycles`, with the same names."""

    time: np.datetime64
    gravity_ugal: float
    sigma_ugal: float
    offset: float
    contrast: float
    shots_used: int
    doubt: str


class Cycles(TimeTable):
    """The result of `fit_fringes`. Pass its `time` and `gravity_ugal` to `estimate`.

    Attributes
    ----------
    time : ndarray of datetime64
        The middle of the cycle, in UTC.
    gravity_ugal, sigma_ugal : ndarray
        The reading, tide included, and its standard error. NaN is a missing one.
    offset, contrast : ndarray
        The probability at mid-fringe, and the fringe's height from peak to peak.
    shots_used : ndarray of int
        The shots that neither failed nor were outliers.
    doubt : ndarray of str
        Why the reading is missing or in doubt, such as ``"flat"``; otherwise empty.
    """

    time: Datetimes
    gravity_ugal: Floats
    sigma_ugal: Floats
    offset: Floats
    contrast: Floats
    shots_used: NDArray[np.int64]
    doubt: NDArray[np.object_]


def fit_fringes(
    times: Times,
    chirp_hz_per_s: ArrayLike,
    k_sign: ArrayLike,
    probability: ArrayLike,
    *,
    phase_rad: ArrayLike = 0.0,
    fringe: Fringe,
    near_ugal: float,
    shots: int,
) -> Cycles:
    """Turn a record of shots into a reading for each cycle.

    Parameters
    ----------
    times : array_like
        As for `estimate`. A pause ends a cycle, as a missing reading.
    chirp_hz_per_s, k_sign, phase_rad : float or array_like
        The chirp α, the direction s of the wave vector (1 or -1), and the added phase φ.
    probability : array_like
        What was detected. NaN is a shot that failed.
    fringe : Fringe
    near_ugal : float
        Gravity at the start, to within half a fringe. From there the fringe is followed.
    shots : int
        How many make a cycle.

    Returns
    -------
    Cycles

    Warns
    -----
    AtomgravWarning
        Once for each cause of missing or doubtful readings.

    Examples
    --------
    >>> fringe = atomgrav.Fringe(wavelength_m=780.241e-9, interrogation_time_s=0.082)
    >>> phase = np.arange(8.0)
    >>> shots = 1.6e9 + np.arange(8), 25_089_690, 1, 0.5 - 0.2 * np.cos(phase)
    >>> cycles = atomgrav.fit_fringes(*shots, phase_rad=phase, fringe=fringe, near_ugal=9.788e8, shots=8)
    >>> print(f"{cycles.gravity_ugal[0]:.1f} µGal, contrast {cycles.contrast[0]:.2f}")
    978800240.8 µGal, contrast 0.40
    """
    times_s = flat("times", unix_times_s("times", times))
    settings = {"chirp_hz_per_s": chirp_hz_per_s, "k_sign": k_sign, "phase_rad": phase_rad}
    columns = [column_or_constant(name, given, len(times_s)) for name, given in settings.items()]
    rows = np.column_stack([times_s, *columns, column("probability", probability, len(times_s))])
    found, doubts = _native.FringeTracker(fringe, near_ugal, shots).push(rows, True)
    warn(doubts_of(doubts))
    return Cycles(found, doubt=np.array(found["doubt"], object))


class FringeTracker:
    """Turns shots into readings as they arrive. Its keywords are those of `fit_fringes`."""

    def __init__(self, *, fringe: Fringe, near_ugal: float, shots: int) -> None:
        self._native = _native.FringeTracker(fringe, near_ugal, shots)
        self._last_doubt = ""

    def push(
        self,
        time: Time,
        chirp_hz_per_s: float,
        k_sign: float,
        probability: float | None,
        *,
        phase_rad: float = 0.0,
    ) -> Cycle | None:
        """Take a shot, and give the cycle that it ends, if any.

        It warns when a cycle has a doubt that the one before did not.
        """
        row = [
            unix_time_s("time", time),
            number("chirp_hz_per_s", chirp_hz_per_s),
            number("k_sign", k_sign),
            number("phase_rad", phase_rad),
            number("probability", probability),
        ]
        found, doubts = self._native.push(np.array([row]), False)
        if not len(found["time"]):
            return None
        cycle = Cycle._make(values[0] for values in found.values())
        is_new, self._last_doubt = cycle.doubt != self._last_doubt, cycle.doubt
        warn(doubts_of(doubts) if is_new else [])
        return cycle
