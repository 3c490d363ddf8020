from ..importers import darwin_core
from ..importers.account import Account
from ..importers.atlas import Choices, import_atlas
from ..importers.finishing import chosen_cells, write_survey
from ..importers.tally import tally_of
from ..job import Job, Values
from ..spec.choices import Level
from ..tables.headings import Kind
from ..tables.layer import Layer
from ..tables.sightings import wanted_species


def _read_tables(job: Job) -> tuple[Layer, Layer | None]:
    cards = job.optional_layer("CARDS")
    descriptor = darwin_core.descriptor_of(job.source("INPUT"))
    if descriptor is None:
        return job.layer("INPUT"), cards
    records, events = darwin_core.read_archive(descriptor, job.spelling, job.feedback)
    return records, events if cards is None else cards


def run(job: Job) -> Values:
    choices = Choices(
        card=job.text("CARD"),
        code=job.text("CODE"),
        site=job.text("SITE"),
        date=job.text("DATE"),
        hours=job.text("HOURS"),
        species_field=job.text("SPECIES_FIELD"),
        status=job.text("STATUS"),
        count=job.text("COUNT"),
        species=tuple(wanted_species(job.text("SPECIES"))),
        coordinates=job.coordinates,
        cells=chosen_cells(job),
        level=job.choice("EVENTS", Level.DETECT),
        start_month=job.month("SEASON_START"),
        least_hours=job.optional_number("MIN_HOURS"),
    )
    account = Account(job.feedback)
    records, cards = _read_tables(job)
    account.enter(records, [Kind.STATUS])
    if cards is not None:
        account.enter(cards, [Kind.STATUS])
    atlas = import_atlas(records, cards, choices)
    tally = tally_of(atlas.sites, atlas.visits, atlas.species, "hours", "hours")
    formula = "sqrt(hours)" if "hours" in atlas.visits.columns else ""
    return write_survey(job, account, tally, atlas.visits) | {"EFFORT_FORMULA": formula}
