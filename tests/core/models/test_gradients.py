from functools import partial

import numpy as np
import pytest
from occumap.core.families.visits.fieldwork import visits_model
from occumap.core.messages import Feedback
from occumap.core.numerics.links import LOGIT, PROBIT, log_probability
from occumap.core.parts.settings import Settings
from occumap.core.spec.choices import Spatial
from occumap.core.survey.single_season import Survey
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer
from scipy import special

from calibration import CASES, SIDE, designs, structure_of
from gradients import assert_gradient


@pytest.mark.parametrize("case", CASES)
def test_both_parts(case):
    spatial, link, priors = CASES[case]
    random, count = np.random.default_rng(0), SIDE**2
    site = np.repeat(np.arange(count), random.choice([0, 1, 4], count))
    parts = designs(case, count, len(site), SIDE, random)
    sites = ordered_sites(new_layer("sites", {"cell_id": np.arange(count)}), None)
    survey = Survey(*sites, *parts, site, random.random(len(site)) < 0.2)
    settings = Settings(link=link, spatial=spatial, priors=priors, cut_at_zero="cut" in case)
    model = visits_model(survey, structure_of(spatial), settings, Feedback())
    blocks = model.state, model.detection
    positions = [random.normal(0, 0.7, block.size) for block in blocks]
    if spatial in (Spatial.MATERN, Spatial.CLUSTER):
        shape = model.state.head + model.state.terms[0].field.size + np.arange(2)
        positions[0][shape] = model.state.start(random)[shape]
    # A basis is summed in single precision.
    accuracy = (
        {"nudge": 1e-2, "tolerance": 2e-4}
        if spatial in (Spatial.RSR, Spatial.BROAD_AND_LOCAL)
        else {}
    )
    for ours, theirs in ((0, 1), (1, 0)):
        given = blocks[theirs].offer(positions[theirs])
        assert_gradient(partial(blocks[ours].log_density, given), positions[ours], **accuracy)


@pytest.mark.parametrize("link, exact", [(PROBIT, special.log_ndtr), (LOGIT, special.log_expit)])
def test_links_are_exact_into_the_far_tails(link, exact):
    x = np.r_[np.random.default_rng(0).uniform(-60, 60, 3000), -1000, -40, 0, 40]
    value, slope = np.array([log_probability(link, one) for one in x]).T
    np.testing.assert_allclose(value, exact(x), atol=1e-9, rtol=1e-10)
    np.testing.assert_allclose(
        slope, (exact(x + 1e-5) - exact(x - 1e-5)) / 2e-5, atol=1e-6, rtol=1e-6
    )
