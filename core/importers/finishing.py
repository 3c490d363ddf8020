"""How every importer ends: with its account, its counts and its report."""

from dataclasses import replace

from ..job import Job, Values
from ..messages import Feedback, InputError
from ..space.points import warn_of_far_places
from ..survey.seasons import warn_if_seasons_cut_a_run
from ..tables.layer import Layer
from .account import Account
from .checklists import Cells
from .tally import Tally

_SEASONS_IN_THE_LOG = 40


def chosen_cells(job: Job) -> Cells:
    return Cells(
        quarter_degree=job.flag("QUARTER_DEGREE"),
        area=job.optional_layer("AREA"),
        own=job.places("CELLS") if job.has("CELLS") else None,
        own_id=job.text("CELL_ID"),
    )


def give_account(job: Job, account: Account, tally: Tally) -> None:
    feedback = job.feedback
    notes = list(feedback.notes)
    account.close()
    for count in tally.by_season[:_SEASONS_IN_THE_LOG]:
        feedback.note(f"Season {count.label}: {tally.in_words(count)}")
    feedback.note(tally.in_words(tally.total))
    if path := job.output("REPORT"):
        from .report import import_page

        import_page(tally, account, Feedback(notes, feedback.warnings)).write(path)


def write_survey(job: Job, account: Account, tally: Tally, visits: Layer) -> Values:
    if not len(visits):
        raise InputError(f"Layer “{account.entries[0].layer.name}” holds no visits.")
    warn_of_far_places(replace(tally.sites, feedback=job.feedback), tally.names)
    if tally.days is not None and job.text("VISITS_PER_SEASON") is None:
        warn_if_seasons_cut_a_run(tally.days, tally.season, job.feedback)
    give_account(job, account, tally)
    job.write("SITES", tally.sites)
    job.write("VISITS", visits)
    return {"SITE_COUNT": len(tally.sites), "VISIT_COUNT": len(visits)}
