"""Times the command beside pandas and polars on simulated records, turn and turn about.

Needs `pip install pandas polars`, and 2 GB in the temporary folder for 1e7 rows.
"""

import argparse
import io
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parents[2]
CYCLE_S = 0.54
START_S = 1_704_067_200.0
ROWS_A_CHUNK = 200_000
STATION = ["--lat", "48.0", "--lon", "11.0", "--height", "550"]
# An AQG's other columns, each with a usual value and the decimals that it is written with.
AQG_COLUMNS = {
    "delta_g_quartz (nm/s^2)": (80.0, 1),
    "delta_g_tilt (nm/s^2)": (-18.0, 1),
    "delta_g_pressure (nm/s^2)": (-18.0, 1),
    "delta_g_earth_tide (nm/s^2)": (-451.0, 1),
    "delta_g_ocean_loading (nm/s^2)": (5.0, 1),
    "delta_g_polar (nm/s^2)": (3.0, 1),
    "delta_g_syst_effects (nm/s^2)": (14.0, 1),
    "delta_g_coriolis (nm/s^2)": (-51.0, 1),
    "delta_g_height (nm/s^2)": (-2136.0, 1),
    "atmospheric pressure (hPa)": (948.0, 2),
    "X tilt (mrad)": (0.02, 4),
    "Y tilt (mrad)": (-0.057, 4),
    "sensor head temperature (°C)": (25.0, 1),
}
# The names of the time and of gravity, and the latter's unit in µGal.
FORMATS = {
    "plain": ("unix_time_s", "g_ugal", 1.0),
    "AQG": ("timestamp (s)", "raw vertical gravity (nm/s^2)", 0.1),
}
# Each reads the two columns that it needs, and prints plain hourly means.
PEERS = {
    "pandas": """import pandas as pd
start = time.perf_counter()
table = pd.read_csv(path, usecols=[t, g])
means = table.groupby(table[t] // 3600)[g].mean()
""",
    "polars": """import polars as pl
start = time.perf_counter()
hours = pl.scan_csv(path).group_by((pl.col(t) // 3600).alias("hour"))
means = hours.agg(pl.col(g).mean()).sort("hour").collect()[g]
""",
}
JOBS = {
    "estimate --mean 3600": ["estimate", "--no-tide", "--mean", "3600"],
    "the same, with the tide": ["estimate", *STATION, "--mean", "3600"],
    "absolute": ["absolute", *STATION],
    "estimate, every row": ["estimate", "--no-tide"],
    "estimate --smooth": ["estimate", "--no-tide", "--smooth"],
    "allan": ["allan"],
    "allan --gate": ["allan", "--gate"],
}


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    output: str


def write_record(path: Path, name: str, rows: int) -> None:
    """White noise of 130 µGal a reading, with one outlier in a thousand."""
    import numpy as np
    import polars as pl

    time_name, gravity_name, unit_ugal = FORMATS[name]
    random = np.random.default_rng(0)
    with path.open("wb") as file:
        for first in range(0, rows, ROWS_A_CHUNK):
            seconds = START_S + CYCLE_S * np.arange(first, min(rows, first + ROWS_A_CHUNK))
            ugal = random.normal(980_836_900.0, 130.0, len(seconds))
            ugal -= 5000.0 * (random.random(len(seconds)) < 1e-3)
            table = {time_name: pl.Series(seconds.round(3))}
            if name == "AQG":
                stamps = pl.from_epoch(pl.Series(seconds.astype(np.int64)))
                table["date (utc)"] = stamps.dt.strftime("%Y/%m/%d")
                table["time (utc)"] = stamps.dt.strftime("%H:%M:%S")
                table[gravity_name] = pl.Series((ugal / unit_ugal).astype(np.int64))
                swing = 1.0 + 1e-3 * np.sin(seconds / 7000.0)
                for column, (value, decimals) in AQG_COLUMNS.items():
                    table[column] = pl.Series((value * swing).round(decimals))
            else:
                table[gravity_name] = pl.Series(ugal.round(1))
            pl.DataFrame(table).write_csv(file, include_header=first == 0)


def run(command: list[str], keeps_output: bool = True) -> Run:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        stdout = output if keeps_output else subprocess.DEVNULL
        process = subprocess.Popen(command, stdout=stdout, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if status != 0:
            raise SystemExit(f"{command} failed:\n{errors.read()}")
        return Run(seconds, usage.ru_maxrss * 1024, output.read())


def run_peer(peer: str, path: Path, name: str) -> Run:
    """Its time leaves out starting Python and importing."""
    head = "import sys, time\n_, path, t, g = sys.argv\n"
    tail = "print(time.perf_counter() - start, *means)"
    whole = run([sys.executable, "-c", head + PEERS[peer] + tail, str(path), *FORMATS[name][:2]])
    seconds, means = whole.output.split(maxsplit=1)
    return Run(float(seconds), whole.peak_bytes, means)


def check_agreement(ours: Run, theirs: Run, unit_ugal: float) -> None:
    """The peers keep the outliers, which lower their means by 5 µGal."""
    rows = [line.split(",") for line in io.StringIO(ours.output)]
    column = rows[0].index("gravity_ugal")
    our_means = [float(row[column]) for row in rows[1:]]
    their_means = [float(mean) * unit_ugal + 5.0 for mean in theirs.output.split()]
    if len(our_means) != len(their_means) or abs(median(our_means) - median(their_means)) > 3.0:
        raise SystemExit("the hourly means disagree")


def race(program: Path, path: Path, name: str, rows: int, rounds: int) -> None:
    runs: dict[str, list[Run]] = {job: [] for job in [*PEERS, *JOBS]}
    for _ in range(rounds):
        for peer in PEERS:
            runs[peer].append(run_peer(peer, path, name))
        for job, words in JOBS.items():
            runs[job].append(run([str(program), *words, str(path)], "--mean" in words))
    for peer in PEERS:
        check_agreement(runs["estimate --mean 3600"][0], runs[peer][0], FORMATS[name][2])
    times = {job: median(turn.seconds for turn in turns) for job, turns in runs.items()}
    print(f"\n| {name}, {rows:.0e} rows | s | Over pandas | Over polars | MB | Bytes a row |")
    print("|---" * 6 + "|")
    for job, seconds in times.items():
        ratios = " | ".join(f"{seconds / times[peer]:.2f}" for peer in PEERS)
        peak = max(turn.peak_bytes for turn in runs[job])
        print(f"| {job} | {seconds:.2f} | {ratios} | {peak / 1e6:.0f} | {peak / rows:.1f} |")
    sys.stdout.flush()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=float, nargs="+", default=[1e6, 1e7])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--program", type=Path, help="an atomgrav that is already built")
    arguments = parser.parse_args()
    if arguments.program is None:
        build = ["cargo", "build", "--release", "--features", "cli", "--bin", "atomgrav"]
        subprocess.check_call([*build, "--target-dir", "target"], cwd=ROOT)
    program = arguments.program or ROOT / "target/release/atomgrav"
    for rows in map(int, arguments.rows):
        for name in FORMATS:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "record.csv"
                # A child's peak memory starts from its parent's, so this process stays small.
                with ProcessPoolExecutor(1) as pool:
                    pool.submit(write_record, path, name, rows).result()
                race(program, path, name, rows, arguments.rounds)


if __name__ == "__main__":
    main()
