"""Fits the noise of a record from Zhaotong and smooths it, through ctypes.

Usage: python3 smooth.py LIBRARY < lines of "unix_time_s,gravity_ugal"

It shows how to call the C interface. For work in Python, install the package in python/ instead.
"""

import sys
from collections.abc import Iterable
from ctypes import CDLL, Array, Structure, byref, c_char_p, c_double, c_int32, c_size_t, c_void_p

ZERO_TIDE = 0


class NoiseFit(Structure):
    _fields_ = (
        ("white", c_double),
        ("white_lower", c_double),
        ("white_upper", c_double),
        ("walk", c_double),
        ("walk_lower", c_double),
        ("walk_upper", c_double),
        ("scatter_ugal", c_double),
        ("cycle_s", c_double),
        ("averaging_s", c_double),
    )


class Estimate(Structure):
    _fields_ = (
        ("gravity_ugal", c_double),
        ("corrected_ugal", c_double),
        ("control_ugal", c_double),
        ("sigma_ugal", c_double),
        ("status", c_int32),
        ("is_lead_in", c_int32),
    )


def doubles(values: Iterable[float]) -> Array[c_double]:
    """A copy that C can read.

    Never pass a numpy array's own address. In a column view the values are not side by side, and
    in another dtype they are not doubles; C would read other numbers, and could not tell.
    """
    copy = [float(value) for value in values]
    return (c_double * len(copy))(*copy)


def smooth(
    path: str, unix_times_s: Iterable[float], gravity_ugal: Iterable[float]
) -> list[Estimate]:
    library = CDLL(path)
    library.atomgrav_last_error.restype = c_char_p

    def check(status: int) -> None:
        if status != 0:
            raise ValueError(f"error {status}: {library.atomgrav_last_error().decode()}")

    times, gravity = doubles(unix_times_s), doubles(gravity_ugal)
    if len(times) != len(gravity):
        raise ValueError(f"there are {len(times)} times, but {len(gravity)} readings")
    record = (times, gravity, c_size_t(len(times)))

    tide, estimator, fit, is_confirmed = c_void_p(), c_void_p(), NoiseFit(), c_int32()
    estimates = (Estimate * len(times))()
    station = map(c_double, (27.33, 103.72, 1950.0))
    try:
        check(library.atomgrav_tide_new(*station, ZERO_TIDE, byref(tide)))
        results = byref(fit), byref(is_confirmed)
        check(library.atomgrav_fit_noise_checked(*record, c_double(0.0), tide, *results))
        if not is_confirmed:
            print("warning: the record is too short to rule out correlated shots", file=sys.stderr)
        noise = map(c_double, (fit.white, fit.walk, fit.scatter_ugal, fit.cycle_s))
        check(library.atomgrav_estimator_new_calibrated(*noise, tide, byref(estimator)))
        check(library.atomgrav_smooth_record(estimator, *record, estimates))
    finally:
        library.atomgrav_estimator_free(estimator)
        library.atomgrav_tide_free(tide)
    return list(estimates)


def main() -> None:
    try:
        rows = [[float(cell) for cell in line.split(",")] for line in sys.stdin]
        estimates = smooth(sys.argv[1], (row[0] for row in rows), (row[1] for row in rows))
    except ValueError as error:
        sys.exit(str(error))

    print("estimate_ugal,sigma_ugal")
    for estimate in estimates:
        print(f"{estimate.gravity_ugal:.6f},{estimate.sigma_ugal:.6f}")


if __name__ == "__main__":
    main()
