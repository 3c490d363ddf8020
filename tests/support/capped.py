"""Run a job in a child process, with a cap on its memory and on its processor time."""

import multiprocessing
import time
from typing import NamedTuple

import psutil
from occumap.core.messages import InputError

from engine import run, taken_by

MEGABYTE = 2**20


class Outcome(NamedTuple):
    end: str  # finished, refused, crashed or stopped
    message: str
    seconds: float  # of processor time
    megabytes: float  # the peak, with the libraries


def _work(algorithm, parameters, seconds, megabytes, pipe):
    import resource

    most = psutil.Process().memory_info().vms + megabytes * MEGABYTE
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    try:
        run(algorithm, **taken_by(algorithm, {"THREADS": 1, "WORKERS": 1}) | parameters)
        ending = "finished", ""
    except InputError as error:
        ending = "refused", str(error)
    except Exception as error:
        ending = "crashed", repr(error)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    pipe.send(Outcome(*ending, time.process_time(), peak))


def run_capped(algorithm, parameters, seconds, megabytes, start="fork"):
    """The child may take so many `megabytes` more than it starts with."""
    forks = multiprocessing.get_context(start)
    ours, theirs = forks.Pipe(duplex=False)
    child = forks.Process(target=_work, args=(algorithm, parameters, seconds, megabytes, theirs))
    child.start()
    theirs.close()
    try:
        return ours.recv()
    except EOFError:
        child.join()
        return Outcome("stopped", f"by signal {-child.exitcode}", float("nan"), float("nan"))
    finally:
        child.join()
