"""A simulated record, and the library's program and C interface to compare with."""

import functools
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import atomgrav

PACKAGE = Path(__file__).parents[1]
REPOSITORY = PACKAGE.parent
DATA = REPOSITORY / "tests" / "data"

G, START_S, CYCLE_S = 978_800_000.0, 1_601_510_400.0, 5.7
STATION = {"latitude_deg": 27.33, "longitude_deg": 103.72, "height_m": 1950}
TIDE = atomgrav.Tide(**STATION)
NOISE = atomgrav.Noise(white_ugal_per_sqrt_hz=67, walk_ugal_per_sqrt_s=0.06)
QPN = atomgrav.Qpn(interrogation_time_s=0.082, atoms=1e6)

STATION_FLAGS = "--lat 27.33 --lon 103.72 --height 1950"
NOISE_FLAGS = "--white 67 --walk 0.06"
# Each method's keywords, and the flags that mean the same.
METHODS = {
    "adaptive": ({}, "--method adaptive"),
    "calibrated": ({"method": "calibrated", "noise": NOISE}, NOISE_FLAGS),
    "qpn": ({"method": QPN}, "--method qpn"),
}
# The QPN recursion has it off, and then rightly warns of the outlier in `eventful`.
GATE_IS_OFF = pytest.mark.filterwarnings("ignore:every reading is used")


def simulate(count=6000, cycle_s=CYCLE_S, tide=TIDE):
    """Times and readings with the tide and NOISE in them."""
    random = np.random.default_rng(1)
    times = (START_S + cycle_s * np.arange(count)).round(3)
    walk = random.normal(0, 0.06 * np.sqrt(3 * cycle_s), count).cumsum()
    gravity = G + walk + random.normal(0, 67 / np.sqrt(cycle_s), count)
    return times, gravity + (tide.effect_ugal(times) if tide else 0)


def eventful():
    """The same with a missing reading, an outlier, a gap and a step."""
    times, gravity = simulate()
    gravity[100] = np.nan
    gravity[1500] += 9000
    gravity[4000:] += 500
    return np.delete(times, np.s_[2000:2200]), np.delete(gravity, np.s_[2000:2200])


def as_csv(times, gravity, **more):
    return pd.DataFrame({"unix_time_s": times, "gravity_ugal": gravity, **more}).to_csv(index=False)


def run(*command, text_in=None):
    done = subprocess.run(
        command, input=text_in, capture_output=True, encoding="utf-8", check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@functools.cache
def c_library():
    target = "--lib", "--features=capi", "--crate-type=cdylib"
    manifest = "--manifest-path", REPOSITORY / "Cargo.toml"
    output = run("cargo", "rustc", "--locked", "--message-format=json", *manifest, *target)
    return [made for made in map(json.loads, output.splitlines()) if "fresh" in made][-1][
        "filenames"
    ][0]


COMMAND = (sys.executable, "-m", "atomgrav")


def command(*words, text_in=None):
    """The table that the program prints."""
    return pd.read_csv(io.StringIO(run(*COMMAND, *words, text_in=text_in)))


def rust(subcommand, flags, *paths, text_in=None):
    """The same at STATION."""
    return command(subcommand, *f"{STATION_FLAGS} {flags}".split(), *paths, text_in=text_in)


def assert_as_printed(ours, printed):
    """Equal to the six decimals that Rust prints."""
    assert np.shape(ours) == np.shape(printed)
    np.testing.assert_allclose(ours, printed, rtol=0, atol=1e-6, equal_nan=True)


def assert_track_as_printed(track, printed):
    assert_as_printed(track["gravity_ugal"], printed.estimate_ugal)
    assert_as_printed(track["sigma_ugal"], printed.sigma_ugal)
    assert_as_printed(track["control_ugal"], printed.control_ugal)
    assert list(track["status"]) == list(printed.status)


def assert_same(first, second):
    """Two tables are equal bit for bit."""
    pd.testing.assert_frame_equal(pd.DataFrame(first), pd.DataFrame(second), check_exact=True)
