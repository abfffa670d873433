"""An absolute value, the moving pole, tilt, drift and the site file."""

import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import (
    STATION,
    TIDE,
    G,
    as_csv,
    assert_as_printed,
    assert_track_as_printed,
    command,
    rust,
    simulate,
)

import atomgrav

pytestmark = pytest.mark.filterwarnings("ignore::atomgrav.AtomgravWarning")

TRANSFER = {
    "instrument_height_m": 0.707,
    "to_height_m": 0.672,
    "gradient_ugal_per_m": (-273.9, 2.1),
}
INFO = """AQG measurement report
[version]
software = 2.0.1
[location]
latitude = 27.33
longitude = 103.72
altitude = 1950 m
[correction]
tripod_base_height = 0.1 m
instrument_factory_height = 0.55 m
vgg = -3000 nm/s^2/m
"""


@pytest.fixture
def eop(saved):
    """An invented pole, in the layout of EOP 20 C04."""
    rows = [f"2020 10 {1 + n} 0 {59123 + n}.00 {0.1 + n / 10:.6f} 0.300000 0.0" for n in range(3)]
    return saved("\n".join(['# YR MM DD HH MJD x(") y(") UT1-UTC(s)', *rows, ""]), "eop.txt")


def assert_value_as_printed(value, printed):
    assert list(printed.name) == ["gravity", *value.budget.name]
    assert_as_printed([value.gravity_ugal, *value.budget.correction_ugal], printed.value_ugal)
    assert_as_printed([value.sigma_ugal, *value.budget.sigma_ugal], printed.sigma_ugal)


def test_the_pole_moves_between_a_files_days(eop):
    moving = pickle.loads(pickle.dumps(atomgrav.Tide(**STATION, eop=eop)))
    fixed = atomgrav.Tide(**STATION, pole_arcsec=(0.15, 0.3))
    assert_as_printed(moving.effect_ugal("2020-10-01T12:00"), fixed.effect_ugal("2020-10-01T12:00"))
    with pytest.raises(atomgrav.AtomgravError, match="covers 2020-10-01"):
        moving.effect_ugal("2020-11-01")


def test_arrays_and_files_give_the_programs_value(saved, eop):
    record, tide = simulate(3000), atomgrav.Tide(**STATION, eop=eop)
    path, effects = saved(as_csv(*record)), {"wavefront": (-3.1, 4)}
    flags = "--instrument-height 0.707 --to-height 0.672 --gradient=-273.9,2.1"
    printed = rust("absolute", f"{flags} --effect wavefront=-3.1,4 --eop {eop}", path)
    with pytest.warns(atomgrav.AtomgravWarning, match="pressure"):
        value = atomgrav.absolute(*record, tide=tide, effects_ugal=effects, **TRANSFER)
    assert_value_as_printed(value, printed)
    assert_value_as_printed(
        atomgrav.absolute_from_files(path, tide=TIDE, eop=eop, effects_ugal=effects, **TRANSFER),
        printed,
    )
    assert value.budget.to_frame().set_index("name").correction_ugal["transfer"] == pytest.approx(
        9.5865
    )
    assert "not_applied" in {doubt.kind for doubt in value.doubts} and value.height_m == 0.672
    with pytest.raises(atomgrav.AtomgravError, match="gradient_ugal_per_m="):
        atomgrav.absolute(*record, tide=tide, instrument_height_m=0.7, to_height_m=0)


def test_a_listed_effect_is_replaced_and_an_empty_column_is_named(saved):
    times, gravity = simulate(1000)
    columns = {"timestamp (s)": times, "raw vertical gravity (nm/s^2)": 10 * gravity}
    table = pd.DataFrame({**columns, "delta_g_syst_effects (nm/s^2)": 30.0})
    table.iloc[500, 2] = np.nan
    path = saved(table.to_csv(index=False))
    with pytest.warns(atomgrav.AtomgravWarning, match="line 502: column 3"):
        atomgrav.read_record(path, tide=TIDE, file_effects=True)
    value = atomgrav.absolute_from_files(
        path, tide=TIDE, drop_effects="dg_syst", effects_ugal={"syst": (1.4, 2)}
    )
    assert list(value.budget.name) == ["noise", "wander", "tide", "syst"]
    assert value.budget.correction_ugal[-1] == -1.4


def test_a_zipped_dataset_needs_no_station(tmp_path, eop):
    times, gravity = simulate(3000)
    table = pd.DataFrame({"timestamp (s)": times, "raw vertical gravity (nm/s^2)": 10 * gravity})
    with zipfile.ZipFile(path := tmp_path / "capture.zip", "w", zipfile.ZIP_DEFLATED) as dataset:
        dataset.writestr("capture_20201001_000000.info", INFO)
        dataset.writestr("capture_20201001_000000_raw_0.csv", table.to_csv(index=False))
    value = atomgrav.absolute_from_files(path, eop=eop, to_height_m=0)
    assert_value_as_printed(value, command("absolute", path, "--eop", eop, "--to-height", "0"))
    assert value.gravity_ugal == pytest.approx(G + 0.65 * 300, abs=20)
    assert_as_printed(atomgrav.read_record(path, tide=TIDE).gravity_ugal, gravity)
    with pytest.raises(TypeError, match="no keyword 'presure_column'"):
        atomgrav.absolute_from_files(path, presure_column=3)


def test_tilt_drift_and_an_exclusion_count_as_in_the_program(saved):
    path = saved(as_csv(*simulate(1000), **{"x (mrad)": 0.06, "y (mrad)": 0.08}))
    period = "2020-10-01T00:10", "2020-10-01T00:20"
    given = {"tilt_columns": ("x", "y"), "drift_ugal_per_day": 24, "exclude": [period]}
    record = atomgrav.read_record(path, tide=TIDE, **given)
    assert record.known_effect_ugal[0] == pytest.approx(-4.894, abs=0.001)
    printed = rust(
        "estimate",
        f"--tilt-columns x y --drift 24 --exclude {' '.join(period)}",
        path,
    )
    assert_track_as_printed(atomgrav.estimate(record, tide=TIDE), printed)


def test_a_site_file_carries_the_whole_fit_to_python_and_the_program(saved, tmp_path):
    times, gravity = simulate(1500, cycle_s=300)
    pressure, room = np.random.default_rng(2).normal([[800], [21]], 3, (2, len(times)))
    gravity += TIDE.pressure_effect_ugal(pressure, admittance_ugal_per_hpa=-0.6) + 2 * room
    fit = atomgrav.fit_site(
        times, gravity, tide=TIDE, pressure_hpa=pressure, regressors={"room": room}
    )
    fit.save_site(site := tmp_path / "site.txt")

    tide = pickle.loads(pickle.dumps(atomgrav.Tide.from_site_file(site)))
    assert_as_printed(tide.effect_ugal(times), fit.tide.effect_ugal(times))
    path = saved(as_csv(times, gravity, pressure_hpa=pressure, room=room))
    record = atomgrav.read_record(path, tide=tide)
    of_room = fit.regressors_ugal_per_unit["room"].value * (room - room.mean())
    assert_as_printed(record.known_effect_ugal, tide.pressure_effect_ugal(pressure) + of_room)
    printed = command("estimate", path, "--site-file", site)
    assert_track_as_printed(atomgrav.estimate(record, tide=tide), printed)
