"""What the README, the docstrings, the stubs and the examples say is so."""

import doctest
import re
import runpy
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from support import PACKAGE, REPOSITORY, TIDE, as_csv, c_library, run, simulate

import atomgrav

BLOCKS = re.findall(r"```python\n(.*?)```", (PACKAGE / "README.md").read_text("utf-8"), re.DOTALL)


def test_the_readmes_first_block_is_a_program_that_finds_gravity():
    printed = run(sys.executable, "-X", "utf8", "-W", "error", "-c", BLOCKS[0])
    value, sigma = map(float, re.search(r"([\d.]+) ± ([\d.]+) µGal", printed).groups())
    assert abs(value - 978_800_000) < 3 * sigma < 10


def test_its_other_blocks_follow_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    times, gravity = simulate(20_000, cycle_s=60)
    pressure = 800 + np.random.default_rng(2).normal(0, 0.05, len(times)).cumsum()
    gravity += TIDE.pressure_effect_ugal(pressure)
    (tmp_path / "record.csv").write_text(as_csv(times, gravity, pressure_hpa=pressure))
    run(sys.executable, "-X", "utf8", "-W", "error::UserWarning", "-c", "\n".join(BLOCKS))


@pytest.mark.parametrize("name", atomgrav.__all__)
def test_docstrings_exist_and_their_examples_hold(name):
    item = getattr(atomgrav, name)
    members = [member for name, member in vars(item).items() if not name.startswith("_")]
    assert all(each.__doc__ for each in [item, *filter(callable, members)])
    for test in doctest.DocTestFinder().find(item, name, False, {"atomgrav": atomgrav, "np": np}):
        assert doctest.DocTestRunner().run(test).failed == 0


def test_the_stubs_match_the_compiled_part(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "Success" in run(sys.executable, "-m", "mypy.stubtest", "atomgrav._native")


def test_the_version_and_licences_are_the_librarys():
    assert f'\nversion = "{atomgrav.__version__}"\n' in (REPOSITORY / "Cargo.toml").read_text(
        "utf-8"
    )
    for name in ["LICENSE-APACHE", "LICENSE-MIT"]:
        assert (PACKAGE / "licenses" / name).read_bytes() == (REPOSITORY / name).read_bytes()


def test_the_plotting_example_draws(tmp_path):
    run(sys.executable, PACKAGE / "examples" / "plot.py", tmp_path / "plot.svg")
    drawn = [group.get("id", "") for group in ElementTree.parse(tmp_path / "plot.svg").iter()]
    assert sum(name.startswith("axes_") for name in drawn) == 3


def test_the_ctypes_example_takes_column_views():
    smooth = runpy.run_path(REPOSITORY / "examples" / "c" / "smooth.py")["smooth"]
    table = np.column_stack(simulate(3000))
    track = atomgrav.estimate(*table.T, tide=TIDE, method="calibrated", smooth=True)
    estimates = smooth(c_library(), table[:, 0], table[:, 1])
    assert [estimate.gravity_ugal for estimate in estimates] == list(track.gravity_ugal)
    with pytest.raises(ValueError, match="3000 times, but 2999"):
        smooth(c_library(), table[:, 0], table[1:, 1])
