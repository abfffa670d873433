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
from ._tide import Tide
from ._time import Duration, Times, optional_seconds


class Fitted(NamedTuple):
    """A fitted number and its standard error from noise, in the same unit."""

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
    tide : Tide
        The site's tide, ocean loading included. Its factors are drawn towards the body tide's as
        far as their σ calls for, so that a poorly known group does no harm.
    admittance_ugal_per_hpa : Fitted or None
        The effect of air pressure, if there was a pressure.
    drift_ugal_per_day : Fitted
    regressors_ugal_per_unit : dict of Fitted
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
    tide: Tide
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
        """Write the groups of `tide` as a table that ``Tide(wave_groups=path)`` and Rust read."""
        self._save(path, self._table)

    def save_site(self, path: FilePath, *, pressure_column: str = "pressure_hpa") -> None:
        """Write the station, `tide`, the admittance and the regressors, for `Tide.from_site_file`.

        Later records must have the pressure in `pressure_column`, and each regressor in a column
        of its name.
        """
        fitted = self.admittance_ugal_per_hpa
        regressors = [
            (name, effect.value, self._regressor_means[name])
            for name, effect in self.regressors_ugal_per_unit.items()
        ]
        pressure = None if fitted is None else (pressure_column, fitted.value)
        self._save(path, self.tide._native.site_text(pressure, regressors))

    def _save(self, path: FilePath, text: str) -> None:
        if self._reason_not_to_save:
            raise AtomgravError(f"nothing is saved, since {self._reason_not_to_save}")
        Path(path).write_bytes(text.encode())

    def __repr__(self) -> str:
        return f"SiteFit\n{self._summary}"


def fit_site(
    times: Times | Record,
    gravity_ugal: ArrayLike | None = None,
    *,
    tide: Tide,
    pressure_hpa: ArrayLike | None = None,
    regressors: Mapping[str, ArrayLike] | None = None,
    sigma_ugal: ArrayLike | None = None,
    known_effect_ugal: ArrayLike | None = None,
    cycle_s: Duration | None = None,
    stamp: Stamp | None = None,
) -> SiteFit:
    """Fit a station's tidal factors, pressure admittance and drift to a record of a day or more.

    The record must still have the tide in it. It may have gaps, outliers and steps.

    Parameters
    ----------
    times, gravity_ugal, sigma_ugal, known_effect_ugal, cycle_s, stamp
        As for `estimate`.
    tide : Tide
        The station, with no `blq`. If it has wave groups, their bands are fitted; otherwise those
        that the record can resolve.
    pressure_hpa : array_like, optional
        The air pressure at each reading, whose effect is then fitted and must not be among the
        known ones. A `Record` with a pressure column sees to both.
    regressors : mapping of str to array_like, optional
        Other things measured with each reading, such as a temperature, whose effects are fitted.
        NaN in one of these or in the pressure makes the reading a missing one.

    Returns
    -------
    SiteFit

    Raises
    ------
    AtomgravError
        If the record is too short or too noisy for any group, or regressors repeat each other.

    Warns
    -----
    AtomgravWarning
        For each of the fit's `doubts`.
    """
    if not isinstance(tide, Tide):
        raise TypeError(f"a site fit needs the station's Tide, not {type(tide).__name__}")
    if tide._settings["blq"] is not None:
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
    found = _native.fit_site(readings, cycle_s, arrays.stamp, tide._native, pressure, named)
    fit = SiteFit(name=np.array(found["names"]), **found["groups"])
    fit.tide = tide._with_wave_groups(found["adopted"])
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


def _with_pressure_left_in(record: Record, tide: Tide) -> Record:
    """The reader may have allowed for the pressure, but the fit wants its whole effect."""
    admittance = record._admittance_ugal_per_hpa or 0.0
    allowed = tide.pressure_effect_ugal(record.pressure_hpa, admittance_ugal_per_hpa=admittance)
    left_in = copy.copy(record)
    left_in.known_effect_ugal = record.known_effect_ugal - allowed
    return left_in
