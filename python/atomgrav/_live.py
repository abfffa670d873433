"""The live estimator."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._convert import FilePath, number
from ._native import AtomgravError
from ._notices import Doubt, doubts_of, warn
from ._settings import Gate, Method, Noise, Stamp, configured, native_estimator
from ._tide import Tide, native_tide
from ._time import Duration, Time, labview_doubt, seconds, unix_time_s

# Finding the doubts takes as long as several pushes.
_PUSHES_PER_LOOK = 16


class Estimate(NamedTuple):
    """Gravity at the time of one reading. It is one row of a `Track`, with the same names.

    Its numbers are NaN while every reading so far has been missing. ``pandas.DataFrame`` takes a
    list of estimates.

    Attributes
    ----------
    time : datetime64
        The reading's time, in UTC.
    corrected_ugal : float
        Gravity with the tide and the known effects removed, in µGal. This is the station's value.
    sigma_ugal : float
        The standard uncertainty σ from white noise and random walk, in µGal. It does not cover
        systematic errors. It is NaN until the noise has been measured, and for the `Qpn` method.
    gravity_ugal : float
        Gravity as the instrument feels it, with the tide and the known effects, in µGal.
    control_ugal : float
        The tide plus the known effects, in µGal.
    white_ugal_per_sqrt_hz : float
        The level of white noise that this reading was weighted by, in µGal/√Hz.
    status : {"ok", "outlier", "missing", "step"}
        What became of the reading. It was used if this is "ok" or "step".

    Examples
    --------
    >>> estimate = atomgrav.Estimator(cycle_s=4, tide=None).push(0, 95, known_effect_ugal=5)
    >>> print(estimate.corrected_ugal, estimate.gravity_ugal, estimate.status)
    90.0 95.0 ok
    """

    time: np.datetime64
    corrected_ugal: float
    sigma_ugal: float
    gravity_ugal: float
    control_ugal: float
    white_ugal_per_sqrt_hz: float
    status: str


class Step(NamedTuple):
    """A sudden jump in gravity, such as a knock gives. It is one row of ``Track.steps``.

    Attributes
    ----------
    time : datetime64
        The time of the first reading at the new level, in UTC.
    size_ugal : float
        The new level less the old one, in µGal.
    sigma_ugal : float
        The standard uncertainty of that size, in µGal.

    Examples
    --------
    >>> times = 5.0 * np.arange(2000)
    >>> gravity = np.random.default_rng(1).normal(0, 10, times.size) + 500 * (times >= 5000)
    >>> estimator = atomgrav.Estimator(cycle_s=5, tide=None)
    >>> estimates = [estimator.push(*reading) for reading in zip(times, gravity)]
    >>> print(f"{round(estimator.last_step.size_ugal, -2):.0f}")
    500
    """

    time: np.datetime64
    size_ugal: float
    sigma_ugal: float


class Estimator:
    """Turns readings into estimates of gravity, one at a time and in constant memory.

    An estimator can be pickled and copied. It can also be stored as a `checkpoint`, which opens in
    Rust and C too, and in every later release. A run that is resumed in either way gives the same
    estimates, bit for bit, as one that never stopped.

    Parameters
    ----------
    cycle_s : float or timedelta
        The time from one reading to the next, in seconds.
    tide : Tide or None
        The tide that is in the readings, or None if they are already corrected.
    method : "adaptive", "calibrated" or Qpn, default "adaptive"
        The adaptive method measures the noise while it runs. The calibrated one takes the noise as
        known and constant. A `Qpn` gives the recursion of Jiang and Wang.
    noise : Noise, optional
        The instrument's noise. The calibrated method needs it, and the adaptive one starts from it.
    gate : bool or Gate, optional
        Whether outliers are left out and steps are reported. They are by default, except by `Qpn`.
    stamp : {"instant", "start", "middle", "end"}, default "instant"
        Which moment of its cycle a reading's time marks. With any but "instant", a reading is taken
        as the mean over its cycle, and the tide is averaged in the same way.
    admittance_ugal_per_hpa : float, optional
        The change in the reading for each hPa of air pressure, in µGal. It is usually -0.3. Each
        `push` then takes a `pressure_hpa`, and the checkpoints are the same as those of
        ``atomgrav live --pressure-column``.

    Examples
    --------
    >>> noise = atomgrav.Noise(white_ugal_per_sqrt_hz=20, walk_ugal_per_sqrt_s=0.01)
    >>> estimator = atomgrav.Estimator(cycle_s=4, tide=None, method="calibrated", noise=noise)
    >>> first, second = estimator.push(0, 95), estimator.push(4, 105)
    >>> print(f"{second.corrected_ugal:.1f} ± {second.sigma_ugal:.1f} µGal, {second.status}")
    100.0 ± 7.1 µGal, ok
    """

    def __init__(
        self,
        *,
        cycle_s: Duration,
        tide: Tide | None,
        method: Method = "adaptive",
        noise: Noise | None = None,
        gate: Gate | bool | None = None,
        stamp: Stamp = "instant",
        admittance_ugal_per_hpa: float | None = None,
    ) -> None:
        native = native_estimator(seconds("cycle_s", cycle_s), tide, method, noise)
        self._start(configured(native, gate, stamp), tide, admittance_ugal_per_hpa)
        self._warn_of_new_doubts()

    def _start(
        self, native: _native.Estimator, tide: Tide | None, admittance: float | None
    ) -> None:
        self._native, self._admittance = native, admittance
        self.set_tide(tide)
        # A disturbance is in doubt only if the record ends there, which `push` cannot know.
        self._told, self._pushes = {"unsettled"}, 0

    @classmethod
    def _around(
        cls, native: _native.Estimator, tide: Tide | None, admittance: float | None
    ) -> "Estimator":
        estimator = cls.__new__(cls)
        estimator._start(native, tide, admittance)
        return estimator

    def push(
        self,
        time: Time,
        gravity_ugal: float | None,
        *,
        sigma_ugal: float | None = None,
        known_effect_ugal: float = 0.0,
        pressure_hpa: float | None = None,
    ) -> Estimate:
        """Take a reading, and give the estimate for its time.

        Parameters
        ----------
        time : float, str, datetime64 or datetime
            The reading's time. A number is in Unix seconds, and text is in the form of ISO 8601.
        gravity_ugal : float or None
            The reading, in µGal. None or NaN is a missing reading, whose estimate is the forecast
            from the earlier ones.
        sigma_ugal : float, optional
            The instrument's own σ for this reading, in µGal. The adaptive method takes it as a
            relative weight. The calibrated one takes it in place of its white noise.
        known_effect_ugal : float, default 0
            What tilt or another measured effect did to the reading, in µGal. It is subtracted.
        pressure_hpa : float, optional
            The air pressure in hPa, for an estimator that has an admittance. NaN makes the reading
            a missing one.

        Returns
        -------
        Estimate
            Gravity at `time`, from this reading and the earlier ones.

        Raises
        ------
        AtomgravError
            If time does not advance or a value is impossible. The estimator is then as it was.

        Warns
        -----
        AtomgravWarning
            Once for each kind of `doubts`, soon after it first arises. The reading has been taken.

        Examples
        --------
        >>> estimator = atomgrav.Estimator(cycle_s=4, tide=None)
        >>> print(estimator.push(0, 95).status, estimator.push(4, None).status)
        ok missing
        """
        time_s = unix_time_s("time", time)
        effect = number("known_effect_ugal", known_effect_ugal)
        if pressure_hpa is not None:
            effect += self._pressure_effect_ugal(number("pressure_hpa", pressure_hpa))
        time_us, values, status = self._native.push(
            time_s,
            number("gravity_ugal", gravity_ugal),
            None if sigma_ugal is None else number("sigma_ugal", sigma_ugal),
            effect,
        )
        if (
            self._admittance is not None
            and pressure_hpa is None
            and effect == 0
            and status != "missing"
        ):
            self._warn_once(
                "earlier readings had the effect of air pressure removed; give pressure_hpa"
            )
        if self._tide is not None and (doubt := labview_doubt(time_s)):
            self._warn_once(doubt)
        self._pushes += 1
        if self._pushes % _PUSHES_PER_LOOK == 0:
            self._warn_of_new_doubts()
        return Estimate._make([np.datetime64(time_us, "us"), *values, status])

    def _pressure_effect_ugal(self, pressure_hpa: float) -> float:
        if self._tide is None or self._admittance is None:
            raise AtomgravError("pressure_hpa needs an estimator with admittance_ugal_per_hpa")
        return float(
            self._tide.pressure_effect_ugal(pressure_hpa, admittance_ugal_per_hpa=self._admittance)
        )

    def _warn_once(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            warn([message])

    def _warn_of_new_doubts(self) -> None:
        new = [doubt for doubt in self.doubts if doubt.kind not in self._told]
        self._told.update(doubt.kind for doubt in new)
        warn(new)

    @property
    def doubts(self) -> list[Doubt]:
        """list of Doubt: What is in doubt after the readings so far. A clean record has none."""
        return doubts_of(self._native.doubts())

    @property
    def last_step(self) -> Step | None:
        """Step or None: The last jump in gravity, if there has been one."""
        step = self._native.last_step()
        return step and Step(np.datetime64(step[0], "us"), step[1], step[2])

    @property
    def admittance_ugal_per_hpa(self) -> float | None:
        """float or None: The admittance that was given, or that the checkpoint was made with."""
        return self._admittance

    @property
    def noise(self) -> Noise:
        """Noise: The noise that was given, or that the adaptive estimator has measured so far.

        The measured noise is only a guess until the estimates have a σ.
        """
        return Noise(**self._native.noise())

    def set_noise(self, noise: Noise) -> None:
        """Keep the estimate, and go on with another noise.

        Parameters
        ----------
        noise : Noise
            The calibrated estimator keeps to it. The adaptive one goes on measuring from there.

        Examples
        --------
        >>> noise = atomgrav.Noise(white_ugal_per_sqrt_hz=20, walk_ugal_per_sqrt_s=0.01)
        >>> estimator = atomgrav.Estimator(cycle_s=4, tide=None, method="calibrated", noise=noise)
        >>> louder = atomgrav.Noise(white_ugal_per_sqrt_hz=40, walk_ugal_per_sqrt_s=0.01)
        >>> estimator.set_noise(louder)
        >>> estimator.noise.white_ugal_per_sqrt_hz
        40.0
        """
        self._native.set_noise(noise)

    def set_tide(self, tide: Tide | None) -> None:
        """Bring the tide up to date, for example with new coordinates of the pole.

        Parameters
        ----------
        tide : Tide or None
            The tide for the readings to come. If its value differs from that of the old tide, the
            estimator sees the difference as a change in gravity.

        Examples
        --------
        >>> station = {"latitude_deg": 27.33, "longitude_deg": 103.72, "height_m": 1950}
        >>> tide = atomgrav.Tide(**station, pole_arcsec=(0.19, 0.33))
        >>> estimator = atomgrav.Estimator(cycle_s=4, tide=tide)
        >>> estimator.set_tide(atomgrav.Tide(**station, pole_arcsec=(0.20, 0.33)))
        """
        if tide is None and self._admittance is not None:
            raise AtomgravError(
                "the effect of air pressure needs the station's height: give a tide"
            )
        self._native.set_tide(native_tide(tide), self._admittance)
        self._tide = tide

    @property
    def is_unsettled(self) -> bool:
        """bool: Whether the readings have left the forecast, and may yet prove to be a step.

        Until that is settled, σ may not cover the error.
        """
        return self._native.is_unsettled()

    @property
    def last_time(self) -> np.datetime64 | None:
        """datetime64 or None: The time of the last reading, in UTC. The next must be later."""
        time_us = self._native.last_time_us()
        return None if time_us is None else np.datetime64(time_us, "us")

    @property
    def counts(self) -> dict[str, int]:
        """dict of str to int: How many readings were given each status."""
        return dict(self._native.counts())

    def checkpoint(self) -> bytes:
        """Give the estimator's settings and state, from which a run can be resumed.

        Returns
        -------
        bytes
            At most 3072 bytes, for `from_checkpoint`. They do not hold the tide.

        Examples
        --------
        >>> estimator = atomgrav.Estimator(cycle_s=4, tide=None)
        >>> len(estimator.checkpoint()) <= 3072
        True
        """
        return self._native.checkpoint()

    def save(self, path: FilePath) -> None:
        """Write a checkpoint to a file.

        If the power fails meanwhile, the file holds either the old checkpoint or the new one.

        Parameters
        ----------
        path : path
            The file. Two processes must not save to the same one.

        Examples
        --------
        >>> estimator.save("gravity.checkpoint")  # doctest: +SKIP
        """
        self._native.save(path)

    @classmethod
    def from_checkpoint(cls, checkpoint: bytes, *, tide: Tide | None) -> "Estimator":
        """Carry on from a checkpoint that was made in Python, Rust or C.

        Parameters
        ----------
        checkpoint : bytes
            The bytes that `checkpoint` gave.
        tide : Tide or None
            The tide that the checkpoint was made with.

        Returns
        -------
        Estimator
            An estimator that goes on where the stored one stopped.

        Raises
        ------
        CheckpointError
            If the checkpoint is damaged, is from a newer release, or was made with another tide.

        Examples
        --------
        >>> estimator = atomgrav.Estimator(cycle_s=4, tide=None)
        >>> estimate = estimator.push(0, 95)
        >>> resumed = atomgrav.Estimator.from_checkpoint(estimator.checkpoint(), tide=None)
        >>> print(resumed.counts["ok"])
        1
        """
        saved = bytes(memoryview(checkpoint))
        native, admittance = _native.Estimator.from_checkpoint(saved, native_tide(tide))
        return cls._around(native, tide, admittance)

    @classmethod
    def load(cls, path: FilePath, *, tide: Tide | None) -> "Estimator":
        """Carry on from a checkpoint in a file.

        Parameters
        ----------
        path : path
            The file that `save` wrote.
        tide : Tide or None
            The tide that the checkpoint was made with.

        Returns
        -------
        Estimator
            An estimator that goes on where the stored one stopped.

        Raises
        ------
        CheckpointError
            If the checkpoint is damaged, is from a newer release, or was made with another tide.

        Examples
        --------
        >>> estimator = atomgrav.Estimator.load("gravity.checkpoint", tide=None)  # doctest: +SKIP
        """
        return cls.from_checkpoint(Path(path).read_bytes(), tide=tide)

    def __getstate__(self) -> dict[str, Any]:
        return {"checkpoint": self.checkpoint(), "tide": self._tide, "admittance": self._admittance}

    def __setstate__(self, state: dict[str, Any]) -> None:
        tide = state["tide"]
        native, _ = _native.Estimator.from_checkpoint(state["checkpoint"], native_tide(tide))
        self._start(native, tide, state.get("admittance"))

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.counts.items())
        last = "" if self.last_time is None else f"; last at {self.last_time}Z"
        return f"<Estimator with a cycle of {self._native.cycle_s():g} s; {counts}{last}>"
