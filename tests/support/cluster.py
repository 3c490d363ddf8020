"""A real Dask scheduler and two worker processes, on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import distributed

# sitecustomize.py, beside this file, makes the checkout importable in each process.
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}


def wait_for(condition, seconds=180, pause=0.02):
    end = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < end, "It did not happen."
        time.sleep(pause)
    return result


@contextmanager
def dask_cluster(folder):
    """The scheduler's address, and the workers' processes."""
    about, processes = folder / "scheduler.json", []

    def start(*arguments):
        own = folder / f"dask_{len(processes)}"
        own.mkdir()
        command = [
            *(sys.executable, "-m", "dask"),
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        environment = ENVIRONMENT | {"TMPDIR": str(own)}
        processes.append(
            subprocess.Popen(command, cwd=own, env=environment, stderr=subprocess.DEVNULL)
        )

    try:
        start("scheduler", "--port", "0", "--scheduler-file", about)
        wait_for(lambda: about.exists() and about.read_text().strip().endswith("}"))
        address = json.loads(about.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--memory-limit", "0")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()
