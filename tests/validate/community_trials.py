"""The defaults of `community_occupancy` on ordinary communities, beside `occupancy_batch`."""

import tempfile
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd

from benchmarks import cpu_seconds
from communities import KINDS, MODEL, bands, community, saved
from engine import estimates, run
from studies import in_parallel, print_table, replicates

SCARCE = 10  # sites at which a species was found, at most
COMPARED = 4  # scarce species of each community: the first, which are no special ones
LEAST_COVER = 0.88


def in_a_batch(folder, survey, names):
    """Each one's map. A batch fits every species alone, so the others need not be there."""
    choices = {"SPECIES_FIELDS": names, "WRITE": [0], "CHECK": False, "WORKERS": 1}
    run("occupancy_batch", **survey | choices, FOLDER=folder / "batch")
    summary = pd.read_csv(folder / "batch/summary.csv").set_index("species")
    return [
        bands(folder / "batch" / summary.folder[one] / "occupancy.tif")["mean"] for one in names
    ]


def trial(kind, seed):
    """The truth of richness counts every species, even those that were never detected."""
    truth = community(seed, *KINDS[kind])
    scarce = np.flatnonzero((truth.sites_found > 0) & (truth.sites_found <= SCARCE))
    names = [truth.names[s] for s in scarce[:COMPARED]]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        survey = saved(truth, folder) | MODEL
        files = {"OUTPUT": "o.gpkg", "OCCUPANCY": "o.tif", "ESTIMATES": "e.csv"}
        outputs = {name: folder / file for name, file in files.items()}
        fit, seconds = cpu_seconds(
            lambda: run("community_occupancy", **survey, **outputs, THREADS=1)
        )
        sites = geopandas.read_file(outputs["OUTPUT"])
        mean = estimates(outputs["ESTIMATES"]).loc["derived/mean_richness"]
        together = [bands(outputs["OCCUPANCY"])[name] for name in names]
        alone = in_a_batch(folder, survey, names)
    richness = truth.occupied.sum(axis=0)
    errors = [np.mean((np.array(maps) - truth.occupancy[scarce[:COMPARED]]) ** 2, axis=1) ** 0.5
              for maps in (together, alone)]  # fmt: skip
    return {
        "scarce": np.mean(truth.sites_found <= SCARCE),
        "covered": np.mean((sites.richness_lower <= richness) & (richness <= sites.richness_upper)),
        "mean_covered": mean.lower <= richness.mean() <= mean.upper,
        "bias": mean.estimate / richness.mean() - 1,
        "together": errors[0].mean(),
        "alone": errors[1].mean(),
        "better": np.mean(errors[0] < errors[1]),
        "converged": fit.CONVERGED,
        "passed": fit.PASSED,
        "seconds": seconds,
    }


if __name__ == "__main__":
    rows = []
    met = True
    for kind in KINDS:
        trials = pd.DataFrame(in_parallel(partial(trial, kind), replicates(30)))
        mean = trials.mean()
        met &= mean.covered >= LEAST_COVER and mean.together < mean.alone
        rows.append(
            [
                kind,
                len(trials),
                f"{mean.scarce:.0%}",
                f"{mean.covered:.1%} (least {trials.covered.min():.1%})",
                f"{trials.mean_covered.sum()}; {mean.bias:+.1%}",
                f"{mean.together:.3f}; {mean.alone:.3f}",
                f"{mean.better:.0%}",
                f"{trials.converged.sum()}; {trials.passed.sum()}",
                f"{trials.seconds.median():.0f}; {trials.seconds.max():.0f}",
            ]
        )
        print(rows[-1], flush=True)
    header = [
        "Community",
        "Data sets",
        "Scarce species",
        "Sites' richness covered",
        "Mean richness: covered; error",
        "Error of scarce maps: together; alone",
        "Better together",
        "Converged; passed",
        "CPU-seconds: median; most",
    ]
    print_table("The defaults on communities of 40 species", header, rows)
    if not met:
        raise SystemExit("A trial misses its aim.")
