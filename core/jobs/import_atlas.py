from ..importers import darwin_core
from ..importers.account import Account
from ..importers.atlas import AtlasChoices, import_atlas
from ..importers.finishing import chosen_cells, write_survey
from ..importers.tally import tally_of
from ..job import Job
from ..reading.names import run_name
from ..spec.outputs import Returned
from ..tables.headings import Kind
from ..tables.layer import Layer
from ..tables.sightings import wanted_species
from .import_atlas_spec import Spec


def _read_tables(job: Job) -> tuple[Layer, Layer | None]:
    cards = job.optional_layer(Spec.CARDS)
    descriptor = darwin_core.descriptor_of(job.source(Spec.INPUT))
    if descriptor is None:
        return job.layer(Spec.INPUT), cards
    records, events = darwin_core.read_archive(descriptor, job.spelling, job.feedback)
    return records, events if cards is None else cards


def run(job: Job) -> Returned:
    choices = AtlasChoices(
        card=job[Spec.CARD],
        code=job[Spec.CODE],
        site=job[Spec.SITE],
        date=job[Spec.DATE],
        hours=job[Spec.HOURS],
        species_field=job[Spec.SPECIES_FIELD],
        status=job[Spec.STATUS],
        count=job[Spec.COUNT],
        species=tuple(wanted_species(job[Spec.SPECIES])),
        coordinates=job.coordinates,
        cells=chosen_cells(job),
        level=job[Spec.EVENTS],
        start_month=job[Spec.SEASON_START].in_year,
        least_hours=job[Spec.MIN_HOURS],
    )
    account = Account(job.feedback)
    records, cards = _read_tables(job)
    account.enter(records, [Kind.STATUS])
    if cards is not None:
        account.enter(cards, [Kind.STATUS])
    atlas = import_atlas(records, cards, choices)
    tally = tally_of(atlas.sites, atlas.visits, atlas.species, "hours", "hours")
    formula = "sqrt(hours)" if "hours" in atlas.visits.columns else ""
    name = run_name(job, tally.lone_species, Spec.INPUT)
    return write_survey(job, account, tally, atlas.visits, name) | {Spec.EFFORT_FORMULA: formula}
