from dataclasses import replace
from itertools import product

import numpy as np

from ... import limits
from ...fit.opening import open_fit
from ...job import Job
from ...messages import InputError
from ...report.writing import write_report
from ...spec.common import Common
from ...spec.outputs import Returned
from ...spec.parameters import OptionalNumber
from ...tables.layer import layer_of_rows
from .pilots import Pilot, pilot_of
from .power import SERIES, Plan, Power, Species, fewest
from .trend_power_spec import MOST_SEASONS, MOST_VISITS, Spec

_USUAL_SITE_SD = 1.0
_USUAL_FLUCTUATION = 5.0  # per cent
_FEWEST_SEASONS = 3
_FEW_DETECTIONS = 10  # sites with one in a season, below which the errors are far from normal
_LEAST = 1e-3  # of a pilot's occupancy and detection, and of their distance from 1


def _chance(job: Job, parameter: OptionalNumber, of_pilot: float | None) -> float:
    value = job[parameter] or of_pilot
    if value is None:
        raise InputError(f"Give {parameter.name}, or a pilot fit as FIT.")
    return min(max(value, _LEAST), 1 - _LEAST)


def _read_species(job: Job) -> Species:
    """What the user states comes first, then what a pilot says, and then the usual values."""
    pilot = pilot_of(open_fit(job), job.seed) if job.has(Spec.FIT) else Pilot()
    site_sds = (job[Spec.SITE_SD], pilot.site_sd, _USUAL_SITE_SD)
    correlations = pilot.correlations
    if job.has(Spec.CORRELATION) or correlations is None:
        correlations = np.full(SERIES, job[Spec.CORRELATION] or 0.0)
    species = Species(
        occupancy=_chance(job, Spec.OCCUPANCY, pilot.occupancy),
        detection=_chance(job, Spec.DETECTION, pilot.detection),
        site_sd=next(sd for sd in site_sds if sd is not None),
        season_sds=np.zeros(SERIES) if pilot.season_sds is None else pilot.season_sds,
        correlations=correlations,
    )
    fluctuation = job[Spec.FLUCTUATION]
    if fluctuation is None and pilot.season_sds is None:
        fluctuation = _USUAL_FLUCTUATION
        job.feedback.warn(
            f"The range is supposed to go up and down by {fluctuation:g}% from season to season. "
            "The answer depends greatly on that, so set FLUCTUATION if you can."
        )
    if fluctuation is None:
        return species
    return replace(
        species, season_sds=np.full(SERIES, fluctuation / 100 / species.fluctuation_per_sd)
    )


def _changing(job: Job, species: Species, plan: Plan) -> Species:
    change = job[Spec.CHANGE] / 100
    if change == 0:
        raise InputError("CHANGE is 0, so there is nothing to detect.")
    if species.occupancy * (1 + change) >= 1:
        raise InputError(
            f"Occupancy is {species.occupancy:.3g}, so it cannot rise by {change:.0%}. For a fall, "
            "give CHANGE a minus sign."
        )
    lowest = species.occupancy * min(1 + change, 1)
    found = plan.sites * lowest * (1 - (1 - species.detection) ** plan.visits)
    if found < _FEW_DETECTIONS:
        job.feedback.warn(
            f"In its worst season the survey would find the species at only about {found:.2g} "
            "sites. With so few, this answer is rough."
        )
    return species.changing_by(change, plan.seasons)


def _other_plans(plan: Plan) -> list[Plan]:
    sites = {max(round(plan.sites * 2.0**k), 2) for k in range(-2, 4)}
    visits = {max(plan.visits - 1, 1), plan.visits, min(2 * plan.visits, MOST_VISITS)}
    seasons = {
        min(max(round(plan.seasons * k), _FEWEST_SEASONS), MOST_SEASONS) for k in (0.5, 1, 1.5)
    }
    return [Plan(*one) for one in product(sorted(sites), sorted(visits), sorted(seasons))]


def run(job: Job) -> Returned:
    feedback = job.feedback
    plan = Plan(job[Spec.SITE_COUNT], job[Spec.VISITS_PER_SEASON], job[Spec.SEASONS])
    species = _changing(job, _read_species(job), plan)
    wanted = job[Spec.WANTED_POWER]
    power = Power(species, job[Spec.DETECTION_BY_SEASON], job.seed)
    feedback.progress("Finding what is needed", 0.1)
    needed = {
        "site": fewest(lambda n: power(plan._replace(sites=n)), wanted, 2, limits.CELLS),
        "visit": fewest(lambda n: power(plan._replace(visits=n)), wanted, 1, MOST_VISITS),
        "season": fewest(
            lambda n: power(plan._replace(seasons=n)), wanted, _FEWEST_SEASONS, MOST_SEASONS
        ),
    }
    feedback.note(f"The chance of detecting the change is {power(plan):.0%}.")
    if job[Spec.TABLE] or job[Common.REPORT]:
        feedback.progress("Trying other plans", 0.5)
        others = {one: power(one) for one in _other_plans(plan)}
        rows = [one._asdict() | {"power": chance} for one, chance in others.items()]
        job.write(Spec.TABLE, layer_of_rows("power", rows))
    if job[Common.REPORT]:
        from .power_report import power_page

        page = power_page(species, plan, job[Spec.CHANGE], wanted, needed, others, feedback)
        write_report(job, page)
    return {
        Spec.POWER: power(plan),
        Spec.SITES_NEEDED: needed["site"],
        Spec.VISITS_NEEDED: needed["visit"],
        Spec.SEASONS_NEEDED: needed["season"],
    }
