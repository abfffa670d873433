"""The choice of an estimator, and its settings."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from . import _native
from ._native import AtomgravError
from ._tide import Tide, native_tide
from ._time import Duration, optional_seconds


@dataclass(frozen=True, kw_only=True)
class Noise:
    """An instrument's noise, as the two slopes of its Allan plot. `fit_noise` finds them.

    Parameters
    ----------
    white_ugal_per_sqrt_hz : float
        The level of white noise, in µGal/√Hz. At a short averaging time τ, the Allan deviation is
        this divided by √τ.
    walk_ugal_per_sqrt_s : float
        The level of the random walk, in µGal/√s. At a long τ, the Allan deviation is this times √τ.
    scatter_ugal : float, optional
        The standard deviation of single readings, in µGal. The gate, which leaves out outliers,
        starts from it. Without it the gate measures it on the first readings.

    Examples
    --------
    >>> noise = atomgrav.Noise(white_ugal_per_sqrt_hz=20, walk_ugal_per_sqrt_s=0.01)
    >>> estimator = atomgrav.Estimator(cycle_s=4, tide=None, method="calibrated", noise=noise)
    >>> print(f"{estimator.push(0, 95).sigma_ugal:.1f}")
    10.0
    """

    white_ugal_per_sqrt_hz: float
    walk_ugal_per_sqrt_s: float
    scatter_ugal: float | None = None


@dataclass(frozen=True, kw_only=True)
class Qpn:
    """The recursion of Jiang and Wang (arXiv:2211.10108), as published, to pass as `method`.

    It takes its noise from quantum projection noise (QPN), which is the scatter that comes from
    counting a finite number of atoms. Its estimates are very smooth, but that does not make them
    closer to the truth. It gives no σ, and it leaves out no outliers unless you turn the gate on.

    Parameters
    ----------
    interrogation_time_s : float
        The time T between the light pulses, in seconds.
    atoms : float
        The number of atoms that are detected.
    wavelength_m : float, optional
        The wavelength of the light, in metres. The default is that of rubidium 87.
    prior_ugal : float, optional
        The gravity that you expect at the first reading, with the tide in it, in µGal.
    reading_variance_ugal2 : float, optional
        The variance of the readings once the tide is removed, in µGal². Give both this and
        `prior_ugal`, or neither.
    lead_in : int, default 100
        If those two are not given, they are measured on this many readings. The estimate for each
        of these readings is the mean of the readings so far.

    Examples
    --------
    >>> paper = atomgrav.Qpn(interrogation_time_s=0.082, atoms=1e6)
    >>> estimator = atomgrav.Estimator(cycle_s=5.7, tide=None, method=paper)
    >>> first, second = estimator.push(0, 95), estimator.push(5.7, 105)
    >>> print(second.corrected_ugal, second.sigma_ugal)
    100.0 nan
    """

    interrogation_time_s: float
    atoms: float
    wavelength_m: float = 780.241e-9
    prior_ugal: float | None = None
    reading_variance_ugal2: float | None = None
    lead_in: int = 100

    def __post_init__(self) -> None:
        if (self.prior_ugal is None) != (self.reading_variance_ugal2 is None):
            raise AtomgravError("give both prior_ugal and reading_variance_ugal2, or neither")


@dataclass(frozen=True, kw_only=True)
class Gate:
    """Settings of the gate, which leaves out outliers and reports steps. Pass them as `gate`.

    Parameters
    ----------
    threshold_sigmas : float, optional
        A reading is an outlier if it lies more than this many standard deviations from the
        forecast. The default is 5.
    patience_s : float or timedelta, optional
        How long the estimator waits for a disturbance to end, in seconds. The default is 1800.

    Examples
    --------
    >>> gate = atomgrav.Gate(threshold_sigmas=4)
    >>> estimator = atomgrav.Estimator(cycle_s=4, tide=None, gate=gate)
    """

    threshold_sigmas: float | None = None
    patience_s: Duration | None = None


Stamp: TypeAlias = Literal["instant", "start", "middle", "end"]
Method: TypeAlias = Literal["adaptive", "calibrated"] | Qpn


def native_estimator(
    cycle_s: float, tide: Tide | None, method: Method, noise: Noise | None
) -> _native.Estimator:
    control = native_tide(tide)
    if not isinstance(noise, Noise | None):
        raise TypeError(f"noise must be a Noise or None, but is {noise!r}")
    if isinstance(method, Qpn):
        if noise is not None:
            raise AtomgravError("the QPN recursion takes no noise: it runs on projection noise")
        estimator = _native.Estimator.qpn(cycle_s, method, control)
    elif method == "adaptive":
        estimator = _native.Estimator.adaptive(cycle_s, noise, control)
    elif method != "calibrated":
        raise AtomgravError(f'method must be "adaptive", "calibrated" or a Qpn, but is {method!r}')
    elif noise is None:
        raise AtomgravError('method="calibrated" needs a noise, which fit_noise finds in a record')
    else:
        estimator = _native.Estimator.calibrated(cycle_s, noise, control)
    return estimator


def configured(
    estimator: _native.Estimator, gate: Gate | bool | None, stamp: Stamp
) -> _native.Estimator:
    if not isinstance(gate, Gate | bool | np.bool_ | None):
        raise TypeError(f"gate must be a Gate, True, False or None, but is {gate!r}")
    estimator.set_stamp(stamp)
    if isinstance(gate, Gate):
        estimator.set_gate(
            True, gate.threshold_sigmas, optional_seconds("patience_s", gate.patience_s)
        )
    elif gate is not None:
        estimator.set_gate(gate, None, None)
    return estimator
