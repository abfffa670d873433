"""Times atomgrav beside its Python peers, turn and turn about, and checks that they agree.

Needs `pip install allantools pygtide statsmodels`, and gfortran for pygtide's build.
"""

import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import allantools
import numpy as np
import pygtide
from numpy.typing import NDArray
from statsmodels.tsa.statespace.structural import UnobservedComponents

Values = NDArray[np.float64]
Timed = tuple[float, Values]

MANIFEST = Path(__file__).with_name("Cargo.toml")
ROUNDS = 5
TIDE_HOURS = 90 * 24
TAMURA_CATALOGUE = 4
FIT_READINGS = 126_316
CYCLE_S = 5.7
# The white noise in µGal/√Hz, and the random walk in µGal/√s.
LEVELS = np.array([67.0, 0.06])
# A level squared, times this, is the variance of a reading's noise or of a step of the walk.
VARIANCE_PER_LEVEL = np.array([1 / CYCLE_S, 3 * CYCLE_S])


def ours(*arguments: str) -> Timed:
    command = ["cargo", "run", "--quiet", "--release", "--manifest-path", str(MANIFEST)]
    output = subprocess.check_output([*command, "--bin", "for_python", "--", *arguments], text=True)
    seconds, *results = map(float, output.split())
    return seconds, np.array(results)


def their_allan(values: Values) -> Timed:
    start = time.perf_counter()
    _, deviations, _, _ = allantools.oadev(values, rate=1.0, data_type="freq", taus="octave")
    return time.perf_counter() - start, deviations


def their_tide() -> Timed:
    program = pygtide.pygtide(msg=False)
    # Two groups at DDW99's factors: the permanent tide, and the rest scaled from M2.
    program.set_wavegroup(np.array([[0.0, 1e-6, 1.0, 0.0], [2e-6, 10.0, 1.16172, 0.0]]))
    settings = {"tidalpoten": TAMURA_CATALOGUE, "poltidecor": 0, "lodtidecor": 0}
    start = time.perf_counter()
    program.predict(27.33, 103.72, 1950.0, "2020-10-01", TIDE_HOURS, 60, **settings)
    return time.perf_counter() - start, program.results().iloc[:, 1].to_numpy()


def our_fit(file: str) -> Timed:
    """The fitted levels, as shares of the true ones."""
    seconds, levels = ours("fit", file, str(CYCLE_S))
    return seconds, levels / LEVELS


def their_fit(values: Values) -> Timed:
    """As `our_fit`, by the local-level model: maximum likelihood with no outlier screening."""
    start = time.perf_counter()
    model = UnobservedComponents(values, level="local level")
    variances = model.fit(disp=False, return_params=True)
    return time.perf_counter() - start, np.sqrt(variances / VARIANCE_PER_LEVEL) / LEVELS


def race_fit() -> None:
    sigmas = LEVELS * np.sqrt(VARIANCE_PER_LEVEL)
    noise, steps = np.random.default_rng(0).normal(scale=sigmas, size=(FIT_READINGS, 2)).T
    values = noise + steps.cumsum()
    with tempfile.NamedTemporaryFile() as file:
        values.tofile(file.name)
        sides = partial(our_fit, file.name), partial(their_fit, values)
        race(f"statsmodels, {FIT_READINGS} readings", *sides, within=0.02)


def race(name: str, first: Callable[[], Timed], second: Callable[[], Timed], within: float) -> None:
    """`within` is the largest difference allowed, as a share of the largest result."""
    rounds = [(first(), second()) for _ in range(ROUNDS)]
    (_, our_results), (_, their_results) = rounds[0]
    if np.abs(our_results - their_results).max() > within * np.abs(their_results).max():
        raise SystemExit(f"{name}: the results disagree")
    our_s, their_s = (median(turns[side][0] for turns in rounds) for side in (0, 1))
    times = f"{our_s * 1e3:.1f} ms against {their_s * 1e3:.0f} ms"
    print(f"{name}: {times}, {their_s / our_s:.1f} times as fast")


def main() -> None:
    warnings.filterwarnings("ignore", message=".*leap second database")
    for count in (1_000_000, 10_000_000):
        values = np.random.default_rng(0).normal(size=count)
        with tempfile.NamedTemporaryFile() as file:
            values.tofile(file.name)
            sides = partial(ours, "allan", file.name), partial(their_allan, values)
            race(f"allantools, {count} points", *sides, within=1e-9)
    minutes = TIDE_HOURS * 60 + 1
    race(f"pygtide, {minutes} values", partial(ours, "tide", str(minutes)), their_tide, within=0.01)
    race_fit()


if __name__ == "__main__":
    main()
