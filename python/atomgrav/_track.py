"""Estimates for a whole record."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._convert import Datetimes, Floats
from ._live import Estimator
from ._means import Change, Mean, Means
from ._native import AtomgravError
from ._noise_fit import fit_readings
from ._notices import Doubt, doubts_of, warn
from ._plot import in_gaps, time_axes
from ._readings import Arrays
from ._record import Record
from ._settings import Gate, Method, Noise, Stamp, configured, native_estimator
from ._table import TimeTable
from ._tide import Tide, native_tide
from ._time import Duration, Time, Times, optional_seconds, seconds, unix_interval_s

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Track(TimeTable):
    """The result of `estimate`, with a row for each reading.

    Its methods work from the estimator's own state, and not from the columns. A pickle or a copy
    keeps only the data. ``track[start:end]`` is the part from one time up to another, and its
    means are those of that part.

    Attributes
    ----------
    time : ndarray of datetime64
        The reading's stamp, in UTC.
    corrected_ugal : ndarray
        The estimate with the tide and the known effects taken out: the station's value.
    sigma_ugal : ndarray
        Its standard error from noise, which does not cover systematic errors. It is NaN until the
        adaptive estimator has warmed up, and always for the QPN recursion.
    gravity_ugal : ndarray
        The estimate as the instrument feels it: `corrected_ugal` plus `control_ugal`.
    control_ugal : ndarray
        The tide plus the known effect.
    white_ugal_per_sqrt_hz : ndarray
        The white noise that the reading was weighted by. It is NaN where σ is.
    status : ndarray of str
        What became of the reading: ``"ok"``, ``"outlier"``, ``"missing"``, or ``"step"`` where
        the level has jumped and the estimator starts again.
    steps : dict of ndarray
        The ``time``, ``size_ugal`` and ``sigma_ugal`` of each step.
    doubts : list of Doubt
        What is in doubt about the whole record. Each but the notices was issued as a warning.
    """

    time: Datetimes
    corrected_ugal: Floats
    sigma_ugal: Floats
    gravity_ugal: Floats
    control_ugal: Floats
    white_ugal_per_sqrt_hz: Floats
    status: NDArray[np.object_]
    steps: TimeTable
    doubts: list[Doubt]
    _admittance_ugal_per_hpa: float | None = None
    _state: _native.Track | None = None
    _tide: Tide | None = None
    _span_s = (-np.inf, np.inf)

    def mean(self, start: Time | None = None, end: Time | None = None) -> Mean:
        """Compute the mean of gravity over an interval, through gaps and steps.

        Do not average the estimates and take σ/√n: they share most of their error.

        Parameters
        ----------
        start, end : time, optional
            Both or neither; by default from the first reading used to the last.

        Returns
        -------
        Mean

        Raises
        ------
        AtomgravError
            If the track is not smoothed, or no reading in the interval was used.
        """
        if (start is None) != (end is None):
            raise TypeError("give both start and end, or neither")
        interval = self._span_s if start is None else unix_interval_s("the interval", (start, end))
        row = self._whole().mean(interval)
        first, last, *numbers = row.values()
        return Mean(first[0], last[0], *(column.item() for column in numbers))

    def means(self, interval_s: Duration, *, plain: bool = False) -> Means:
        """Compute means, as `mean` does, at regular intervals.

        Parameters
        ----------
        interval_s : float or timedelta
            Their length. They start at multiples of it in Unix time, so 3600 gives UTC's hours.
        plain : bool
            Whether each is of its own interval's readings alone. That keeps a short change whole,
            which the smoother flattens. A slice then gives only its whole intervals.

        Returns
        -------
        Means
        """
        return Means(
            self._whole().means(seconds("interval_s", interval_s), bool(plain), self._span_s)
        )

    def means_between_steps(self) -> Means:
        """Compute the mean, as `mean` does, of each stretch between steps."""
        return Means(self._whole().means(None, False, self._span_s))

    def change(self, before: tuple[Time, Time], after: tuple[Time, Time]) -> Change:
        """Compute the mean `after` less the mean `before`: whether gravity has changed.

        Parameters
        ----------
        before, after : (start, end)
            Two intervals, as for `mean`. They must not overlap.

        Returns
        -------
        Change
            The difference of their plain means, and how much it varies by itself, in µGal.
        """
        intervals = unix_interval_s("before", before), unix_interval_s("after", after)
        found = self._whole().change(*intervals)
        change = Change(*found[:2])
        change.noise_ugal, change.placements, change.is_significant, change.message = found[2:]
        return change

    def to_live(self) -> Estimator:
        """Make an `Estimator` that carries on after the last reading, with all that it has learnt."""
        if self._span_s[1] < np.inf:
            raise AtomgravError("a slice with an end cannot carry on; ask the whole track")
        native = self._whole().to_live(native_tide(self._tide))
        return Estimator._around(native, self._tide, self._admittance_ugal_per_hpa)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw `corrected_ugal` with its 95 % band and its steps. It needs matplotlib.

        The band is ±1.96σ. No line is drawn across a gap.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes, with gravity in µGal against the time in UTC.
        """
        ax = time_axes(ax)
        hidden = in_gaps(self.time, self.status != "missing")
        level = np.ma.masked_invalid(np.where(hidden, np.nan, self.corrected_ugal))
        band = 1.96 * self.sigma_ugal
        (line,) = ax.plot(self.time, level, linewidth=1, label="Estimate")
        if np.isfinite(band).any():
            style: dict[str, Any] = {"color": line.get_color(), "alpha": 0.25, "linewidth": 0}
            ax.fill_between(self.time, level - band, level + band, label="95 % band", **style)
        for index, time in enumerate(self.time[self.status == "step"]):
            ax.axvline(time, color="grey", linestyle=":", label=None if index else "Step")
        ax.legend()
        return ax

    def _cut_from(self, whole: "Track", rows: slice, span_s: tuple[float, float]) -> None:
        vars(self).update(vars(whole))
        if "steps" in vars(whole):
            self.steps = whole.steps[span_s[0] : span_s[1]]
        self._span_s = max(span_s[0], whole._span_s[0]), min(span_s[1], whole._span_s[1])

    def _whole(self) -> _native.Track:
        if self._state is None:
            raise AtomgravError("a copy of a track has only its columns; ask the original")
        return self._state

    def __reduce__(self) -> tuple[Any, ...]:
        kept = {name: value for name, value in vars(self).items() if name in ("steps", "doubts")}
        return Track, (dict(self),), kept


def _words(codes: NDArray[np.uint8]) -> NDArray[np.object_]:
    """Nearly all are the first word, and filling is several times quicker than indexing."""
    known, words = np.array(_native.STATUSES, object), np.empty(len(codes), object)
    words.fill(known[0])
    others = np.flatnonzero(codes != 0)
    words[others] = known[codes[others]]
    return words


def estimate(
    times: Times | Record,
    gravity_ugal: ArrayLike | None = None,
    *,
    tide: Tide | None,
    smooth: bool = False,
    sigma_ugal: ArrayLike | None = None,
    known_effect_ugal: ArrayLike | None = None,
    cycle_s: Duration | None = None,
    method: Method = "adaptive",
    noise: Noise | None = None,
    gate: Gate | bool | None = None,
    stamp: Stamp | None = None,
) -> Track:
    """Estimate gravity, with its σ, at every reading of a record.

    By default the noise is measured along the way, so there is nothing to tune.

    Parameters
    ----------
    times : array_like, Series or Record
        Rising times: Unix seconds, ISO 8601 text, ``datetime64`` or ``datetime``. A pandas Series
        of readings with a time index stands for this and `gravity_ugal`. So does a `Record`, which
        brings its σ and known effects too.
    gravity_ugal : array_like
        The readings. NaN here or in the next two arrays makes a missing one.
    tide : Tide or None
        The tide that is in the readings, or None if they are already corrected.
    smooth : bool
        Whether each estimate uses the later readings too, which divides its error by √2. If not,
        the estimates are those that an `Estimator` would have given live.
    sigma_ugal : float or array_like, optional
        The instrument's σ for each reading: a relative weight for the adaptive estimator, and the
        white noise itself for the calibrated one.
    known_effect_ugal : float or array_like, optional
        What air pressure, tilt and the like did to each reading. It is subtracted.
    cycle_s : float or timedelta, optional
        The time from one reading to the next; by default from the stamps.
    method : "adaptive", "calibrated" or Qpn
        Noise that is measured as it changes, noise that is constant, or the paper's recursion.
    noise : Noise, optional
        The adaptive estimator starts from it. The calibrated one keeps to it, and without it
        calls `fit_noise`.
    gate : bool or Gate, optional
        Whether outliers are left out and steps flagged; by default they are, except by `Qpn`.
    stamp : {"instant", "start", "middle", "end"}, optional
        What a time marks: by default the instant of the reading, or what a `Record` was read with.
        With the others a reading is the mean over its cycle. The tide is then averaged likewise,
        and means count the reading where it was measured.

    Returns
    -------
    Track

    Raises
    ------
    AtomgravError
        If the lengths differ, a time has no zone or does not advance, or a value is impossible.

    Warns
    -----
    AtomgravWarning
        For each of the track's `doubts`, such as many outliers, a drift or a tide that is not there.

    Examples
    --------
    >>> times = 1.6e9 + 5.0 * np.arange(5000)
    >>> gravity = np.random.default_rng(1).normal(978_800_000, 30, times.size)
    >>> track = atomgrav.estimate(times, gravity, tide=None, smooth=True)
    >>> print(abs(track.corrected_ugal[2500] - 978_800_000) < 3 * track.sigma_ugal[2500] < 5)
    True
    """
    arrays = Arrays.of(times, gravity_ugal, sigma_ugal, known_effect_ugal, stamp)
    readings = arrays.native(tide)
    if (method, noise, cycle_s) == ("adaptive", None, None):
        estimator = _native.Estimator.for_record(readings, native_tide(tide))
    else:
        cycle_s = readings.cycle_s(optional_seconds("cycle_s", cycle_s))
        if method == "calibrated" and noise is None:
            averaged = readings.averaged(arrays.stamp, cycle_s, native_tide(tide))
            noise = fit_readings(averaged, cycle_s, tide)
        estimator = native_estimator(cycle_s, tide, method, noise)
    native = _native.Track(configured(estimator, gate, arrays.stamp), readings, bool(smooth))
    track = Track(native.columns())
    track.status = _words(track["status"])
    track.steps, track.doubts = TimeTable(native.steps()), doubts_of(native.doubts())
    track._state, track._tide = native, tide
    if isinstance(times, Record) and tide is not None:
        track._admittance_ugal_per_hpa = times._admittance_ugal_per_hpa
    warn(track.doubts)
    return track
