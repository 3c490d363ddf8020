"""Jobs that would run for hours, and the ways of stopping them."""

import os
import signal
import subprocess
import sys

import psutil

from cluster import ENVIRONMENT, wait_for
from engine import atlas, save

ENDLESS = 1_000_000  # draws

# Only a process that shares a console can press Ctrl-C in it.
PRESS_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
assert kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def endless_batch(folder):
    sites, visits = atlas()
    return {
        "SITES": save(sites, folder / "sites.gpkg"),
        "VISITS": save(visits.assign(heard=visits.seen), folder / "visits.csv"),
        "VISIT_SITE": "cell",
        "SPECIES_FIELDS": ["seen", "heard"],
        "SPATIAL": 0,
        "DRAWS": ENDLESS,
        "WORKERS": 2,
        "FOLDER": folder / "out",
    }


def start(command, temporary, **streams):
    """As QGIS starts the engine: in a session, or a hidden console, of its own."""
    temporary.mkdir(exist_ok=True)
    return psutil.Popen(
        command,
        env=ENVIRONMENT | {"TMPDIR": str(temporary)},
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        **streams,
    )


def two_species_are_begun(temporary):
    return len(list(temporary.rglob("occumap-*/occumap-*"))) == 2


def busy_workers(process, temporary):
    """Its children, once two of them have each begun a species."""
    wait_for(lambda: two_species_are_begun(temporary), pause=0.25)
    return process.children(recursive=True)


def press_ctrl_c(process):
    """It reaches the workers too."""
    if sys.platform == "win32":
        subprocess.run([sys.executable, "-I", "-c", PRESS_CTRL_C, str(process.pid)], check=True)
    else:
        os.killpg(process.pid, signal.SIGINT)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until_ended(processes):
    wait_for(lambda: all(map(has_ended, processes)))
