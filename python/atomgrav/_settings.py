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
    """An instrument's noise: the two slopes of its Allan plot. `fit_noise` finds them.

    Parameters
    ----------
    white_ugal_per_sqrt_hz : float
        The Allan deviation is this over √τ at short τ.
    walk_ugal_per_sqrt_s : float
        It is this times √τ at long τ.
    scatter_ugal : float, optional
        The standard deviation of single readings, for the gate to start from.
    """

    white_ugal_per_sqrt_hz: float
    walk_ugal_per_sqrt_s: float
    scatter_ugal: float | None = None


@dataclass(frozen=True, kw_only=True)
class Qpn:
    """The recursion of Jiang and Wang (arXiv:2211.10108), as published, to pass as `method`.

    Its estimates are very smooth, but no nearer the truth for that. It gives no σ, and its gate
    is off unless you turn it on.

    Parameters
    ----------
    interrogation_time_s : float
        The time T between pulses.
    atoms : float
        The number of atoms detected.
    wavelength_m : float
        By default that of rubidium 87.
    prior_ugal, reading_variance_ugal2 : float, optional
        Gravity at the first reading, tide included, and the variance of readings with the tide
        removed. Give both or neither.
    lead_in : int
        Without those two, they are taken from this many readings, whose estimates are their
        running mean.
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
    """Settings of the gate that leaves out outliers and flags steps, to pass as `gate`.

    Parameters
    ----------
    threshold_sigmas : float, optional
        How far from the forecast an outlier is; by default 5.
    patience_s : float or timedelta, optional
        How long unrest is waited out; by default 1800 s.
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
