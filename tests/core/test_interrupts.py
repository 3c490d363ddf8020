"""Ctrl-C stops any job, and leaves no file, thread or worker."""

import _thread
import ctypes
import multiprocessing
import signal
import subprocess
import sys
import tempfile
import threading
import time

import numba
import numpy as np
import psutil
import pytest
from occumap.core import api
from occumap.core.executor import Workers, run_all
from occumap.core.fit.registry import family_named
from occumap.core.messages import Feedback
from occumap.core.spec import catalogue

from engine import occumap_command, run
from stopping import ENDLESS, busy_workers, endless_batch, press_ctrl_c, start, wait_until_ended

SAMPLED = [key for key, spec in catalogue.families().items() if "DRAWS" in spec.parameters]

# Like the compiler, this job's one step cannot be interrupted.
DEAF_COMMAND = """
import hashlib, tempfile
from occumap.core import command

def deaf(*_):
    tempfile.mkdtemp()
    print("busy", flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)

command.run_job = deaf
raise SystemExit(command.main())
"""

set_interrupt = ctypes.CFUNCTYPE(None)(("PyErr_SetInterrupt", ctypes.pythonapi))


@numba.njit
def kernel(interrupted):
    if interrupted:
        set_interrupt()
    return np.zeros(1), np.zeros(1)


class Impatient(Feedback):
    """Presses Ctrl-C while the chains run. As on Windows, that does not wake the main thread."""

    reports = 0

    def progress(self, stage, share, seconds_left=None):
        if threading.current_thread() is threading.main_thread():
            return
        self.reports += 1
        if self.reports == 1:
            _thread.interrupt_main()
        assert self.reports < 40, "The chains went on."


@pytest.fixture(autouse=True)
def hearing_ctrl_c():
    """A shell's background jobs, and their children, would ignore it."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.mark.parametrize("key", SAMPLED)
def test_every_sampler_stops(key, tmp_path, temporary):
    example = {one.name: value for one, value in family_named(key).examples(tmp_path)[0].items()}
    given = example | {"METHOD": 0, "DRAWS": ENDLESS, "FIT": temporary / "fit.nc"}
    threads = set(threading.enumerate())
    feedback = Impatient()
    with pytest.raises(KeyboardInterrupt):
        api._execute(catalogue.families()[key].id, given, feedback, frames=True)
    assert feedback.reports < 40
    assert set(threading.enumerate()) <= threads
    assert not list(temporary.iterdir())


def test_ctrl_c_in_a_kernel_is_not_taken_for_a_fault(fit, tmp_path, monkeypatch):
    kernel(False)  # numba itself loses a Ctrl-C in the first call that returns several arrays
    monkeypatch.setattr(type(family_named("occupancy")), "fit", lambda *_: kernel(True))
    with pytest.raises(KeyboardInterrupt):
        fit()
    with pytest.raises(KeyboardInterrupt):
        run("occupancy_batch", **endless_batch(tmp_path) | {"WORKERS": 1})


def test_workers_end_though_the_traceback_is_kept(temporary):
    """A notebook keeps it."""

    class Stopped(Feedback):
        def progress(self, stage, share, seconds_left=None):
            if seconds_left is not None:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as kept:
        run_all(time.sleep, [0, 3600], Workers(2), Stopped(), "")
    assert kept.traceback and not multiprocessing.active_children()
    assert not list(temporary.iterdir())


@pytest.mark.parametrize(
    "stop",
    [
        press_ctrl_c,
        pytest.param(psutil.Popen.terminate, marks=pytest.mark.posix_only("sends SIGTERM")),
    ],
)
def test_the_command_stops_its_workers(stop, tmp_path):
    temporary = tmp_path / "temporary"
    parameters = endless_batch(tmp_path) | {"OUTPUT": temporary / "richness.gpkg"}
    job = occumap_command("occupancy_batch", **parameters)
    command = start(job, temporary, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        workers = busy_workers(command, temporary)
        stop(command)
        printed, errors = command.communicate(timeout=120)
    finally:
        if command.poll() is None:
            command.kill()
    assert command.returncode == 130 and not printed
    assert errors.splitlines()[-1] == b"Cancelled." and b"Traceback" not in errors
    wait_until_ended(workers)
    assert not list(temporary.iterdir())


def test_the_command_does_not_wait_for_a_long_step(tmp_path):
    temporary = tmp_path / "temporary"
    job = [sys.executable, "-c", DEAF_COMMAND, "run", "lattice", f"OUTPUT={temporary / 'a.gpkg'}"]
    command = start(job, temporary, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        assert command.stdout.readline().strip() == b"busy"
        press_ctrl_c(command)
        _, errors = command.communicate(timeout=120)
    finally:
        if command.poll() is None:
            command.kill()
    assert command.returncode == 130 and errors.strip() == b"Cancelled."
    assert not list(temporary.iterdir())
