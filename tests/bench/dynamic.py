"""The dynamic model on the wolves: the Alps beside JAGS, and all of France."""

import tempfile
from pathlib import Path

from occumap.core.families.range_shifts.family import FAMILY
from threadpoolctl import threadpool_limits

from benchmarks import draw_rate, peer, whole_run
from engine import alpine_wolves, command, estimates, french_wolves, job_of
from studies import print_table

FORMS = {
    "direction": ({}, "5000", 0.57),
    "gradient": ({"DISPERSAL": 1, "GRADIENT_FIELDS": ["forest"]}, "4000", 0.84),
}


def fitter(**parameters):
    """Reading the files is included, which for JAGS it is not."""

    def fit(seed):
        job = job_of("dynamic_occupancy", **alpine_wolves() | parameters, SEED=seed, THREADS=1)
        return FAMILY.fit(FAMILY.read(job), job)

    return fit


def alps():
    fitter(DRAWS=10)(1)  # loads the kernels
    rows = []
    for form, (parameters, draws, recorded) in FORMS.items():
        jags = peer("rjags", ["jags.R", form, draws], recorded)
        rate = draw_rate(fitter(**parameters, DRAWS=1000))
        rows.append(
            [f"By {form}, 4 × 1,000 draws", f"{rate:.0f}", jags, f"{rate / jags.figure:.0f}×"]
        )
    print_table(
        "Alpine wolves: effective draws per CPU-second",
        ["Dispersal", "Rate", "JAGS", "Ratio"],
        rows,
    )


def france(folder):
    outputs = {
        "ESTIMATES": folder / "e.csv",
        "OCCURRENCE": folder / "o.tif",
        "REPORT": folder / "r.html",
        "FIT": folder / "f.nc",
    }
    seconds, memory = whole_run(command("dynamic_occupancy", **french_wolves(folder)[1], **outputs))
    rows = estimates(folder / "e.csv")
    checks = [f"{rows.rhat.max():.4f}", f"{rows[['ess_bulk', 'ess_tail']].min().min():.0f}"]
    title = "French wolves, 5,753 cells × 28 winters, all defaults, through qgis_process"
    print_table(
        title,
        ["Seconds", "Peak GB", "Largest R-hat", "Least ESS"],
        [[f"{seconds:.0f}", f"{memory:.2f}", *checks]],
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        alps()
    with tempfile.TemporaryDirectory() as scratch:
        france(Path(scratch))
