"""Records from files."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import DATA, METHODS, TIDE, as_csv, assert_as_printed, assert_same, rust, simulate

import atomgrav

CASES = DATA / "cases"


@pytest.mark.filterwarnings("ignore::atomgrav.AtomgravWarning")
@pytest.mark.parametrize(
    ("name", "keywords", "flags"),
    [
        ("aqg.csv", {"file_effects": True}, "--file-effects"),
        ("aqg.csv", {"stamp": "end", "duration_s": 10}, "--stamp end --cycle 10"),
        ("cg5.txt", {}, ""),
        ("cg6.dat", {"station": "1"}, "--station 1"),
        ("tsoft.tsf", {}, ""),
    ],
)
def test_instruments_files_give_rusts_estimates(name, keywords, flags):
    method, method_flags = METHODS["calibrated"]
    record = atomgrav.read_record(CASES / name, tide=TIDE, **keywords)
    track = atomgrav.estimate(record, tide=TIDE, **method)
    printed = rust("estimate", f"{method_flags} {flags}", CASES / name)
    assert_as_printed(record.gravity_ugal, printed.reading_ugal)
    assert_as_printed(track.control_ugal, printed.control_ugal)
    assert_as_printed(track.gravity_ugal, printed.estimate_ugal)


def test_keywords_settle_what_a_file_leaves_open(saved):
    path = saved("when,a,b,room\n01/02/2020 08:00:00,1.5,2.5,21\n01/02/2020 08:00:05,1.5,,22\n")
    keywords = {"tide": None, "utc_offset": "+08:00", "extra_columns": ["room"]}
    answers = {"gravity_column": 3, "unit": "mgal", "date_order": "dmy"}
    for keyword in answers:
        others = {name: answer for name, answer in answers.items() if name != keyword}
        with pytest.raises(atomgrav.ReadError, match=rf"\({keyword}=\)"):
            atomgrav.read_record(path, **keywords, **others)

    record = atomgrav.read_record(path, time_column="when", **keywords, **answers)
    assert record.time[0] == np.datetime64("2020-02-01T00:00")
    assert_as_printed(pd.DataFrame(record)[["gravity_ugal", "room"]], [[2500, 21], [np.nan, 22]])
    assert "1 without a reading" in record.summary
    assert repr(pickle.loads(pickle.dumps(record))) == repr(record)


def test_several_files_are_one_record(saved):
    times, gravity = simulate(200)
    paths = [
        saved(as_csv(times[100:], gravity[100:]), "a"),
        saved(as_csv(times[:100], gravity[:100]), "b"),
    ]
    whole = atomgrav.read_record(str(saved(as_csv(times, gravity))), tide=TIDE)
    assert_same(atomgrav.read_record(iter(paths), tide=TIDE), whole)
    assert (whole.gravity_ugal == gravity).all()


def test_a_changed_column_is_the_one_used(saved):
    record = atomgrav.read_record(saved(as_csv(*simulate(200))), tide=TIDE)
    record.known_effect_ugal = record.known_effect_ugal + 7
    track = atomgrav.estimate(record, tide=TIDE, **METHODS["calibrated"][0])
    assert_as_printed(track.control_ugal, TIDE.effect_ugal(record.time) + 7)
    assert (pd.DataFrame(record).known_effect_ugal == 7).all()
    with pytest.raises(TypeError, match="brings its own"):
        atomgrav.estimate(record, record.gravity_ugal, tide=TIDE)


def test_unused_effects_are_a_warning():
    with pytest.warns(atomgrav.AtomgravWarning, match="delta_g_syst.*file_effects=True"):
        atomgrav.read_record(CASES / "aqg.csv", tide=TIDE)


def test_bad_rows_stop_the_reading_or_are_counted(saved):
    lines = as_csv(*simulate(200)).splitlines()
    for row in range(100, 150, 10):
        lines[row] = lines[row].replace(",9", ",x")
    path = saved("\n".join(lines) + "\n")
    with pytest.raises(atomgrav.ReadError, match="line 101.*skip_bad_rows=True"):
        atomgrav.read_record(path, tide=TIDE)
    with pytest.warns(atomgrav.AtomgravWarning) as caught:
        record = atomgrav.read_record(path, tide=TIDE, skip_bad_rows=True)
    assert len(record.time) == 195
    assert len(caught) == 4 and str(caught[-1].message) == "5 rows were skipped in all"


def test_what_cannot_be_right_is_refused(saved, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        atomgrav.read_record(tmp_path / "absent", tide=None)
    path = saved("time_s,gravity_ugal,p\n0,1,800\n5,2,800\n10,3,800\n")
    with path.open() as opened, pytest.raises(TypeError, match="open one"):
        atomgrav.read_record(opened, tide=None)
    for keywords, words in [
        ({"tide": TIDE}, "no date"),
        ({"tide": None, "pressure_column": "p"}, "needs the station's height"),
        ({"tide": None, "extra_columns": ["time"]}, "its own 'time'"),
    ]:
        with pytest.raises(atomgrav.AtomgravError, match=words):
            atomgrav.read_record(path, **keywords)
