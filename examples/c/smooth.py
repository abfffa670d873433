"""Fits the noise of a record from Zhaotong and smooths it, through ctypes.

Usage: python3 smooth.py LIBRARY < lines of "unix_time_s,gravity_ugal"
"""

import sys
from ctypes import CDLL, Structure, byref, c_char_p, c_double, c_int32, c_size_t, c_void_p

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


def main() -> None:
    library = CDLL(sys.argv[1])
    library.atomgrav_last_error.restype = c_char_p

    def check(status: int) -> None:
        if status != 0:
            sys.exit(f"error {status}: {library.atomgrav_last_error().decode()}")

    rows = [[float(cell) for cell in line.split(",")] for line in sys.stdin]
    times, gravity = ((c_double * len(rows))(*(row[i] for row in rows)) for i in (0, 1))
    record = (times, gravity, c_size_t(len(rows)))

    tide, estimator, fit = c_void_p(), c_void_p(), NoiseFit()
    estimates = (Estimate * len(rows))()
    station = map(c_double, (27.33, 103.72, 1950.0))
    check(library.atomgrav_tide_new(*station, ZERO_TIDE, byref(tide)))
    check(library.atomgrav_fit_noise(*record, c_double(0.0), tide, byref(fit)))
    noise = map(c_double, (fit.white, fit.walk, fit.scatter_ugal, fit.cycle_s))
    check(library.atomgrav_estimator_new_calibrated(*noise, tide, byref(estimator)))
    check(library.atomgrav_smooth_record(estimator, *record, estimates))
    library.atomgrav_estimator_free(estimator)
    library.atomgrav_tide_free(tide)

    print("estimate_ugal,sigma_ugal")
    for estimate in estimates:
        print(f"{estimate.gravity_ugal:.6f},{estimate.sigma_ugal:.6f}")


if __name__ == "__main__":
    main()
