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
        95 % intervals. A lower end of 0 means that the level is unresolved; the value is then one
        that the record cannot rule out.
    cycle_s : float
        The time from one reading to the next.
    averaging_s : float
        The length of the means that were fitted, over which shots are no longer correlated.
    is_scale_confirmed : bool
        Whether the record is long enough to show that. If not, the white level and every σ that
        follows from it can be far too small.
    summary : str
        The same in words.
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
    times, gravity_ugal, tide, known_effect_ugal, cycle_s, stamp
        As for `estimate`. There must be 30 readings or more.

    Returns
    -------
    NoiseFit
        To pass as `noise`.

    Warns
    -----
    AtomgravWarning
        If the record does not hold the tide, or is too short to rule out correlated shots.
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
