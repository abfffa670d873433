"""The arguments that every call on a whole record shares."""

from numpy.typing import ArrayLike

from . import _native
from ._convert import Times, column, flat, unix_times_s
from ._notices import warn
from ._record import Record
from ._tide import Tide, native_tide


def checked_readings(
    times: Times | Record,
    gravity_ugal: ArrayLike | None,
    sigma_ugal: ArrayLike | None,
    known_effect_ugal: ArrayLike | None,
    tide: Tide | None,
) -> _native.Readings:
    """The readings, with a warning if they plainly do not hold the tide."""
    if isinstance(times, Record):
        if any(given is not None for given in (gravity_ugal, sigma_ugal, known_effect_ugal)):
            raise TypeError("a Record brings its own readings, σ and effects; change its columns")
        gravity_ugal, known_effect_ugal = times.gravity_ugal, times.known_effect_ugal
        sigma_ugal, times = times.get("sigma_ugal"), times.time
    elif gravity_ugal is None:
        raise TypeError("give times and gravity_ugal, or a Record")

    seconds = flat("times", unix_times_s("times", times))
    count = len(seconds)
    readings = _native.Readings(
        seconds,
        column("gravity_ugal", gravity_ugal, count),
        None if sigma_ugal is None else column("sigma_ugal", sigma_ugal, count),
        None
        if known_effect_ugal is None
        else column("known_effect_ugal", known_effect_ugal, count),
    )
    if (control := native_tide(tide)) and (mismatch := readings.tide_mismatch(control)):
        warn([mismatch])
    return readings
