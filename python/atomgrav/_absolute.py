"""One value of gravity for a campaign, with its budget."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._convert import FilePath, Floats
from ._means import Means
from ._native import AtomgravError
from ._notices import Doubt, doubts_of, warn
from ._readings import Arrays
from ._record import Record, file_keywords, path_list
from ._table import Table
from ._tide import Tide, native_tide
from ._time import Times


class Budget(Table):
    """An `AbsoluteValue`'s corrections. An effect that was not applied has no row.

    Attributes
    ----------
    name : ndarray of str
        Such as ``"tide"``, ``"pole"`` or ``"transfer"``.
    correction_ugal, sigma_ugal : ndarray
        What was added to the readings on average, and its standard uncertainty.
    source : ndarray of str
        Where it comes from: the readings, a model, the file, or you.
    """

    name: NDArray[np.str_]
    correction_ugal: Floats
    sigma_ugal: Floats
    source: NDArray[np.str_]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AbsoluteValue:
    """The result of `absolute` or `absolute_from_files`.

    Attributes
    ----------
    gravity_ugal, sigma_ugal : float
        The campaign's mean with every correction, and its standard uncertainty, in µGal. That is
        the root sum of squares of the budget's σ. It says how well the instrument's reading is
        known, and is a lower limit unless the instrument's systematic effects were given.
    height_m : float or None
        The height above the mark at which it holds. None is the instrument's, which is not known.
    budget : Budget
    means : Means
        The hourly means at the instrument.
    doubts : list of Doubt
        What it lacks or assumes, and what is doubtful about the readings.
    summary : str
        The same in words.
    """

    gravity_ugal: float
    sigma_ugal: float
    height_m: float | None
    budget: Budget
    means: Means
    doubts: list[Doubt]
    summary: str

    def __repr__(self) -> str:
        return f"AbsoluteValue\n{self.summary}"


def absolute(
    times: Times | Record,
    gravity_ugal: ArrayLike | None = None,
    *,
    tide: Tide | None,
    sigma_ugal: ArrayLike | None = None,
    known_effect_ugal: ArrayLike | None = None,
    instrument_height_m: float | None = None,
    to_height_m: float | None = None,
    gradient_ugal_per_m: float | tuple[float, float] | None = None,
    effects_ugal: Mapping[str, tuple[float, float]] | None = None,
) -> AbsoluteValue:
    """Compute a campaign's value of gravity, with its corrections and uncertainty budget.

    For files, `absolute_from_files` gives pressure, tilt and the file's effects a row each.

    Parameters
    ----------
    times, gravity_ugal, tide, sigma_ugal, known_effect_ugal
        As for `estimate`. The known effects make one row, ``"carried"``.
    instrument_height_m, to_height_m : float, optional
        The heights above the station's mark, in metres, at which the instrument measures and at
        which to give the value.
    gradient_ugal_per_m : float or (value, σ), optional
        The change in gravity for each metre upwards, in µGal, which is about -309.
    effects_ugal : mapping of str to (value, σ), optional
        Constant effects that are in the readings, in µGal. Each is subtracted. A value of 0 with
        a row's name only sets that row's σ.

    Returns
    -------
    AbsoluteValue
        Gravity and its standard uncertainty in µGal, with the budget.

    Warns
    -----
    AtomgravWarning
        For each effect that was not applied, with its possible size, and as `estimate` does.

    Examples
    --------
    Simulated readings that are already corrected, but for a wavefront error of -3 ± 4 µGal:

    >>> times = 1.7e9 + 10.0 * np.arange(2000)
    >>> gravity = 980_836_897 + np.random.default_rng(1).normal(0, 2, 2000)
    >>> effects = dict.fromkeys(["loading", "pressure", "pole", "tilt"], (0, 0))
    >>> effects["wavefront"] = (-3, 4)
    >>> value = atomgrav.absolute(times, gravity, tide=None, effects_ugal=effects)
    >>> print(f"{value.gravity_ugal:.0f} ± {value.sigma_ugal:.0f} µGal")
    980836900 ± 4 µGal
    """
    readings = Arrays.of(times, gravity_ugal, sigma_ugal, known_effect_ugal, "instant").native(tide)
    settings = _settings(instrument_height_m, to_height_m, gradient_ugal_per_m, effects_ugal)
    settings.update(has_tide=tide is not None, eop=None)
    return _value(_native.absolute_of_readings(readings, native_tide(tide), settings))


def absolute_from_files(
    paths: FilePath | Iterable[FilePath],
    *,
    tide: Tide | Literal["dataset"] | None = "dataset",
    eop: FilePath | None = None,
    instrument_height_m: float | None = None,
    to_height_m: float | None = None,
    gradient_ugal_per_m: float | tuple[float, float] | None = None,
    effects_ugal: Mapping[str, tuple[float, float]] | None = None,
    **reading: object,
) -> AbsoluteValue:
    """Compute the value of `absolute` from a record's files, or from an AQG's folder or zip.

    Each effect is applied once: from a model if you give one, and otherwise from the file.

    Parameters
    ----------
    paths : path or iterable of paths
        One record, in files of any order, or an AQG's folder or zip.
    tide : Tide, "dataset" or None
        By default the station is the one in the dataset's ``.info``. None means that the readings
        are already corrected.
    eop : path, optional
        An IERS file of the pole's coordinates, unless `tide` has a pole.
    instrument_height_m, to_height_m, gradient_ugal_per_m, effects_ugal
        As for `absolute`. They override the ``.info``.
    **reading
        Keywords of `read_record`, such as `pressure_column` or `tilt_columns`. To replace an
        effect that the file lists, name it in both `drop_effects` and `effects_ugal`.

    Returns
    -------
    AbsoluteValue
        Gravity and its standard uncertainty in µGal, with the budget.

    Examples
    --------
    >>> value = atomgrav.absolute_from_files(  # doctest: +SKIP
    ...     "capture.zip", eop="finals2000A.all", to_height_m=0
    ... )
    """
    model = None if tide == "dataset" else tide
    if eop is not None and isinstance(model, Tide) and model._has_pole():
        raise AtomgravError("the tide has a pole already; leave out eop")
    settings = _settings(instrument_height_m, to_height_m, gradient_ugal_per_m, effects_ugal)
    settings.update(has_tide=tide is not None, eop=eop and Path(eop).read_bytes())
    given = native_tide(model), settings, file_keywords(**reading)
    return _value(_native.absolute_of_files(path_list(paths), *given))


def _settings(
    instrument_height_m: float | None,
    to_height_m: float | None,
    gradient: float | tuple[float, float] | None,
    effects: Mapping[str, tuple[float, float]] | None,
) -> dict[str, Any]:
    return {
        "instrument_height_m": instrument_height_m,
        "to_height_m": to_height_m,
        "gradient_ugal_per_m": gradient if gradient is None or np.ndim(gradient) else (gradient, 0),
        "effects_ugal": list((effects or {}).items()),
    }


def _value(found: dict[str, Any]) -> AbsoluteValue:
    columns = map(np.array, zip(*found["budget"], strict=True))
    found["budget"] = Budget(zip(Budget.__annotations__, columns, strict=True))
    found["means"], found["doubts"] = Means(found["means"]), doubts_of(found["doubts"])
    warn(found["doubts"])
    return AbsoluteValue(**found)
