"""What the species and the run are called."""

from dataclasses import replace

import numpy as np

from ..job import Job
from ..messages import Feedback
from ..spec.algorithm import Algorithm
from ..spec.parameters import Input
from ..spec.surveys import SiteLayer, VisitTable
from ..tables import headings
from ..tables.layer import Layer
from ..tables.ledger import Ledger
from ..tables.sightings import SPECIES_FIELDS, species_names
from ..tables.values import parsed_numbers, texts

UNNAMED = "the species"  # as a report calls one whose name is not known
_RESULTS = headings.names(
    "detected detection detections det seen found observed obs present presence pres pa "
    "occurrence occupied count counts result y"
)
_DESCRIPTORS = ("datapackage.json", "meta.xml")  # every package has one of these names


def only_species(table: Layer) -> str | None:
    """The name in the table's field of species, if it holds just one."""
    table = replace(table, feedback=Feedback(), ledger=Ledger())  # its reader says all that is due
    field = headings.guess(table, None, SPECIES_FIELDS)
    # Numbers may be codes, or how many species were seen.
    if field is None or not parsed_numbers(table, field)[1].any():
        return None
    names = set(species_names(table, field)) - {""}
    return str(names.pop()) if len(names) == 1 else None


def names_no_species(field: str) -> bool:
    """Whether it is a heading such as `detected`."""
    return headings.bare(field) in map(headings.bare, _RESULTS)


def _twin(visits: Layer, field: str) -> str | None:
    """An importer writes a lone species twice: as `detected`, and under its own name."""
    results = texts(visits, field)
    others = [name for name in visits.columns if not names_no_species(name)]
    numeric = [name for name in others if visits.columns[name].dtype.kind in "iuf"]
    twins = [name for name in numeric if np.array_equal(texts(visits, name), results)]
    return twins[0] if len(twins) == 1 else None


def species_of_visits(job: Job) -> str:
    """From a `linked` job. A wide table's field of species is imported as one of the sites."""
    visits = job.layer(VisitTable.VISITS)
    if named := job[VisitTable.SPECIES] or only_species(visits):
        return named
    field = visits.field(job.require(VisitTable.DETECTED))
    if not names_no_species(field):
        return field
    return _twin(visits, field) or only_species(job.layer(SiteLayer.SITES)) or UNNAMED


def run_name(job: Job, species: str | None, main: Input | None = None) -> str:
    """NAME, or the species, or the name of the `main` input: by default, the first that is
    needed."""
    if name := job[Algorithm.NAME]:
        return name
    if species and species != UNNAMED:
        return species
    inputs = (one for one in job.spec.parameters.values() if isinstance(one, Input))
    source = job.source(main or next(one for one in inputs if one.needed))
    if source.path.name in _DESCRIPTORS:
        return source.path.resolve().parent.name
    return source.name
