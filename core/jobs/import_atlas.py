from ..importers.atlas import Choices, import_atlas
from .job import Job, Values
from .shared.importing import write_survey


def run(job: Job) -> Values:
    choices = Choices(
        card=job.text("CARD"),
        code=job.text("CODE"),
        date=job.text("DATE"),
        hours=job.text("HOURS"),
        species_field=job.text("SPECIES_FIELD"),
        species=job.text("SPECIES"),
        quarter_degree=job.flag("QUARTER_DEGREE"),
        start_month=job.month("SEASON_START"),
        least_hours=job.optional_number("MIN_HOURS"),
    )
    tables = job.layer("INPUT"), job.optional_layer("CARDS"), job.optional_layer("AREA")
    return write_survey(job, *import_atlas(*tables, choices))
