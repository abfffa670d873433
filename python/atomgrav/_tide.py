"""A station's predictable changes in gravity."""

from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from . import _native
from ._convert import FilePath, Floats, numbers
from ._native import AtomgravError
from ._notices import warn
from ._time import Times, unix_times_s

System: TypeAlias = Literal["zero-tide", "mean-tide", "tide-free"]

_CONVENTIONAL_ADMITTANCE = -0.3


class Tide:
    """The Earth tide at a station, from 1972 to 2099, with ocean loading and the pole if given.

    Its values are *effects*. An effect is what the tide does to a reading, so the Moon overhead
    gives a negative one. Files are read at once, and a pickled tide does not need them again.

    Parameters
    ----------
    latitude_deg : float
        The geodetic latitude in degrees. North is positive.
    longitude_deg : float
        The longitude in degrees. **East** is positive.
    height_m : float
        The height above sea level, in metres.
    system : {"zero-tide", "mean-tide", "tide-free"}, default "zero-tide"
        How the permanent part of the tide is treated. Absolute gravimetry uses "zero-tide", which
        removes the permanent attraction and keeps the permanent deformation of the Earth.
    wave_groups : path or array_like, optional
        Tidal parameters that were measured at the site. Give a file, or rows of four numbers: the
        lowest and the highest frequency in cycles per day, the gravimetric factor, and the phase
        lead in degrees. They already contain ocean loading, so do not also give `blq`.
    blq : path, optional
        A gravity file of ocean loading, in the BLQ format of the Onsala loading service.
    blq_site : str, optional
        The name of the site in that file, if it has several.
    pole_arcsec : (float, float), optional
        The pole's coordinates x and y in seconds of arc, as the IERS publishes them. They add the
        pole tide, which comes from the wandering of the Earth's axis.
    eop : path, optional
        An IERS file of the pole's daily positions (finals2000A or C04), in place of `pole_arcsec`.

    Raises
    ------
    AtomgravError
        If a value is impossible, a file cannot be understood, or an effect would be counted twice.

    Examples
    --------
    >>> tide = atomgrav.Tide(latitude_deg=27.33, longitude_deg=103.72, height_m=1950)
    >>> tide.effect_ugal(np.array(["2020-10-01T00", "2020-10-01T06"], "datetime64[h]")).round()
    array([ 56., -95.])
    """

    def __init__(
        self,
        *,
        latitude_deg: float,
        longitude_deg: float,
        height_m: float,
        system: System = "zero-tide",
        wave_groups: FilePath | ArrayLike | None = None,
        blq: FilePath | None = None,
        blq_site: str | None = None,
        pole_arcsec: tuple[float, float] | None = None,
        eop: FilePath | None = None,
    ) -> None:
        if blq is None and blq_site is not None:
            raise AtomgravError(f"blq_site is {blq_site!r}, but there is no blq file")
        settings = {
            "position": (latitude_deg, longitude_deg, height_m),
            "system": system,
            "wave_groups": None if wave_groups is None else _rows_of(wave_groups),
            "blq": None if blq is None else Path(blq).read_bytes(),
            "blq_site": blq_site,
            **_pole(pole_arcsec, eop),
        }
        self.__setstate__(settings)
        warn(self._native.notices)

    @classmethod
    def from_site_file(
        cls,
        path: FilePath,
        *,
        system: System = "zero-tide",
        pole_arcsec: tuple[float, float] | None = None,
        eop: FilePath | None = None,
    ) -> "Tide":
        """Read the station and its measured tide from a site file.

        With this tide, `read_record` also removes the effects that the site file gives for air
        pressure and for the other columns that were fitted.

        Parameters
        ----------
        path : path
            A file that `SiteFit.save_site` or ``atomgrav site`` saved.
        system, pole_arcsec, eop : optional
            These have the same meaning as for `Tide`.

        Returns
        -------
        Tide
            The tide of that site.

        Examples
        --------
        >>> tide = atomgrav.Tide.from_site_file("site.txt")  # doctest: +SKIP
        """
        unset = dict.fromkeys(["position", "wave_groups", "blq", "blq_site"])
        given = {"system": system, "site_file": Path(path).read_bytes(), **_pole(pole_arcsec, eop)}
        tide = cls.__new__(cls)
        tide.__setstate__({**unset, **given})
        return tide

    def effect_ugal(self, times: Times) -> Floats:
        """Compute the tide's effect on a reading. Subtract it to correct that reading.

        Parameters
        ----------
        times : array_like
            Unix seconds, ISO 8601 text, ``datetime64`` or ``datetime``.

        Returns
        -------
        ndarray
            The effect in µGal, in the shape of `times`.

        Examples
        --------
        >>> tide = atomgrav.Tide(latitude_deg=27.33, longitude_deg=103.72, height_m=1950)
        >>> print(f"{tide.effect_ugal('2020-10-01T00:00:00Z'):.1f}")
        56.3
        """
        seconds = unix_times_s("times", times)
        return self._native.effect(seconds.ravel()).reshape(seconds.shape)[()]

    def pressure_effect_ugal(
        self, pressure_hpa: ArrayLike, *, admittance_ugal_per_hpa: float | None = None
    ) -> Floats:
        """Compute the effect of air pressure at this station, to pass as `known_effect_ugal`.

        Parameters
        ----------
        pressure_hpa : array_like
            The pressure in hPa as it was measured at the station, and not reduced to sea level.
            NaN gives NaN.
        admittance_ugal_per_hpa : float, optional
            The change in the reading for each hPa, in µGal. It lies from -1 to 0, because higher
            pressure lowers the reading. The default is the site file's value, or else -0.3.

        Returns
        -------
        ndarray
            The effect in µGal, in the shape of `pressure_hpa`. It is zero at the pressure that the
            standard atmosphere has at the station's height.

        Examples
        --------
        >>> tide = atomgrav.Tide(latitude_deg=50, longitude_deg=10, height_m=0)
        >>> print(f"{tide.pressure_effect_ugal(1023.25):.1f}")
        -3.0
        """
        pressure = numbers("pressure_hpa", pressure_hpa)
        if admittance_ugal_per_hpa is None:
            admittance_ugal_per_hpa = self._admittance()
        effect = self._native.pressure_effect(pressure.ravel(), admittance_ugal_per_hpa)
        return effect.reshape(pressure.shape)[()]

    def _admittance(self) -> float:
        own = self._native.site_admittance()
        return _CONVENTIONAL_ADMITTANCE if own is None else own

    def _has_pole(self) -> bool:
        return bool(self._settings["pole_arcsec"] or self._settings.get("eop"))

    def _with_wave_groups(self, rows: list[list[float]]) -> "Tide":
        tide = Tide.__new__(Tide)
        changes = {"position": self._native.position(), "wave_groups": rows, "site_file": None}
        tide.__setstate__({**self._settings, **changes})
        return tide

    def __getstate__(self) -> dict[str, Any]:
        return self._settings

    def __setstate__(self, settings: dict[str, Any]) -> None:
        self._native = _native.Tide(settings)
        self._settings = settings

    def __repr__(self) -> str:
        settings = self._settings
        latitude, longitude, height = settings["position"] or self._native.position()
        parts = [f"{latitude}° N, {longitude}° E, {height} m", settings["system"]]
        if settings["wave_groups"]:
            parts.append(f"{len(settings['wave_groups'])} wave groups")
        names = {"site_file": "a site file", "blq": "ocean loading", "eop": "a moving pole"}
        parts += [name for key, name in names.items() if settings.get(key)]
        if settings["pole_arcsec"]:
            parts.append("pole at {}″, {}″".format(*settings["pole_arcsec"]))
        return f"<Tide at {'; '.join(parts)}>"


def _pole(pole_arcsec: tuple[float, float] | None, eop: FilePath | None) -> dict[str, Any]:
    return {
        "pole_arcsec": None if pole_arcsec is None else tuple(pole_arcsec),
        "eop": None if eop is None else Path(eop).read_bytes(),
    }


def _rows_of(wave_groups: FilePath | ArrayLike) -> list[list[float]]:
    if isinstance(wave_groups, str | PathLike):
        return _native.read_wave_groups(Path(wave_groups).read_bytes())
    rows = numbers("wave_groups", wave_groups)
    if rows.shape[1:] != (4,):
        raise AtomgravError(f"wave_groups must have rows of 4 numbers, but has shape {rows.shape}")
    return [list(map(float, row)) for row in rows]


def native_tide(tide: Tide | None) -> _native.Tide | None:
    if tide is not None and not isinstance(tide, Tide):
        raise TypeError(
            f"tide must be a Tide or None, not {type(tide).__name__}; "
            "a series of your own goes in known_effect_ugal"
        )
    return None if tide is None else tide._native
