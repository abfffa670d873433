"""A record's noise."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _native
from ._notices import doubts_of, warn
from ._readings import Arrays
from ._record import Record
from ._settings import Noise, Stamp
from ._tide import Tide, native_tide
from ._time import Duration, Times, optional_seconds


@dataclass(frozen=True, kw_only=True, repr=False)
class NoiseFit(Noise):
    """The `Noise` that `fit_noise` found, and how well it is known.

    Attributes
    ----------
    white_interval_ugal_per_sqrt_hz, walk_interval_ugal_per_sqrt_s : (float, float)
        The 95 % confidence intervals of the two levels, in µGal/√Hz and µGal/√s. A lower end of 0
        means that the record does not resolve that level. The level that is given is then one that
        the record cannot rule out.
    cycle_s : float
        The time from one reading to the next, in seconds.
    averaging_s : float
        The fit uses means of the readings, and this is their length in seconds. It is chosen so
        that the noise of one mean is not correlated with that of the next.
    is_scale_confirmed : bool
        Whether the record is long enough to show that the means are uncorrelated. If it is not, the
        white level can be far too small, and so can every σ that follows from it.
    summary : str
        The same results in words.

    Examples
    --------
    >>> times = 1.6e9 + 4.0 * np.arange(20_000)
    >>> gravity = np.random.default_rng(1).normal(978_800_000, 10, times.size)  # simulated
    >>> fit = atomgrav.fit_noise(times, gravity, tide=None)
    >>> low, high = fit.white_interval_ugal_per_sqrt_hz
    >>> 19 < low < high < 21
    True
    """

    white_interval_ugal_per_sqrt_hz: tuple[float, float]
    walk_interval_ugal_per_sqrt_s: tuple[float, float]
    cycle_s: float
    averaging_s: float
    is_scale_confirmed: bool
    summary: str

    def __repr__(self) -> str:
        return f"NoiseFit at a cycle of {self.cycle_s:g} s\n{self.summary}"


def fit_noise(
    times: Times | Record,
    gravity_ugal: ArrayLike | None = None,
    *,
    tide: Tide | None,
    known_effect_ugal: ArrayLike | None = None,
    cycle_s: Duration | None = None,
    stamp: Stamp | None = None,
) -> NoiseFit:
    """Fit white noise and a random walk to a record, which may have gaps, outliers and steps.

    Parameters
    ----------
    times : array_like, Series or Record
        Rising times, as Unix seconds, ISO 8601 text, ``datetime64`` or ``datetime``. A `Record`, or
        a pandas Series with a time index, gives both the times and the readings.
    gravity_ugal : array_like, optional
        The readings, in µGal. NaN is a missing one. There must be 30 or more.
    tide : Tide or None
        The tide that is in the readings, or None if they are already corrected.
    known_effect_ugal : float or array_like, optional
        What air pressure, tilt and the like did to each reading, in µGal. It is subtracted.
    cycle_s : float or timedelta, optional
        The time from one reading to the next, in seconds. By default it is found from `times`.
    stamp : {"instant", "start", "middle", "end"}, optional
        Which moment of its cycle a reading's time marks, as for `estimate`.

    Returns
    -------
    NoiseFit
        The two levels with their intervals. Pass it as `noise` to `estimate` or `Estimator`.

    Warns
    -----
    AtomgravWarning
        If the record does not hold the tide, or is too short to rule out correlated readings.

    Examples
    --------
    >>> times = 1.6e9 + 4.0 * np.arange(20_000)
    >>> gravity = np.random.default_rng(1).normal(978_800_000, 10, times.size)  # simulated
    >>> fit = atomgrav.fit_noise(times, gravity, tide=None)
    >>> print(f"{fit.white_ugal_per_sqrt_hz:.0f} µGal/√Hz")
    20 µGal/√Hz
    """
    arrays = Arrays.of(times, gravity_ugal, None, known_effect_ugal, stamp)
    cycle_s = optional_seconds("cycle_s", cycle_s)
    readings = arrays.at_stamps(tide, cycle_s)
    if control := native_tide(tide):
        warn(doubts_of(readings.tide_doubts(control)))
    return fit_readings(readings, readings.cycle_s(cycle_s), tide)


def fit_readings(readings: _native.Readings, cycle_s: float, tide: Tide | None) -> NoiseFit:
    found = _native.fit_noise(readings, cycle_s, native_tide(tide))
    warn(doubts_of(found.pop("doubts")))
    return NoiseFit(**found)
