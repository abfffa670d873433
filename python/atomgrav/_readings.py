"""The arguments that every call on a whole record shares."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._convert import Floats, column, column_or_constant, flat
from ._native import AtomgravError
from ._notices import warn
from ._record import Record
from ._settings import Stamp
from ._tide import Tide, native_tide
from ._time import Times, labview_doubt, unix_times_s


class Arrays(NamedTuple):
    """A record as arrays of equal length."""

    unix_times_s: Floats
    gravity_ugal: Floats
    sigma_ugal: Floats | None
    known_effect_ugal: Floats | None
    stamp: Stamp

    @classmethod
    def of(
        cls,
        times: Times | Record,
        gravity: ArrayLike | None,
        sigma: ArrayLike | None,
        effect: ArrayLike | None,
        stamp: Stamp | None,
    ) -> "Arrays":
        own_effect = None
        if isinstance(times, Record):
            if gravity is not None or (sigma is not None and "sigma_ugal" in times):
                raise TypeError("a Record brings its own readings, and any σ that it has read")
            gravity, sigma = times.gravity_ugal, times.get("sigma_ugal", sigma)
            own_effect, stamp = times.known_effect_ugal, stamp or times._stamp
            if stamp != "instant":
                own_effect = own_effect - times._centring_ugal
            times = times.time
        elif gravity is None:
            times, gravity = _time_index(times, [sigma, effect]), np.asarray(times)

        seconds = flat("times", unix_times_s("times", times))
        count = len(seconds)
        effects = [
            column_or_constant("known_effect_ugal", each, count)
            for each in (own_effect, effect)
            if each is not None
        ]
        return cls(
            seconds,
            column("gravity_ugal", gravity, count),
            None if sigma is None else column_or_constant("sigma_ugal", sigma, count),
            reduce(np.add, effects) if effects else None,
            stamp or "instant",
        )

    def native(self, tide: Tide | None) -> _native.Readings:
        """Make the readings, and warn if their stamps would get the tide of another year."""
        readings = _native.Readings(*self[:4])
        if tide is not None and len(self.unix_times_s):
            warn(filter(None, [labview_doubt(self.unix_times_s[0])]))
        return readings

    def at_stamps(self, tide: Tide | None, cycle_s: float | None) -> _native.Readings:
        """Make the readings for a call that takes the tide at each stamp."""
        readings = self.native(tide)
        if self.stamp == "instant":
            return readings
        return readings.averaged(self.stamp, readings.cycle_s(cycle_s), native_tide(tide))


def _time_index(series: object, others: list[object]) -> Floats:
    """Give the times of a pandas Series. Values go by position, so other Series must share them."""
    index: Any = getattr(series, "index", None)
    if getattr(index, "inferred_type", None) != "datetime64" or getattr(series, "ndim", 0) != 1:
        raise TypeError("give times and gravity_ugal, a Series with a time index, or a Record")
    for other in (getattr(each, "index", None) for each in others):
        if getattr(other, "inferred_type", None) == "datetime64" and not np.array_equal(
            unix_times_s("times", other), unix_times_s("times", index)
        ):
            raise AtomgravError("a Series has other times than the readings; reindex it first")
    return unix_times_s("times", index)
