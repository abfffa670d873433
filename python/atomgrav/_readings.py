"""The arguments that every call on a whole record shares."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from . import _native
from ._convert import Floats, Times, column, column_or_constant, flat, labview_doubt, unix_times_s
from ._notices import warn
from ._record import Record
from ._tide import Tide, native_tide


class Arrays(NamedTuple):
    """A record as arrays of equal length."""

    unix_times_s: Floats
    gravity_ugal: Floats
    sigma_ugal: Floats | None
    known_effect_ugal: Floats | None

    @classmethod
    def of(
        cls,
        times: Times | Record,
        gravity: ArrayLike | None,
        sigma: ArrayLike | None,
        effect: ArrayLike | None,
    ) -> "Arrays":
        if isinstance(times, Record):
            if any(given is not None for given in (gravity, sigma, effect)):
                raise TypeError("a Record brings its own readings, σ and effects")
            gravity, sigma = times.gravity_ugal, times.get("sigma_ugal")
            effect, times = times.known_effect_ugal, times.time
        elif gravity is None:
            raise TypeError("give times and gravity_ugal, or a Record")

        seconds = flat("times", unix_times_s("times", times))
        return cls(
            seconds,
            column("gravity_ugal", gravity, len(seconds)),
            None if sigma is None else column_or_constant("sigma_ugal", sigma, len(seconds)),
            None
            if effect is None
            else column_or_constant("known_effect_ugal", effect, len(seconds)),
        )

    def checked_against(self, tide: Tide | None) -> _native.Readings:
        """The readings, with a warning if they plainly do not hold the tide."""
        readings = _native.Readings(*self)
        if control := native_tide(tide):
            doubts = readings.tide_mismatch(control), labview_doubt(self.unix_times_s[0])
            warn(filter(None, doubts))
        return readings
