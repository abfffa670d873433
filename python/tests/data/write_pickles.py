"""Writes one of each kind of object as a pickle, with the installed release.

Usage: python write_pickles.py FILE

Add a file for a release that changes what is pickled, and never write an old one again. The data
are simulated.
"""

import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np

import atomgrav

station = {"latitude_deg": 27.33, "longitude_deg": 103.72, "height_m": 1950}
tide = atomgrav.Tide(**station, wave_groups=[[1.9, 2.0, 1.17, 0.1]], pole_arcsec=(0.19, 0.33))
times = 1_601_510_400 + 600.0 * np.arange(400)
gravity = np.random.default_rng(1).normal(978_800_000 + tide.effect_ugal(times), 3)

noise = atomgrav.Noise(white_ugal_per_sqrt_hz=73, walk_ugal_per_sqrt_s=0.01)
estimator = atomgrav.Estimator(cycle_s=600, tide=tide, method="calibrated", noise=noise)
estimates = list(map(estimator.push, times[:100], gravity[:100]))
track = atomgrav.estimate(times[:60], gravity[:60], tide=tide, smooth=True)
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "record.csv"
    rows = np.column_stack([times, gravity, np.full(400, 801)])[:60]
    np.savetxt(path, rows, "%.3f", ",", header="unix_time_s,g_ugal,pressure_hpa", comments="")
    record = atomgrav.read_record(path, tide=tide, pressure_column="pressure_hpa")

objects = {
    "tide": tide,
    "estimator": estimator,
    "estimate": estimates[-1],
    "track": track,
    "record": record,
    "means": track.means(7200),
    "mean": track.mean(),
    "change": track.change((times[0], times[20]), (times[30], times[50])),
    "settings": [noise, atomgrav.Gate(), atomgrav.Qpn(interrogation_time_s=0.082, atoms=1e6)],
    "noise_fit": atomgrav.fit_noise(times, gravity, tide=tide),
    "site_fit": atomgrav.fit_site(times[::3], gravity[::3], tide=atomgrav.Tide(**station)),
    "allan": atomgrav.allan_deviation(times, gravity, tide=tide, taus_s=[600, 1200]),
}
saved = pickle.dumps(objects)
expected = {
    "next_reading": (times[100], gravity[100]),
    "next_ugal": estimator.push(times[100], gravity[100]).gravity_ugal,
    "tide_ugal": tide.effect_ugal(times[0]),
}
Path(sys.argv[1]).write_bytes(saved + pickle.dumps(expected))
