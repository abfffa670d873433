"""Records from files."""

from collections.abc import Iterable, Sequence
from io import IOBase
from os import PathLike
from typing import Any, Literal

import numpy as np

from . import _native
from ._convert import Datetimes, FilePath, Floats
from ._native import AtomgravError
from ._notices import doubts_of, warn
from ._settings import Stamp
from ._table import TimeTable
from ._tide import Tide, native_tide
from ._time import Duration, Time, optional_seconds, unix_interval_s, unix_time_s


class Record(TimeTable):
    """The readings of `read_record`, as columns.

    Pass it whole in place of `times`, so that its σ and known effects go with its readings. A
    `known_effect_ugal` beside it is added to its own. ``record[start:end]`` is a part, by time.

    Attributes
    ----------
    time : ndarray of datetime64
        The stamps, in UTC.
    gravity_ugal : ndarray
        The readings, with NaN for a missing one.
    known_effect_ugal : ndarray
        What is known to be in each besides the tide at its stamp: air pressure, the file's
        effects, and the tide's change from the stamp to the middle of the reading.
    sigma_ugal, pressure_hpa : ndarray
        Only if their columns were asked for. Extra columns follow under their own names.
    summary : str
        What the reader chose and assumed. Read it once for each kind of file.
    """

    time: Datetimes
    gravity_ugal: Floats
    known_effect_ugal: Floats
    sigma_ugal: Floats
    pressure_hpa: Floats
    summary: str
    _admittance_ugal_per_hpa: float | None = None
    _stamp: Stamp = "instant"
    # The part of the known effect that moves the tide to the reading's middle. A call that averages
    # the tide over the cycle takes it out again.
    _centring_ugal: Floats | float = 0.0

    def _cut_from(self, whole: "Record", rows: slice, span_s: tuple[float, float]) -> None:
        if isinstance(whole._centring_ugal, np.ndarray):
            self._centring_ugal = whole._centring_ugal[rows]

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self.summary}"


def read_record(
    paths: FilePath | Iterable[FilePath],
    *,
    tide: Tide | None,
    gravity_column: str | int | None = None,
    time_column: str | int | None = None,
    sigma_column: str | int | None = None,
    pressure_column: str | int | None = None,
    extra_columns: Sequence[str] = (),
    unit: Literal["ugal", "nm/s2", "mgal", "m/s2"] | None = None,
    utc_offset: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    station: str | None = None,
    stamp: Literal["start", "middle", "end"] | None = None,
    duration_s: Duration | None = None,
    admittance_ugal_per_hpa: float | Literal["auto"] | None = "auto",
    file_effects: bool = False,
    drop_effects: Sequence[str] = (),
    skip_bad_rows: bool = False,
    tilt_columns: tuple[str | int, str | int] | None = None,
    drift_ugal_per_day: float | None = None,
    aqg_software: str | None = None,
    start: Time | None = None,
    end: Time | None = None,
    exclude: Iterable[tuple[Time, Time]] = (),
) -> Record:
    """Read a table of readings, or the files of an AQG, a CG-5, a CG-6 or TSoft.

    A file with a clear header needs no settings. Where it could mean two things, the error names
    the keyword that settles it.

    Parameters
    ----------
    paths : path or iterable of paths
        One record, in files of any order, or an AQG's folder or zip.
    tide : Tide or None
        The tide that you will use with the record. Where the meter removed its own, that is put
        back. None leaves the readings as they are.
    gravity_column, time_column, sigma_column, pressure_column : str or int, optional
        A name, or a number **from 1**. The first two are found if not given; the others are read
        only if given.
    extra_columns : sequence of str
        The names of up to eight more columns of numbers.
    unit : {"ugal", "nm/s2", "mgal", "m/s2"}, optional
        The unit of gravity, where the file states none.
    utc_offset : str, optional
        The zone of stamps that state none, such as ``"+08:00"``; by default UTC.
    date_order : {"dmy", "mdy"}, optional
        How to read a date such as 01/02/2020.
    station : str, optional
        One station of a survey file.
    stamp : {"start", "middle", "end"}, optional
        Where in its reading a stamp lies; by default as the format says, or else in the middle.
        With "start" or "end" and no `duration_s`, a reading is the mean over its cycle.
    duration_s : float or timedelta, optional
        How long a reading lasts, in seconds. It is needed if the stamp is not in the middle of the
        reading and the file does not say.
    admittance_ugal_per_hpa : float or None
        The change in the reading, in µGal, when the air pressure rises by 1 hPa. With a pressure
        column, that effect joins the known effects. None only reads the column.
        By default it is that of the tide's site file, or -0.3.
    file_effects : bool
        Whether the effects that the file itself lists, such as tilt, join the known effects.
    drop_effects : sequence of str
        The effects that the file lists and that are not to be corrected for, such as ``"syst"``.
        Where the meter removed one, it is put back.
    skip_bad_rows : bool
        Whether a damaged or backward row is a warning, and not an error.
    tilt_columns : (x, y), optional
        Columns whose names state their unit. Their effect joins the known effects.
    drift_ugal_per_day : float, optional
        A known drift in µGal per day, from the first row on. It joins the known effects.
    aqg_software : str, optional
        The version that wrote an AQG's files, where there is no ``.info``.
    start, end : time, optional
        Only the rows from `start` up to `end` are read.
    exclude : iterable of (start, end)
        Periods whose rows are left out.

    Returns
    -------
    Record
        The times in UTC, and the readings and their known effects in µGal.

    Raises
    ------
    ReadError
        If a file is damaged or ambiguous.
    OSError
        If one cannot be read.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "record.csv")
    ...     _ = path.write_text("time (UTC),g (mGal)\\n2020-10-01 04:00,978800.0125\\n")
    ...     record = atomgrav.read_record(path, tide=None)
    >>> print(f"{record.gravity_ugal[0]:.1f}")
    978800012.5
    """
    given = {name: value for name, value in locals().items() if name not in ("paths", "tide")}
    keywords, control = file_keywords(**given), native_tide(tide)
    if taken := set(keywords["extra_columns"]) & set(Record.__annotations__):
        raise AtomgravError(f"a Record has its own {taken.pop()!r}, so no extra column can have it")
    admittance = _admittance(admittance_ugal_per_hpa, tide, pressure_column is not None)
    keywords["admittance_ugal_per_hpa"] = admittance
    columns, centring, summary, notices = _native.read_record(path_list(paths), control, keywords)
    warn(doubts_of(notices))
    record = Record(columns)
    record.summary, record._admittance_ugal_per_hpa = summary, admittance
    record._centring_ugal = centring if centring.any() else 0.0
    if stamp in ("start", "end") and duration_s is None:
        record._stamp = stamp
    return record


def _admittance(
    given: float | Literal["auto"] | None, tide: Tide | None, has_column: bool
) -> float | None:
    """The one that the reader is to apply."""
    if tide is not None and tide._native.site_admittance() is not None:
        # A site's file names the column, and would apply its own admittance if none were given.
        has_column, given = True, given or 0.0
    if given is None or not has_column:
        return None
    if tide is None:
        raise AtomgravError(
            "the effect of air pressure needs the station's height: give a tide, or "
            "admittance_ugal_per_hpa=None to only read the column"
        )
    return tide._admittance() if given == "auto" else given


def path_list(paths: FilePath | Iterable[FilePath]) -> list[FilePath]:
    if isinstance(paths, IOBase):
        raise TypeError("paths must name the files, and not be an open one")
    return [paths] if isinstance(paths, str | PathLike) else list(paths)


def file_keywords(**given: object) -> dict[str, Any]:
    """Some of `read_record`'s keywords as all of them, in the compiled part's form."""
    defaults = read_record.__kwdefaults__ or {}
    if unknown := given.keys() - defaults.keys():
        raise TypeError(f"there is no keyword {unknown.pop()!r}")
    keywords = {**defaults, **given}
    for name in ("extra_columns", "drop_effects"):
        if isinstance(keywords[name], str):
            keywords[name] = [keywords[name]]
    if keywords["admittance_ugal_per_hpa"] == "auto":
        keywords["admittance_ugal_per_hpa"] = None
    keywords["duration_s"] = optional_seconds("duration_s", keywords["duration_s"])
    keywords["exclude"] = [unix_interval_s("exclude", period) for period in keywords["exclude"]]
    for name in ("start", "end"):
        if keywords[name] is not None:
            keywords[name] = unix_time_s(name, keywords[name])
    return keywords
