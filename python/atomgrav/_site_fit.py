"""A station's own tide, from its record."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._convert import Datetimes, FilePath, Floats, column
from ._native import AtomgravError
from ._notices import Doubt, doubts_of, warn
from ._readings import Arrays
from ._record import Record
from ._settings import Stamp
from ._table import Table
from ._tide import Tide, native_tide
from ._time import Duration, Times, optional_seconds


class Fitted(NamedTuple):
    """A fitted number with its standard error.

    Attributes
    ----------
    value, sigma : float
        Both are in the same unit. σ covers the record's noise, and not systematic errors.
    """

    value: float
    sigma: float


class SiteFit(Table):
    """The result of `fit_site`, with a row for each wave group.

    Attributes
    ----------
    name : ndarray of str
        The group's largest wave, such as ``"M2"``.
    factor, factor_sigma, lead_deg, lead_sigma_deg : ndarray
        Its gravimetric factor δ and local phase lead, as measured.
    body_factor : ndarray
        The body tide's factor, to compare with.
    from_cpd, to_cpd : ndarray
        Its band, in cycles per day.
    tide : Tide or None
        The site's tide, ocean loading included. Its factors are drawn towards the body tide's as
        far as their σ calls for, so that a poorly known group does no harm. With no groups,
        it is the `tide` that was given.
    admittance_ugal_per_hpa : Fitted or None
        The effect of air pressure in µGal/hPa, if there was a pressure.
    drift_ugal_per_day : Fitted
        The linear drift, in µGal a day.
    regressors_ugal_per_unit : dict of Fitted
        The effect of each regressor, in µGal per unit of that regressor.
    steps : ndarray of datetime64
        When the level stepped.
    residuals : dict of ndarray
        The block means' ``time``, ``before_ugal`` and ``after_ugal``: less the body tide, and less
        all that was fitted.
    doubts : list of Doubt
        What is in doubt about the record. With a wrong clock or tide, the fit cannot be saved.
    """

    name: NDArray[np.str_]
    factor: Floats
    factor_sigma: Floats
    lead_deg: Floats
    lead_sigma_deg: Floats
    body_factor: Floats
    from_cpd: Floats
    to_cpd: Floats
    tide: Tide | None
    admittance_ugal_per_hpa: Fitted | None
    drift_ugal_per_day: Fitted
    regressors_ugal_per_unit: dict[str, Fitted]
    steps: Datetimes
    residuals: Table
    doubts: list[Doubt]
    _reason_not_to_save: str | None = None
    _table: str
    _summary: str
    _regressor_means: dict[str, float]

    def save_wave_groups(self, path: FilePath) -> None:
        """Write the groups of `tide` as a table that ``Tide(wave_groups=path)`` and Rust read.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        self._tide_to_save()
        Path(path).write_bytes(self._table.encode())

    def save_site(self, path: FilePath, *, pressure_column: str = "pressure_hpa") -> None:
        """Write the station, `tide`, the admittance and the regressors, for `Tide.from_site_file`.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        pressure_column : str
            The column in which later records will have the air pressure. They must have each
            regressor in a column of its name.
        """
        fitted = self.admittance_ugal_per_hpa
        regressors = [
            (name, effect.value, self._regressor_means[name])
            for name, effect in self.regressors_ugal_per_unit.items()
        ]
        pressure = None if fitted is None else (pressure_column, fitted.value)
        text = self._tide_to_save()._native.site_text(pressure, regressors)
        Path(path).write_bytes(text.encode())

    def _tide_to_save(self) -> Tide:
        if self._reason_not_to_save:
            raise AtomgravError(f"nothing is saved, since {self._reason_not_to_save}")
        if self.tide is None or not len(self.name):
            raise AtomgravError("nothing is saved, since no wave group was fitted")
        return self.tide

    def __repr__(self) -> str:
        return f"SiteFit\n{self._summary}"


def fit_site(
    times: Times | Record,
    gravity_ugal: ArrayLike | None = None,
    *,
    tide: Tide | None,
    pressure_hpa: ArrayLike | None = None,
    regressors: Mapping[str, ArrayLike] | None = None,
    sigma_ugal: ArrayLike | None = None,
    known_effect_ugal: ArrayLike | None = None,
    cycle_s: Duration | None = None,
    stamp: Stamp | None = None,
) -> SiteFit:
    """Fit a station's own tide, the effect of air pressure, other effects and the drift.

    The tide needs a day or more of readings that still have it in them. Regressors can be fitted on
    a few hours, and on corrected readings. The record may have gaps, outliers and steps.

    Parameters
    ----------
    times : array_like, Series or Record
        The time of each reading, in any form that `estimate` takes.
    gravity_ugal : array_like
        The readings, in µGal. NaN is a missing one.
    tide : Tide or None
        The station, with no `blq`. If it has wave groups, their bands are fitted, and otherwise
        those that the record can tell apart. Give None if the readings have no tide in them. Only
        the regressors and the drift are then fitted.
    pressure_hpa : array_like, optional
        The air pressure at each reading, in hPa. Its effect is fitted, so it must not be among the
        known ones. A `Record` with a pressure column sees to both.
    regressors : mapping of str to array_like, optional
        Other things measured with each reading, such as a temperature, whose effects are fitted.
        NaN in one of these or in the pressure makes the reading a missing one.
    sigma_ugal : array_like, optional
        Each reading's σ, in µGal, which serves as a relative weight.
    known_effect_ugal : array_like, optional
        Any other effect to remove from each reading, in µGal.
    cycle_s : float or timedelta, optional
        The time from one reading to the next, in seconds. By default it is found from `times`.
    stamp : str, optional
        What each time stamp marks, as for `estimate`.

    Returns
    -------
    SiteFit
        A row for each wave group, and the other effects as attributes. It has no rows if there are
        regressors and the record is too short or too noisy for any group.

    Raises
    ------
    AtomgravError
        If the record is too short or too noisy to fit anything, or regressors repeat each other.

    Warns
    -----
    AtomgravWarning
        For each of the fit's `doubts`, such as steps that may have taken a regressor's effect.

    Examples
    --------
    Six simulated hours, in which a test mass lowers gravity by 74 µGal every other hour:

    >>> times = 1.6e9 + 10 * np.arange(2160)
    >>> mass = np.arange(2160) // 360 % 2
    >>> readings = np.random.default_rng(1).normal(9.788e8 - 74 * mass, 2)
    >>> fit = atomgrav.fit_site(times, readings, tide=None, regressors={"mass": mass})
    >>> round(fit.regressors_ugal_per_unit["mass"].value)
    -74
    """
    station = native_tide(tide)
    if tide is not None and tide._settings["blq"] is not None:
        raise AtomgravError("the factors that are fitted contain the ocean loading; leave out blq")
    if isinstance(times, Record) and "pressure_hpa" in times:
        if pressure_hpa is not None:
            raise TypeError("this Record brings its own pressure")
        times, pressure_hpa = _with_pressure_left_in(times, tide), times.pressure_hpa

    arrays = Arrays.of(times, gravity_ugal, sigma_ugal, known_effect_ugal, stamp)
    count = len(arrays.unix_times_s)
    pressure = None if pressure_hpa is None else column("pressure_hpa", pressure_hpa, count)
    given = {} if regressors is None else regressors
    named = [(name, column(name, values, count)) for name, values in given.items()]
    for values in [pressure, *(values for _, values in named)]:
        if values is not None:
            gravity = np.where(np.isnan(values), np.nan, arrays.gravity_ugal)
            arrays = arrays._replace(gravity_ugal=gravity)

    readings = arrays.native(tide)
    cycle_s = readings.cycle_s(optional_seconds("cycle_s", cycle_s))
    found = _native.fit_site(readings, cycle_s, arrays.stamp, station, pressure, named)
    fit = SiteFit(name=np.array(found["names"], str), **found["groups"])
    fit.tide = tide._with_wave_groups(found["adopted"]) if tide and found["adopted"] else tide
    fit.admittance_ugal_per_hpa = found["admittance"] and Fitted(*found["admittance"])
    fit.drift_ugal_per_day = Fitted(*found["drift"])
    fit.regressors_ugal_per_unit = {name: Fitted(*pair) for name, pair in found["regressors"]}
    fit.steps = np.array(found["steps_us"], "datetime64[us]")
    fit.residuals = Table(found["residuals"])
    fit._table, fit._summary = found["table"], found["summary"]
    fit._regressor_means = {name: float(np.nanmean(values)) for name, values in named}
    fit.doubts, fit._reason_not_to_save = doubts_of(found["doubts"]), found["reason_not_to_save"]
    warn(fit.doubts)
    return fit


def _with_pressure_left_in(record: Record, tide: Tide | None) -> Record:
    """The reader may have allowed for the pressure, but the fit wants its whole effect."""
    if tide is None:
        if record._admittance_ugal_per_hpa:
            raise AtomgravError("the pressure's effect was removed with a tide; give that tide")
        return record
    admittance = record._admittance_ugal_per_hpa or 0.0
    allowed = tide.pressure_effect_ugal(record.pressure_hpa, admittance_ugal_per_hpa=admittance)
    left_in = copy.copy(record)
    left_in.known_effect_ugal = record.known_effect_ugal - allowed
    return left_in
