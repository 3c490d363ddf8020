"""Run every kernel once on made-up data, so that no user's job waits for the compiler."""

import importlib

import numpy as np
from scipy import sparse

from ..families.captures.histories import Captures
from ..families.captures.model import CaptureModel, Choices
from ..families.range_shifts.methods import fit_dynamic
from ..families.range_shifts.model import dynamic_model
from ..families.range_shifts.spec import Dispersal
from ..families.range_shifts.survey import DynamicTerms, prepare_dynamic_survey
from ..families.segments.model import Ordering, segment_model
from ..families.segments.spec import Dependence
from ..families.transects.model import Walking, transect_model
from ..families.transects.survey import Walked, prepare_transects
from ..families.visits.fieldwork import fit_model, visits_model
from ..inference.sampler import Sampling
from ..job import Job, Values
from ..messages import Feedback
from ..numerics.links import Link
from ..parts.settings import Settings
from ..prediction.summaries import Summariser
from ..space.links import no_links
from ..spec.choices import Method, Spatial
from ..survey.seasons import Seasons
from ..survey.single_season import covariates, prepare_survey
from ..survey.visits import Visits, ordered_sites
from ..tables.layer import new_layer

_SITES = 30
_SLOW_FIRST_IMPORTS = ("..single_season.report", "..space.graphs", "xarray", "exactextract")


def run(job: Job) -> Values:
    sites, ids = ordered_sites(new_layer("sites", {"cell_id": np.arange(_SITES)}), None)
    site = np.repeat(np.arange(_SITES), 3)
    detected = np.random.default_rng(0).random(len(site)) < 0.3
    visits = Visits(new_layer("visits", {"site": site}), site, detected)
    survey = prepare_survey(sites, ids, visits, "site", ([], []), None, 0)
    row = sparse.csr_array(sparse.eye(_SITES, k=1) + sparse.eye(_SITES, k=-1))
    brief = Sampling(chains=1, draws=10)
    cases = [Settings(spatial=spatial, sampling=brief) for spatial in Spatial]
    cases.append(Settings(Method.MAXIMUM_LIKELIHOOD))
    for done, settings in enumerate(cases):
        job.feedback.progress("Compiling", done / len(cases))
        structure = {
            Spatial.MATERN: np.c_[site[::3], site[::3], site[::3]] * 1.0,
            Spatial.CLUSTER: site[:_SITES],
        }
        fit_model(
            visits_model(survey, structure.get(settings.spatial, row), settings, Feedback()),
            settings,
            Feedback(),
        )
    seasons = (Seasons(1, 3), np.tile(np.arange(3), _SITES), False)
    for settings in (cases[0], cases[-1]):
        terms = DynamicTerms([], [], [], [], [], Dispersal.NONE)
        spread = prepare_dynamic_survey(
            sites, ids, visits, "site", seasons, terms, no_links(_SITES)
        )
        fit_dynamic(dynamic_model(spread, None, settings, Feedback()), settings, Feedback())
    ends = 2.0 * np.arange(_SITES) + 1
    walked = Walked(
        sites, "km", ends - 1, ends, np.arange(_SITES), np.arange(_SITES), ends[::2] - 0.5
    )
    lines, ordering = (
        prepare_transects(sites, ids, walked, ([], []), [], None),
        Ordering(site, seasons[1], Dependence.TWO_STATE, False),
    )
    fit_model(transect_model(lines, Walking(), None, cases[0], Feedback()), cases[0], Feedback())
    fit_model(segment_model(survey, ordering, None, cases[0], Feedback()), cases[0], Feedback())
    places, caught = np.c_[site[::30], site[::30]] * 1.0, np.array([0, 0, 1])
    captures = Captures(
        places, 0, 48, np.empty((0, 3)), caught, caught[::-1].copy(), ends[:3], ends[:3]
    )
    constant = dict.fromkeys(
        ("density", "g0", "sigma"), covariates([], {}, 3, np.arange(3), "", "")
    )
    model = CaptureModel(captures, places, 1, constant, Choices())
    model.evaluate(model.start())
    Summariser(Link.PROBIT)(np.zeros((2, 3), np.float32))
    for module in _SLOW_FIRST_IMPORTS:
        importlib.import_module(module, __package__)
    return {}
