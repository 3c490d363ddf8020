"""The parameters that the fitting algorithms share."""

import numpy as np
from scipy import sparse

from ..arrays import Texts
from ..inference.sampler import Sampling
from ..job import Job
from ..messages import Feedback, InputError
from ..numerics.links import Link
from ..parts.bases import MOST_VECTORS
from ..parts.priors import FIXED_PRIORS, Priors
from ..parts.settings import Settings, Structure
from ..space import ground, neighbours
from ..spec.choices import Method, PriorSet, Spatial, SpatialPrior
from ..survey.formula import Term, parse_formula, terms_of_fields
from ..survey.visits import Visits
from ..tables.ids import Ids
from ..tables.layer import Layer
from ..tables.read import table_file
from ..tables.values import refuse, texts
from .surveys import has_own_sites

_PRIOR_PARAMETERS = (
    "COEFFICIENT_VARIANCE",
    "SPATIAL_SCALE",
    "SPATIAL_PRIOR",
    "PROBABILITY_PRIOR_A",
    "PROBABILITY_PRIOR_B",
)


def _implies_fixed_priors(job: Job) -> bool:
    """A script that sets a prior but not PRIORS keeps the model that it was written for."""
    return not job.chosen("PRIORS") and any(map(job.chosen, _PRIOR_PARAMETERS))


def _read_priors(job: Job) -> Priors:
    usual = Priors()
    if job.choice("PRIORS", PriorSet.SCALED) is PriorSet.FIXED:
        usual = FIXED_PRIORS
    elif _implies_fixed_priors(job):
        usual = FIXED_PRIORS
        job.feedback.note(
            "A prior's parameter is set and PRIORS is not, so the other priors are the fixed ones, "
            "which can mislead on a small survey. Set PRIORS=0 to scale them to the survey."
        )
    probability = usual.probability
    if job.has("PROBABILITY_PRIOR_A") or job.has("PROBABILITY_PRIOR_B"):
        a = job.number("PROBABILITY_PRIOR_A", 1, 1e-3)
        b = job.number("PROBABILITY_PRIOR_B", 1, 1e-3)
        probability = (a, b)
    return Priors(
        job.optional_number("COEFFICIENT_VARIANCE", 1e-6) or usual.coefficient_variance,
        probability,
        job.choice("SPATIAL_PRIOR", SpatialPrior.WEAKLY_INFORMATIVE),
        job.optional_number("SPATIAL_SCALE", 1e-6) or usual.spatial_scale,
    )


def _read_spatial(job: Job, usual: Spatial) -> Spatial:
    """A script that tunes the spatial effect without naming it was written for RSR."""
    tuned = job.has("BASIS_SIZE") or job.has("MORAN_THRESHOLD")
    if usual is Spatial.NONE or job.chosen("SPATIAL") or not (tuned or _implies_fixed_priors(job)):
        return job.choice("SPATIAL", usual)
    job.feedback.note(
        "SPATIAL is not set, and the basis or a prior is, so the spatial effect is RSR. Set "
        "SPATIAL=5 for broad and local patterns, whose intervals are more reliable."
    )
    return Spatial.RSR


def lacks_neighbours(job: Job) -> bool:
    """Whether the sites come from one long table that is not of polygons."""
    if not job.has("VISITS") or has_own_sites(job) or job.has("NEIGHBOURS"):
        return False
    if table_file(job.source("VISITS")):
        return True
    quiet = job.changed()
    quiet.feedback = Feedback()
    shapes = quiet.layer("VISITS").geometry
    return shapes is None or not ground.are_polygons(shapes)


def read_settings(job: Job, spatial: Spatial = Spatial.BROAD_AND_LOCAL) -> Settings:
    method = job.choice("METHOD", Method.BAYESIAN)
    spatial = _read_spatial(job, spatial)
    if spatial is Spatial.BROAD_AND_LOCAL and method is Method.BAYESIAN and lacks_neighbours(job):
        job.feedback.note(
            "The table does not say which sites are neighbours, so there is no spatial effect. If "
            "it has coordinates, SPATIAL can be Matérn."
        )
        spatial = Spatial.NONE
    if spatial is Spatial.BROAD_AND_LOCAL and job.has("MORAN_THRESHOLD"):
        job.feedback.warn("MORAN_THRESHOLD is for RSR, and is not used.")
    if method is Method.MAXIMUM_LIKELIHOOD and spatial is not Spatial.NONE:
        job.feedback.note("Maximum likelihood fits no spatial effect, so SPATIAL is not used.")
        spatial = Spatial.NONE
    link, cut = job.choice("LINK", Link.PROBIT), job.count("MATERN_FORM", 0, least=0) == 1
    if cut and spatial is Spatial.MATERN and link is not Link.PROBIT:
        raise InputError("A Matérn field cut at zero is a probit model. Set LINK to probit.")
    if method is Method.MAXIMUM_LIKELIHOOD and job.has("DETECTION_GROUP"):
        raise InputError("Random intercepts (DETECTION_GROUP) need the Bayesian method.")
    sampling = Sampling(
        job.count("CHAINS", Sampling.chains, most=64),
        job.optional_count("DRAWS", least=10, most=1_000_000),
        job.count("MAX_DRAWS", Sampling.most_draws, least=10, most=1_000_000),
        job.seed,
        job.optional_count("THREADS"),
    )
    return Settings(
        method,
        link,
        spatial,
        job.optional_count("BASIS_SIZE", most=MOST_VECTORS),
        job.optional_number("MORAN_THRESHOLD"),
        _read_priors(job),
        sampling,
        job.flag("HIGHEST_PEAK", True),
        job.optional_number("RANGE", 1e-3),
        job.optional_number("SMOOTHNESS", 0.1, 10),
        cut,
    )


def read_terms(job: Job, component: str) -> list[Term]:
    """From `<component>_FORMULA`, or else `<component>_FIELDS` and its `_SITE_` or `_SEASON_`
    kin."""
    by_season = job.items(f"{component}_SEASON_FIELDS")
    terms = terms_of_fields(job.items(f"{component}_FIELDS"), of_site=bool(by_season))
    terms += terms_of_fields(by_season)
    terms += terms_of_fields(job.items(f"{component}_SITE_FIELDS"), of_site=True)
    formula = job.text(f"{component}_FORMULA")
    if formula is None:
        return terms
    if terms:
        job.feedback.warn(
            f"{component}_FORMULA is given, so the fields chosen beside it are not used."
        )
    return parse_formula(formula, f"{component}_FORMULA")


def read_neighbours(job: Job, sites: Layer, ids: Ids, otherwise: str) -> sparse.csr_array:
    """`otherwise` says how to fit a model that needs none."""
    if job.has("NEIGHBOURS"):
        matrix = neighbours.from_pairs(job.layer("NEIGHBOURS"), ids)
    elif sites.geometry is None or not ground.are_polygons(
        ground.shapes_of(sites, "find neighbours")
    ):
        raise InputError(
            f"Layer “{sites.name}” is not made of polygons, so the model does not know which sites "
            f"are neighbours. Give NEIGHBOURS, made by distance, or {otherwise}."
        )
    else:
        matrix = neighbours.touching(sites)
    neighbours.describe(matrix, ids, job.feedback)
    return matrix


def _cluster_labels(job: Job, sites: Layer, visits: Visits | None) -> Texts | None:
    """From CLUSTER, or a field called `cluster`, of the sites or else of the visits."""
    name = job.text("CLUSTER") or "cluster"
    if sites.find(name) or (job.has("CLUSTER") and not (visits and visits.layer.find(name))):
        return texts(sites, name)
    if visits is None or not visits.layer.find(name):
        return None
    labels, of_visits = np.full(len(sites), "", object), texts(visits.layer, name)
    labels[visits.site] = of_visits
    if job.has("CLUSTER") and (labels[visits.site] != of_visits).any():
        refuse(
            visits.layer,
            name,
            labels[visits.site] != of_visits,
            "differs from the cluster of another visit to that site.",
        )
    return labels


def read_structure(
    job: Job, sites: Layer, ids: Ids, settings: Settings, visits: Visits | None = None
) -> Structure:
    if settings.spatial.needs_neighbours:
        return read_neighbours(job, sites, ids, "set SPATIAL to Matérn or none")
    if settings.spatial is Spatial.MATERN:
        return ground.earth_centred(ground.lonlat_centres(sites, "measure distances for Matérn"))
    labels = _cluster_labels(job, sites, visits)
    if settings.spatial is Spatial.CLUSTER:
        if labels is None:
            raise InputError(
                "The cluster effect needs CLUSTER, the field that names each site's cluster."
            )
        alone = np.isin(labels, ("", "NA"))
        cluster = np.where(
            alone,
            -1 - np.arange(len(labels)),
            np.unique(labels.astype(str), return_inverse=True)[1],
        )
        if len(np.unique(cluster)) == len(cluster):
            job.feedback.warn(
                "No two sites share a cluster, so the data say nothing about its effect."
            )
        return cluster
    if labels is not None and len(set(labels[labels != ""])) < (labels != "").sum():
        job.feedback.warn(
            "The sites carry cluster labels, but are fitted as independent. After adaptive "
            "sampling that overstates occupancy, and in Pacifici et al. (2016) its 90% intervals "
            "covered the truth as seldom as 1% of the time. Use the Matérn or the cluster effect."
        )
    return None
