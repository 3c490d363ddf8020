"""Time and memory on simulated lattices of 2,000, 20,000 and 200,000 cells.

Half of the cells have three visits. The work is fixed at two chains of 100 draws after warm-up,
and a basis at 200 vectors, so that only the size of the lattice changes.
"""

import tempfile
from pathlib import Path

import simulated
from benchmarks import whole_run
from engine import engine_command
from studies import print_table

MODELS = {"Default": {"SPATIAL": 5, "BASIS_SIZE": 200}, "ICAR": {"SPATIAL": 2}}


def rows_of(folder):
    before = {}
    for side in (45, 141, 447):
        survey = simulated.repeat_visits(folder, side, SURVEYED=0.5, VISITS_PER_SITE=3)
        survey |= {"OCCUPANCY_FIELDS": ["north"], "CHAINS": 2, "DRAWS": 100}
        outputs = {"OCCUPANCY": folder / "o.tif", "FIT": folder / "f.nc"}
        for name, model in MODELS.items():
            seconds, memory = whole_run(
                engine_command(folder, "occupancy", **survey, **model, **outputs)
            )
            growth = f"{seconds / before[name]:.1f}×" if name in before else ""
            before[name] = seconds
            yield [name, f"{side**2:,}", f"{seconds:.0f}", growth, f"{memory:.2f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = sorted(rows_of(Path(scratch)), key=lambda row: row[0])
    print_table(
        "Whole runs", ["Model", "Cells", "Seconds", "Against a tenth of the cells", "GB"], rows
    )
