"""Plots a simulated day with a storm and a step: the readings, the estimate and the noise.

Usage: python plot.py [FILE]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import atomgrav

G = 978_800_000
tide = atomgrav.Tide(latitude_deg=27.33, longitude_deg=103.72, height_m=1950)

hours = np.arange(0, 24, 5 / 3600)
times = 1_601_510_400 + 3600 * hours
truth = np.where(hours < 18, 0, 40)
scatter = 20 + 100 * np.exp(-(((hours - 9) / 2) ** 2))
readings = G + truth + tide.effect_ugal(times) + np.random.default_rng(1).normal(0, scatter)

track = atomgrav.estimate(times, readings, tide=tide, smooth=True)
level, band = track.corrected_ugal - G, 1.96 * track.sigma_ugal

figure, (top, middle, bottom) = plt.subplots(3, sharex=True, figsize=(8, 7), layout="constrained")
top.plot(hours, readings - G, ",", color="grey")
top.plot(hours, track.gravity_ugal - G)
top.set(title=f"A simulated day, less {G:,} µGal", ylabel="Readings and estimate (µGal)")
middle.plot(hours, level, label="Smoothed estimate")
middle.fill_between(hours, level - band, level + band, alpha=0.3, label="95 % band")
middle.plot(hours, truth, "k:", label="Truth")
middle.set(ylabel="Tide removed (µGal)")
middle.legend()
bottom.plot(hours, track.white_ugal_per_sqrt_hz)
bottom.set(xlabel="Hours", ylabel="Noise found (µGal/√Hz)", ylim=(0, None))

if len(sys.argv) > 1:
    figure.savefig(sys.argv[1])
else:
    plt.show()
