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
    """Gravity at the time of one reading: a row of a `Track`, with the same names.

    Its numbers are NaN while every reading so far has been missing. ``pandas.DataFrame`` takes a
    list of them.
    """

    time: np.datetime64
    corrected_ugal: float
    sigma_ugal: float
    gravity_ugal: float
    control_ugal: float
    white_ugal_per_sqrt_hz: float
    status: str


class Step(NamedTuple):
    """A jump in gravity, at the first reading of the new level: a row of ``Track.steps``."""

    time: np.datetime64
    size_ugal: float
    sigma_ugal: float


class Estimator:
    """Turns readings into estimates of gravity, one at a time and in constant memory.

    It can be pickled and copied. A `checkpoint` also opens in Rust and C, and in every later
    release. After either, the estimates are bit for bit those of a run that never stopped.

    Parameters
    ----------
    cycle_s : float or timedelta
        The time from one reading to the next.
    tide, method, noise, gate, stamp
        As for `estimate`, but the calibrated method needs its `noise`.
    admittance_ugal_per_hpa : float, optional
        The effect of air pressure, usually -0.3. Each `push` then takes its `pressure_hpa`, and the
        checkpoints are those of ``atomgrav live --pressure-column``.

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
        time : time
            Unix seconds, ISO 8601 text, ``datetime64`` or ``datetime``.
        gravity_ugal : float or None
            The reading. None or NaN is a missing one, and gives the forecast.
        sigma_ugal, known_effect_ugal : float, optional
            As for `estimate`.
        pressure_hpa : float, optional
            The air pressure, for an estimator with an admittance. NaN makes a missing reading.

        Returns
        -------
        Estimate

        Raises
        ------
        AtomgravError
            If time does not advance or a value is impossible. The estimator is then as it was.

        Warns
        -----
        AtomgravWarning
            Once for each kind of `doubts`, soon after it first arises. The reading has been taken.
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
        """What is in doubt after the readings so far. A clean record has nothing."""
        return doubts_of(self._native.doubts())

    @property
    def last_step(self) -> Step | None:
        """The last jump in gravity, if there has been one."""
        step = self._native.last_step()
        return step and Step(np.datetime64(step[0], "us"), step[1], step[2])

    @property
    def admittance_ugal_per_hpa(self) -> float | None:
        """The one that it was given, or that its checkpoint was made with."""
        return self._admittance

    @property
    def noise(self) -> Noise:
        """The noise that it was given, or that the adaptive estimator now believes.

        That is a guess until its estimates have a σ.
        """
        return Noise(**self._native.noise())

    def set_noise(self, noise: Noise) -> None:
        """Keep the estimate, and go on with this noise. The adaptive estimator learns from there."""
        self._native.set_noise(noise)

    def set_tide(self, tide: Tide | None) -> None:
        """Bring the tide up to date, such as with new pole coordinates.

        A change in its value looks to the estimator like a change in gravity.
        """
        if tide is None and self._admittance is not None:
            raise AtomgravError(
                "the effect of air pressure needs the station's height: give a tide"
            )
        self._native.set_tide(native_tide(tide), self._admittance)
        self._tide = tide

    @property
    def is_unsettled(self) -> bool:
        """Whether the readings have left the forecast, and may yet prove to be a step.

        Until that is settled, σ may not cover the error.
        """
        return self._native.is_unsettled()

    @property
    def last_time(self) -> np.datetime64 | None:
        """The time of the last reading, in UTC. The next must be later."""
        time_us = self._native.last_time_us()
        return None if time_us is None else np.datetime64(time_us, "us")

    @property
    def counts(self) -> dict[str, int]:
        """How many readings were given each status."""
        return dict(self._native.counts())

    def checkpoint(self) -> bytes:
        """Give the settings and the state, all but the tide, as at most 3072 bytes."""
        return self._native.checkpoint()

    def save(self, path: FilePath) -> None:
        """Write a checkpoint, so that a power cut leaves the old file or the new one, whole."""
        self._native.save(path)

    @classmethod
    def from_checkpoint(cls, checkpoint: bytes, *, tide: Tide | None) -> "Estimator":
        """Carry on from a checkpoint that was made in Python, Rust or C.

        Parameters
        ----------
        checkpoint : bytes
            What `checkpoint` gave.
        tide : Tide or None
            The tide that it was made with.

        Raises
        ------
        CheckpointError
            If it is damaged, is from a newer release, or was made with another tide.
        """
        saved = bytes(memoryview(checkpoint))
        native, admittance = _native.Estimator.from_checkpoint(saved, native_tide(tide))
        return cls._around(native, tide, admittance)

    @classmethod
    def load(cls, path: FilePath, *, tide: Tide | None) -> "Estimator":
        """Carry on from the file that `save` wrote, as `from_checkpoint` does."""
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
