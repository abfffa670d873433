"""Gravity estimates from the noisy readings of a static atomic gravimeter.

=================================  ======================================================
`estimate`                         A record's estimates with σ, and from them its means
`Estimator`                        The same live, one reading at a time, with checkpoints
`absolute`, `absolute_from_files`  A campaign's value, with its corrections and budget
`Tide`                             A station's predictable changes in gravity
`fit_noise`, `fit_site`            What a record says of its noise, and of its site's tide
`allan_deviation`                  Stability against averaging time
`fit_fringes`, `FringeTracker`     An interferometer's shots to readings
`read_record`                      Readings from an instrument's files
=================================  ======================================================

Gravity is in µGal (1e-8 m/s²), and NaN is a missing reading. A time is Unix seconds, ISO 8601 text,
a ``datetime64``, a pandas ``Timestamp`` or a ``datetime``. The last must state its zone; the others
are UTC unless they do. A call that is refused raises `AtomgravError` and changes nothing; a result
that is in doubt comes with an `AtomgravWarning`.
"""

from ._absolute import AbsoluteValue, Budget, absolute, absolute_from_files
from ._allan import AllanCurve, NoiseBudget, allan_deviation
from ._fringe import Cycle, Cycles, Fringe, FringeTracker, Misfit, fit_fringes
from ._live import Estimate, Estimator, Step
from ._means import Change, Mean, Means
from ._native import VERSION as _VERSION
from ._native import AtomgravError, CheckpointError, ReadError
from ._noise_fit import NoiseFit, fit_noise
from ._notices import AtomgravWarning, Doubt
from ._record import Record, read_record
from ._settings import Gate, Noise, Qpn
from ._site_fit import Fitted, SiteFit, fit_site
from ._tide import Tide
from ._time import from_labview_time
from ._track import Track, estimate

__version__ = _VERSION

__all__ = [
    "AbsoluteValue",
    "AllanCurve",
    "AtomgravError",
    "AtomgravWarning",
    "Budget",
    "Change",
    "CheckpointError",
    "Cycle",
    "Cycles",
    "Doubt",
    "Estimate",
    "Estimator",
    "Fitted",
    "Fringe",
    "FringeTracker",
    "Gate",
    "Mean",
    "Means",
    "Misfit",
    "Noise",
    "NoiseBudget",
    "NoiseFit",
    "Qpn",
    "ReadError",
    "Record",
    "SiteFit",
    "Step",
    "Tide",
    "Track",
    "absolute",
    "absolute_from_files",
    "allan_deviation",
    "estimate",
    "fit_fringes",
    "fit_noise",
    "fit_site",
    "from_labview_time",
    "read_record",
]

# Pickles and tracebacks then hold the public name, and outlive a move between private modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
