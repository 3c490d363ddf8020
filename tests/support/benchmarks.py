"""What the benchmarks share: timing, and running the peers."""

import os
import shutil
import subprocess
import time
from dataclasses import dataclass

import numpy as np

from checkout import PEERS


@dataclass
class Peer:
    figure: float
    measured: bool

    def __str__(self):
        source = "measured" if self.measured else "recorded, not measured in this run"
        return f"{self.figure:.3g} ({source})"


def _has_r_package(package):
    probe = ["Rscript", "-e", f"library({package}); library(posterior)"]
    return (
        bool(shutil.which("Rscript")) and subprocess.run(probe, capture_output=True).returncode == 0
    )


def peer(package, script, recorded, figure="min_ess_per_cpu_second"):
    """Run the peer if it is installed, and not named in SKIP_PEERS; else its recorded figure."""
    if (
        {package, "all"} & set(os.environ.get("SKIP_PEERS", "").split())
        or not PEERS.exists()
        or not _has_r_package(package)
    ):
        return Peer(recorded, False)
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        ["Rscript", *script], cwd=PEERS, env=environment, capture_output=True, text=True, check=True
    )
    words = done.stdout.split()
    return Peer(float(words[len(words) - words[::-1].index(figure)]), True)


def cpu_seconds(work):
    """The result, and the CPU time of all this process's threads."""
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


def whole_run(command):
    """Wall seconds, and the peak memory in GB of the command and its children together."""
    import psutil

    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                peak = max(
                    peak,
                    sum(p.memory_info().rss for p in process.children(recursive=True))
                    + process.memory_info().rss,
                )
            except psutil.Error:
                continue
            time.sleep(0.1)
    assert process.returncode == 0, command
    return time.perf_counter() - start, peak / 1e9


def draw_rate(fit_with_seed, seeds=(1, 2, 3)):
    """The median over seeds of the worst parameter's bulk ESS per CPU-second, as the peers use."""
    rates = []
    for seed in seeds:
        fit, seconds = cpu_seconds(lambda: fit_with_seed(seed))  # noqa: B023
        rates.append(np.nanmin(fit.inference.diagnostics.ess_bulk) / seconds)
    return float(np.median(rates))
