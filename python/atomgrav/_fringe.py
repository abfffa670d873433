"""From an interferometer's shots to readings."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._convert import Datetimes, Floats, column, column_or_constant, flat, number
from ._notices import Doubt, doubts_of, warn
from ._table import TimeTable
from ._time import Time, Times, unix_time_s, unix_times_s


@dataclass(frozen=True, kw_only=True)
class Fringe:
    """An interferometer's fringe: P = offset − (contrast/2)·cos Φ, Φ = s·(k·g − 2π·|α|)·T² + φ.

    Parameters
    ----------
    wavelength_m : float
        The vacuum wavelength λ of the two Raman lasers' mean frequency, in metres, for k = 4π/λ.
        An error of 1e-15 m moves every reading by 1.3 µGal.
    interrogation_time_s : float
        The time T between two Raman pulses, in seconds.
    bright : bool
        Whether the other state is detected, so that P is greatest at Φ = 0.
    contrast : float, optional
        The fringe's height from peak to peak. Give it for cycles that cannot show it, such as those
        of a mid-fringe lock.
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


class Misfit(NamedTuple):
    """How well the shots fit the model of a fringe.

    Attributes
    ----------
    scatter : float
        The rms distance of a shot from its cycle's fitted fringe, as a share of the contrast.
    interrogation_time_s, interrogation_time_sigma_s : float
        The time T that the fringes' period shows and its σ, in seconds. They are NaN unless the
        chirp is scanned.
    """

    scatter: float
    interrogation_time_s: float
    interrogation_time_sigma_s: float


class Cycles(TimeTable):
    """The result of `fit_fringes`. Pass its `time` and `gravity_ugal` to `estimate`.

    Attributes
    ----------
    time : ndarray of datetime64
        The middle of the cycle, in UTC.
    gravity_ugal, sigma_ugal : ndarray
        The reading, with the tide in it, and its standard error, in µGal. NaN is a missing one.
    offset, contrast : ndarray
        The probability at mid-fringe, and the fringe's height from peak to peak.
    shots_used : ndarray of int
        The shots that neither failed nor were outliers.
    doubt : ndarray of str
        Why the reading is missing or in doubt, such as ``"flat"``; otherwise empty.
    misfit : Misfit or None
        How well the shots fit the model, if any cycle has more shots than unknowns.
    doubts : list of Doubt
        One for each cause of missing or doubtful readings, and a notice if the wavelength has too
        few digits for an absolute value.
    """

    time: Datetimes
    gravity_ugal: Floats
    sigma_ugal: Floats
    offset: Floats
    contrast: Floats
    shots_used: NDArray[np.int64]
    doubt: NDArray[np.object_]
    misfit: Misfit | None = None
    doubts: list[Doubt]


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
        The time of each shot, in any form that `estimate` takes. A pause ends a cycle, which then
        gives a missing reading.
    chirp_hz_per_s : float or array_like
        The chirp α, in Hz/s. Its sign is ignored.
    k_sign : float or array_like
        The direction s of the wave vector, which is 1 or -1.
    probability : array_like
        The transition probability that was detected, from 0 to 1. NaN is a shot that failed.
    phase_rad : float or array_like
        The added phase φ, in radians.
    fringe : Fringe
        The instrument's wavelength and time between pulses.
    near_ugal : float
        Gravity at the start, in µGal, to within half a fringe. From there the fringe is followed.
    shots : int
        How many shots make a cycle, counting both directions.

    Returns
    -------
    Cycles
        A reading in µGal for each cycle.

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
    tracker = FringeTracker(fringe=fringe, near_ugal=near_ugal, shots=shots)
    found, doubts = tracker._native.push(rows, True)
    cycles = Cycles(found, doubt=np.array(found["doubt"], object))
    cycles.misfit, cycles.doubts = tracker.misfit, doubts_of(doubts)
    warn(cycles.doubts)
    return cycles


class FringeTracker:
    """Turns shots into readings as they arrive.

    Parameters
    ----------
    fringe : Fringe
        The instrument's wavelength and time between pulses.
    near_ugal : float
        Gravity at the start, in µGal, to within half a fringe.
    shots : int
        How many shots make a cycle, counting both directions.

    Examples
    --------
    >>> fringe = atomgrav.Fringe(wavelength_m=780.241e-9, interrogation_time_s=0.082)
    >>> tracker = atomgrav.FringeTracker(fringe=fringe, near_ugal=9.788e8, shots=8)
    >>> for n in range(8):
    ...     cycle = tracker.push(1.6e9 + n, 25_089_690, 1, 0.5 - 0.2 * np.cos(n), phase_rad=n)
    >>> print(f"{cycle.gravity_ugal:.1f} µGal")
    978800240.8 µGal
    """

    def __init__(self, *, fringe: Fringe, near_ugal: float, shots: int) -> None:
        self._native = _native.FringeTracker(fringe, near_ugal, shots)
        self._last_doubt = ""

    @property
    def misfit(self) -> Misfit | None:
        """How well the shots so far fit the model, or None before the first reading."""
        found = self._native.misfit()
        return None if found is None else Misfit(*found)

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

        Parameters
        ----------
        time : float, str, datetime64 or datetime
            The time of the shot. A number is in Unix seconds.
        chirp_hz_per_s : float
            The chirp α, in Hz/s.
        k_sign : float
            The direction s of the wave vector, which is 1 or -1.
        probability : float or None
            The transition probability, from 0 to 1. None or NaN is a shot that failed.
        phase_rad : float
            The added phase φ, in radians.

        Returns
        -------
        Cycle or None
            The reading in µGal, or None if the cycle goes on.

        Warns
        -----
        AtomgravWarning
            If the cycle has a doubt that the one before did not have.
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
