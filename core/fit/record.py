"""What a run knew besides its fit. With it, a saved fit gives the same outputs as the run did."""

from dataclasses import dataclass, field

from ..messages import Feedback
from ..reading.names import UNNAMED, names_no_species
from ..report.page import Verdict
from ..report.provenance import Provenance
from ..tables.layer import Layer
from .file import FitFile
from .tables import get_table, put_table

_LACKING = (
    "This fit was saved by an earlier OccuMap, which did not keep the sites' own fields, the run's "
    "warnings and notes, the rows that were left out, or the steps of any selection of covariates. "
    "Any response curves hold the other covariates at their means. Fit it again to have it all."
)
_VERDICTS = {
    True: "The model passed its checks when it was fitted.",
    False: "The model does not fit: it failed its checks. “Check a fit” says which.",
    None: "The saved fit has no verdict on whether the model fits. “Check a fit” gives one.",
}


@dataclass(frozen=True)
class Record:
    name: str  # of the run
    verdict: Verdict
    messages: Feedback
    provenance: Provenance | None  # None if the fit was saved without a record
    pixel_size: float | None = None
    regions: Layer | None = None
    tables: dict[str, Layer] = field(default_factory=dict)  # outputs made before the fit's own


def put_record(file: FitFile, record: Record) -> None:
    assert record.provenance is not None
    messages = record.messages
    file.about["passed"] = record.verdict.passed
    file.about["record"] = {
        "name": record.name,
        "verdict": record.verdict.lines,
        "notes": messages.notes,
        "warnings": messages.warnings,
        "omissions": sorted(messages.omissions),
        "provenance": record.provenance.to_json(),
        "pixel_size": record.pixel_size,
        "tables": list(record.tables),
    }
    if record.regions is not None:
        put_table(file, "regions", record.regions)
    for output, table in record.tables.items():
        put_table(file, output, table)


def given_name(file: FitFile) -> str | None:
    """The run's NAME, if it was set. That of a batch is not the name of its species' runs."""
    if "record" not in file.about:
        return None
    saved = file.about["record"]
    given = Provenance.from_json(saved["provenance"]).name
    return given if given == saved["name"] else None


def _in_place_of_a_record(file: FitFile) -> Record:
    species = file.about.get("species", UNNAMED)
    name = file.name if species == UNNAMED or names_no_species(species) else species
    passed = file.about.get("passed")
    messages = Feedback()
    messages.warn_left_out(_LACKING)  # or the report would say that nothing was left out
    return Record(name, Verdict(passed, [_VERDICTS[passed]]), messages, provenance=None)


def get_record(file: FitFile) -> Record:
    """From a file that was read with its tables."""
    if "record" not in file.about:
        return _in_place_of_a_record(file)
    saved = file.about["record"]
    tables = {output: get_table(file, output) for output in saved["tables"]}
    return Record(
        name=saved["name"],
        verdict=Verdict(file.about["passed"], saved["verdict"]),
        messages=Feedback(saved["notes"], saved["warnings"], set(saved["omissions"])),
        provenance=Provenance.from_json(saved["provenance"]),
        pixel_size=saved["pixel_size"],
        regions=get_table(file, "regions"),
        tables={output: table for output, table in tables.items() if table is not None},
    )
