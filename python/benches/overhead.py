"""Times `estimate` on a million simulated readings against the same work in Rust.

Usage: python overhead.py, with a release build of the package installed and cargo on the path.

The two take turns, and are timed by the CPU time of their processes.
"""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import atomgrav

COUNT, ROUNDS = 1_000_000, 25
MANIFEST = Path(__file__).parents[1] / "Cargo.toml"


def main() -> None:
    tide = atomgrav.Tide(latitude_deg=27.33, longitude_deg=103.72, height_m=1950)
    times = 1_601_510_400 + 5.7 * np.arange(COUNT, dtype=float)
    gravity = np.random.default_rng(1).normal(978_800_000, 28, COUNT) + tide.effect_ugal(times)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record"
        np.concatenate([times, gravity]).tofile(path)
        command = ["cargo", "run", "--quiet", "--release", "--example=rust_call"]
        command += [f"--manifest-path={MANIFEST}", str(path)]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as rust:
            assert rust.stdin and rust.stdout
            for mode in ["filter", "smooth"]:
                rounds = []
                for _ in range(ROUNDS):
                    print(mode, file=rust.stdin, flush=True)
                    whole_s, estimating_s, last_ugal = map(float, rust.stdout.readline().split())
                    start = time.process_time()
                    track = atomgrav.estimate(times, gravity, tide=tide, smooth=mode == "smooth")
                    rounds.append([time.process_time() - start, whole_s, estimating_s])
                    assert track.gravity_ugal[-1] == last_ugal
                    del track
                for name, percentile in [("best", 0), ("median", 50)]:
                    python_ms, rust_ms, estimator_ms = 1000 * np.percentile(rounds, percentile, 0)
                    print(
                        f"{mode}, {name}: Python {python_ms:.0f} ms, Rust {rust_ms:.0f} ms (of which "
                        f"the estimator {estimator_ms:.0f}): {python_ms / rust_ms:.2f} times"
                    )


if __name__ == "__main__":
    main()
