"""The settings of an occupancy model."""

from ..inference.sampler import Sampling
from ..job import Job
from ..messages import InputError
from ..numerics.links import Link
from ..parts.priors import FIXED_PRIORS, Priors
from ..parts.settings import Settings
from ..spec.choices import MaternForm, Method, PriorSet, Spatial
from ..spec.fitting import DetectionTerms, ModelChoices, PriorChoices, RunChoices
from .sites import lacks_neighbours

_SINGLE_PRIORS = [one for one in PriorChoices.parameters.values() if one is not PriorChoices.PRIORS]


def _implies_fixed_priors(job: Job) -> bool:
    """A script that sets a prior but not PRIORS keeps the model that it was written for."""
    return not job.has(PriorChoices.PRIORS) and any(map(job.has, _SINGLE_PRIORS))


def _read_priors(job: Job) -> Priors:
    usual = Priors()
    if job[PriorChoices.PRIORS] is PriorSet.FIXED:
        usual = FIXED_PRIORS
    elif _implies_fixed_priors(job):
        usual = FIXED_PRIORS
        job.feedback.note(
            "A prior's parameter is set but PRIORS is not, so the other priors are the fixed ones, "
            "which can mislead on a small survey. Set PRIORS to “Scaled to the survey”."
        )
    a = job[PriorChoices.PROBABILITY_PRIOR_A]
    b = job[PriorChoices.PROBABILITY_PRIOR_B]
    return Priors(
        coefficient_variance=job[PriorChoices.COEFFICIENT_VARIANCE] or usual.coefficient_variance,
        probability=(a or 1, b or 1) if a or b else usual.probability,
        spatial=job[PriorChoices.SPATIAL_PRIOR],
        spatial_scale=job[PriorChoices.SPATIAL_SCALE] or usual.spatial_scale,
    )


def _wanted_spatial(job: Job) -> Spatial:
    """A script that tunes the spatial effect without naming it was written for RSR."""
    spatial = job[ModelChoices.SPATIAL]
    if spatial is Spatial.NONE or job.has(ModelChoices.SPATIAL):
        return spatial
    tuned = job.has(ModelChoices.BASIS_SIZE) or job.has(ModelChoices.MORAN_THRESHOLD)
    if not (tuned or _implies_fixed_priors(job)):
        return spatial
    job.feedback.note(
        "SPATIAL is not set, and the basis or a prior is, so the spatial effect is RSR. Set "
        "SPATIAL to “Broad and local patterns”, whose intervals are more reliable."
    )
    return Spatial.RSR


def _possible_spatial(job: Job, method: Method) -> Spatial:
    spatial = _wanted_spatial(job)
    if spatial is Spatial.BROAD_AND_LOCAL and method is Method.BAYESIAN and lacks_neighbours(job):
        job.feedback.note(
            "The table does not say which sites are neighbours, so there is no spatial effect. If "
            "it has coordinates, you can set SPATIAL to Matérn."
        )
        return Spatial.NONE
    if spatial is Spatial.BROAD_AND_LOCAL and job.has(ModelChoices.MORAN_THRESHOLD):
        job.feedback.warn("MORAN_THRESHOLD is for RSR, and is not used.")
    if method is Method.MAXIMUM_LIKELIHOOD and spatial is not Spatial.NONE:
        job.feedback.note("Maximum likelihood fits no spatial effect, so SPATIAL is not used.")
        return Spatial.NONE
    return spatial


def read_settings(job: Job) -> Settings:
    """The model, priors and sampling that a job asks for, as far as its data allow.

    A job with a table of visits should be `linked` first.
    """
    method = job[ModelChoices.METHOD]
    spatial = _possible_spatial(job, method)
    link = Link(job[ModelChoices.LINK])
    cut_at_zero = job[ModelChoices.MATERN_FORM] is MaternForm.CUT_AT_ZERO
    if cut_at_zero and spatial is Spatial.MATERN and link is not Link.PROBIT:
        raise InputError("A Matérn field cut at zero is a probit model. Set LINK to probit.")
    if method is Method.MAXIMUM_LIKELIHOOD and job.has(DetectionTerms.DETECTION_GROUP):
        raise InputError("DETECTION_GROUP needs the Bayesian method.")
    sampling = Sampling(
        chains=job[RunChoices.CHAINS],
        draws=job[RunChoices.DRAWS],
        most_draws=job[RunChoices.MAX_DRAWS],
        seed=job.seed,
        threads=job[RunChoices.THREADS],
    )
    return Settings(
        method=method,
        link=link,
        spatial=spatial,
        basis_size=job[ModelChoices.BASIS_SIZE],
        moran_threshold=job[ModelChoices.MORAN_THRESHOLD],
        priors=_read_priors(job),
        sampling=sampling,
        highest_peak=job[RunChoices.HIGHEST_PEAK],
        matern_range=job[ModelChoices.RANGE],
        smoothness=job[ModelChoices.SMOOTHNESS],
        cut_at_zero=cut_at_zero,
    )
