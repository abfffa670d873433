"""The program in the package, the switch for huge pages, and old pickles."""

import os
import pickle
import signal
import sys
from pathlib import Path
from subprocess import PIPE, Popen

import pytest
from support import COMMAND, PACKAGE, STATION_FLAGS, assert_as_printed, run

import atomgrav


def test_the_program_gives_its_version_and_its_status():
    assert run(*COMMAND, "--version").split() == ["atomgrav", atomgrav.__version__]
    for words, status in [(["estimate", "absent.csv", "--no-tide"], 1), (["--nonsense"], 2)]:
        with Popen([*COMMAND, *words], stderr=PIPE) as failed:
            assert failed.stderr.read().startswith(b"error:") and failed.wait() == status


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_rows_come_at_once_and_ctrl_c_ends_the_wait_for_more():
    words = [*COMMAND, "live", "--cycle", "5", "--no-tide"]
    # A shell has its background jobs ignore the signal, and they would pass that on.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with Popen(words, stdin=PIPE, stdout=PIPE, stderr=PIPE, bufsize=0) as live:
        signal.signal(signal.SIGINT, before)
        live.stdin.write(b"unix_time_s,g_ugal\n1600000000,5\n")
        assert live.stdout.readline() and live.stdout.readline().startswith(b"1600000000")
        live.send_signal(signal.SIGINT)
        assert live.wait(60) == -signal.SIGINT and b"Traceback" not in live.stderr.read()


def test_a_reader_that_has_seen_enough_is_no_error():
    flags = f"tide {STATION_FLAGS} --start 2020-10-01 --step 1 --count 1000000".split()
    with Popen([*COMMAND, *flags], stdout=PIPE, stderr=PIPE) as tide:
        assert tide.stdout.readline() == b"unix_time_s,tide_ugal\n"
        tide.stdout.close()
        assert b"rror" not in tide.stderr.read() and tide.wait() == 0


@pytest.mark.skipif(not Path("/sys/kernel/mm/transparent_hugepage").exists(), reason="has none")
@pytest.mark.parametrize(("setting", "is_on"), [("1", True), ("0", False), (None, False)])
def test_huge_pages_can_be_switched_off(monkeypatch, setting, is_on):
    monkeypatch.setenv("NUMPY_MADVISE_HUGEPAGE", "0")
    monkeypatch.delenv("ATOMGRAV_HUGE_PAGES", raising=False)
    if setting:
        monkeypatch.setenv("ATOMGRAV_HUGE_PAGES", setting)
    program = """
import atomgrav, numpy
held = atomgrav.from_labview_time(numpy.full(10**6, 3.6e9))
print(any(line.startswith("VmFlags") and " hg" in line for line in open("/proc/self/smaps")))
"""
    assert run(sys.executable, "-c", program).strip() == str(is_on)


@pytest.mark.parametrize(
    "path", sorted((PACKAGE / "tests" / "data").glob("*.pickle")), ids=lambda p: p.stem
)
def test_pickles_of_earlier_releases_open_and_carry_on(path):
    with path.open("rb") as file:
        old, expected = pickle.load(file), pickle.load(file)
    assert all(map(repr, old.values()))
    assert_as_printed(old["tide"].effect_ugal(old["track"].time[0]), expected["tide_ugal"])
    estimate = old["estimator"].push(*expected["next_reading"])
    assert_as_printed(estimate.gravity_ugal, expected["next_ugal"])
    again = atomgrav.estimate(old["record"], tide=old["site_fit"].tide, noise=old["noise_fit"])
    assert (again.to_frame().index == old["track"][:].to_frame().index).all()
