"""Memory while importing a made-up eBird download of several GB."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks import whole_run
from engine import engine_command
from studies import print_table

CHECKLISTS, SPECIES_ON_EACH = 1_000_000, 7
EVENT = [
    "SAMPLING EVENT IDENTIFIER", "GROUP IDENTIFIER", "ALL SPECIES REPORTED", "PROTOCOL TYPE",
    "TIME OBSERVATIONS STARTED", "DURATION MINUTES", "EFFORT DISTANCE KM", "NUMBER OBSERVERS",
    "OBSERVER ID", "OBSERVATION DATE", "LONGITUDE", "LATITUDE", *(f"OTHER {k}" for k in range(30)),
]  # fmt: skip
SIGHTING = ["COMMON NAME", "SCIENTIFIC NAME", "CATEGORY", "OBSERVATION COUNT", "APPROVED"]


def write_download(folder):
    random, filler = np.random.default_rng(0), "\t".join(["filler text"] * 30)
    with (folder / "sampling.txt").open("w") as lists, (folder / "ebd.txt").open("w") as seen:
        print(*EVENT, sep="\t", file=lists)
        print(*SIGHTING, *EVENT, sep="\t", file=seen)
        for k, (x, y, first) in enumerate(random.uniform(0, 8, (CHECKLISTS, 3))):
            event = f"S{k + 1}\t\t1\tTraveling\t06:30:00\t60\t1.2\t1\tobs{k % 999}\t"
            event += f"2020-05-{k % 28 + 1:02}\t{x:.5f}\t{y:.5f}\t{filler}\n"
            lists.write(event)
            birds = range(int(20 * first), int(20 * first) + SPECIES_ON_EACH)
            seen.writelines(f"Bird {n}\tAvis {n}\tspecies\tX\t1\t{event}" for n in birds)
    return sum(path.stat().st_size for path in folder.iterdir()) / 1e9


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        size = write_download(folder)
        files = {
            "OBSERVATIONS": folder / "ebd.txt",
            "SAMPLING": folder / "sampling.txt",
            "VISITS": folder / "v.gpkg",
        }
        seconds, memory = whole_run(
            engine_command(folder, "import_ebird", **files, SPECIES="Bird 50, Bird 90")
        )
        assert (folder / "v.gpkg").exists()
    row = [f"{size:.1f}", f"{seconds:.0f}", f"{memory:.2f}", f"{memory / size:.2f}"]
    print_table(
        f"eBird, {CHECKLISTS:,} checklists",
        ["Input GB", "Seconds", "Peak GB", "Peak ÷ input"],
        [row],
    )
