"""The tide, against ETERNA and Rust."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import DATA, START_S, STATION, TIDE, assert_as_printed, rust

import atomgrav

TIMES = START_S + 1800 * np.arange(100)
GROUPS = [[0.8, 1.2, 1.14, 0.3], [1.5, 2.5, 1.2, 2.0]]
BLQ = """\
$$ Ocean loading gravity+tilt
$$ AMPLITUDES (nm/s2 / nrad / nrad)
$$ Gravity positive upwards and tilt positive down to the east. Phase lags positive.
$$ END HEADER
  Pier
$$ Pier, GRAV TILT lon/lat: 103.72 27.33 1950.0
 11 10 9 8 7 6 5 4 3 2 .5
 1 1 1 1 1 1 1 1 1 1 1
 2 2 2 2 2 2 2 2 2 2 2
 -50 -40 -30 -20 -10 0 10 20 30 40 50.5
 3 3 3 3 3 3 3 3 3 3 3
 4 4 4 4 4 4 4 4 4 4 4
"""


def assert_as_rust(tide, flags, *paths):
    flags = f"--start 2020-10-01T00:00:00Z --step 1800 --count 100 {flags}"
    assert_as_printed(tide.effect_ugal(TIMES), rust("tide", flags, *paths).tide_ugal)


def test_the_tide_is_eternas():
    known = pd.read_csv(DATA / "tide" / "zhaotong_elastic.csv")
    assert np.abs(TIDE.effect_ugal(known.unix_utc_s) - known.gravity_nm_s2 / 10).max() < 0.05


@pytest.mark.parametrize("system", ["zero-tide", "mean-tide", "tide-free"])
def test_systems_and_the_pole_are_rusts(system):
    tide = atomgrav.Tide(**STATION, system=system, pole_arcsec=(0.19, 0.33))
    assert_as_rust(tide, f"--tide-system {system} --pole 0.19 0.33")
    assert system in repr(tide)


def test_wave_groups_are_rusts(saved):
    path = saved("\n".join(" ".join(map(str, row)) for row in GROUPS))
    for groups in [path, str(path), GROUPS, np.array(GROUPS)]:
        assert_as_rust(atomgrav.Tide(**STATION, wave_groups=groups), "--wave-groups", path)


def test_loading_is_rusts_and_outlives_its_file(saved):
    path = saved(BLQ)
    tide = atomgrav.Tide(**STATION, blq=path, blq_site="pier")
    assert_as_rust(tide, "--blq", path)
    path.unlink()
    assert (pickle.loads(pickle.dumps(tide)).effect_ugal(TIMES) == tide.effect_ugal(TIMES)).all()


def test_another_places_loading_is_a_warning(saved):
    with pytest.warns(atomgrav.AtomgravWarning, match="not for this station"):
        atomgrav.Tide(**{**STATION, "longitude_deg": -103.72}, blq=saved(BLQ))


def test_pressure_counts_from_the_standard_atmosphere():
    sea_level = atomgrav.Tide(**{**STATION, "height_m": 0})
    effect = sea_level.pressure_effect_ugal([[1023.25], [np.nan]], admittance_ugal_per_hpa=-0.35)
    assert_as_printed(effect, [[-3.5], [np.nan]])
    with pytest.raises(atomgrav.AtomgravError, match="at index 1: the air pressure"):
        sea_level.pressure_effect_ugal([1013, 101_300])


def test_a_bad_setting_is_named(saved):
    for keywords, words in [
        ({"latitude_deg": 91}, "91"),
        ({"system": "zero"}, 'but is "zero"'),
        ({"pole_arcsec": (190, 330)}, "190"),
        ({"wave_groups": GROUPS[0]}, "rows of 4"),
        ({"wave_groups": GROUPS, "blq": saved(BLQ)}, "counted twice"),
        ({"blq": saved(BLQ), "blq_site": "Quay"}, r"Pier.*\(blq_site=\)"),
        ({"blq_site": "Pier"}, "no blq file"),
    ]:
        with pytest.raises(atomgrav.AtomgravError, match=words):
            atomgrav.Tide(**{**STATION, **keywords})
