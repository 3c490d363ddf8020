"""When the data cannot tell."""

import numpy as np
import pytest
from occumap.core.families.visits.family import FAMILY
from occumap.core.families.visits.fieldwork import VisitFieldwork
from occumap.core.families.visits.spec import Spec
from occumap.core.inference.sampler import Sampling
from occumap.core.job import Job
from occumap.core.messages import Feedback
from occumap.core.parts.settings import Settings
from occumap.core.single_season.fieldwork import SeasonStudy
from occumap.core.spec.choices import Spatial

from engine import run
from reports import answer_of, faulty
from small_surveys import BY_LIKELIHOOD, Truth, fitted, small_survey


def reasons(truth, count, draws=400):
    """Each survey has its own seed, or one unlucky chain would move every interval alike."""
    random = np.random.default_rng(0)
    found = []
    for seed in range(count):
        survey = small_survey(truth, random)[0]
        sampling = Sampling(chains=1, draws=draws, seed=seed)
        fit = fitted(survey, Settings(spatial=Spatial.NONE, sampling=sampling))
        found.append(fit.cannot_tell(survey))
    return found


@pytest.mark.parametrize("method", [0, 1])
def test_one_detection_gives_no_range(tmp_path, method):
    model = {"OCCUPANCY_FORMULA": "a+b", "METHOD": method, "SPATIAL": 0, "DRAWS": 100}
    result = run("occupancy", **faulty("scarce"), **model, REPORT=tmp_path / "r.html")
    assert "The data cannot tell how many sites" in result.warnings
    answer = answer_of(tmp_path / "r.html")
    assert answer.startswith("The data cannot tell how many of the 225 sites")
    assert "only 1 detection, at 1 site" in answer
    assert "occupies about" not in answer and "%" not in answer


@pytest.mark.stochastic
@pytest.mark.parametrize("truth", [Truth(0.25, -0.52), Truth(0.4, -1.6, (0.6,))])
def test_an_ordinary_small_survey_mostly_gets_its_range(truth):
    assert reasons(truth, 15).count(None) >= 10


@pytest.mark.stochastic
def test_a_species_that_is_hardly_ever_detected_mostly_does_not():
    """These intervals are near the rule's limits, so they take more draws to fix."""
    assert reasons(Truth(0.04, 0.0), 15, draws=2000).count(None) <= 5


def test_single_visits_get_a_warning():
    survey = small_survey(Truth(0.8, 0.5, visits=1), np.random.default_rng(0))[0]
    feedback = Feedback()
    study = SeasonStudy("a species", VisitFieldwork(survey), None, BY_LIKELIHOOD)
    FAMILY.fit(study, Job(Spec, {}, feedback))
    assert "because no site was surveyed twice" in feedback.warnings[-1]
