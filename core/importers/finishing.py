"""How every importer ends: with its account, its counts and its report."""

from dataclasses import replace

from ..job import Job
from ..messages import Feedback, InputError
from ..report.writing import write_report
from ..space.points import warn_of_far_places
from ..spec.common import Common
from ..spec.importing import ImportedSurvey, Importing
from ..spec.outputs import Returned
from ..survey.seasons import warn_if_seasons_cut_a_run
from ..tables.layer import Layer
from .account import Account
from .checklists import ChosenCells
from .tally import Tally

_SEASONS_IN_THE_LOG = 40


def chosen_cells(job: Job) -> ChosenCells:
    return ChosenCells(
        quarter_degree=job[Importing.QUARTER_DEGREE],
        area=job.optional_layer(Importing.AREA),
        own=job.places(Importing.CELLS) if job.has(Importing.CELLS) else None,
        own_id=job[Importing.CELL_ID],
    )


def give_account(job: Job, account: Account, tally: Tally) -> None:
    feedback = job.feedback
    notes = list(feedback.notes)
    account.close()
    for count in tally.by_season[:_SEASONS_IN_THE_LOG]:
        feedback.note(f"Season {count.label}: {tally.in_words(count)}")
    feedback.note(tally.in_words(tally.total))
    if job[Common.REPORT]:
        from .report import import_page

        write_report(job, import_page(tally, account, Feedback(notes, feedback.warnings)))


def write_survey(
    job: Job,
    account: Account,
    tally: Tally,
    visits: Layer,
    name: str,
    seasons_by_count: bool = False,
) -> Returned:
    """`name` is that of the run. With `seasons_by_count`, the user has said how many visits make a
    season."""
    if not len(visits):
        raise InputError(f"Layer “{account.entries[0].layer.name}” holds no visits.")
    warn_of_far_places(replace(tally.sites, feedback=job.feedback), tally.names)
    if tally.days is not None and not seasons_by_count:
        warn_if_seasons_cut_a_run(tally.days, tally.season, job.feedback)
    give_account(job, account, tally)
    job.write(ImportedSurvey.SITES, tally.sites)
    job.write(ImportedSurvey.VISITS, visits)
    return {
        ImportedSurvey.SITE_COUNT: len(tally.sites),
        ImportedSurvey.VISIT_COUNT: len(visits),
        ImportedSurvey.RUN_NAME: name,
    }
