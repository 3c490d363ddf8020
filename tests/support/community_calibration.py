"""Small communities whose truths come from the priors, as the manual states them."""

import numpy as np
from occumap.core.families.community.draws import CommunityDraws, chances_of
from occumap.core.families.community.sampling import sample_community
from occumap.core.families.community.survey import CommunityStudy, CommunitySurvey
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.numerics.links import Link
from occumap.core.parts.bases import icar_factor, mean_square
from occumap.core.parts.settings import Settings
from occumap.core.spec.choices import Spatial
from occumap.core.survey.single_season import Survey
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer
from scipy.sparse import csgraph

from calibration import design, groups, rank, structure_of
from exact_posterior import WeightedDraws, assert_sampler_is_exact
from plain_priors import draw_shape, exact_matern, inverse_link, width_of

# The spatial effect, the factors, and the formulas of occupancy, detection and traits.
CASES = {
    "no factors, traits, logit": (Spatial.NONE, 0, "x + y", "w", "mass"),
    "lattice, probit": (Spatial.BROAD_AND_LOCAL, 2, "x", "w", "1"),
    "Matérn, traits, logit": (Spatial.MATERN, 2, "x", "1", "mass"),
    "clusters, effects, probit": (Spatial.CLUSTER, 1, "s(x)", "(1|observer) + offset(w)", "1"),
    "independent factors, effects, probit": (Spatial.NONE, 2, "y + (y|region)", "1", "1"),
}


def lattice_covariance(neighbours):
    piece = csgraph.connected_components(neighbours)[1]
    sizes = np.bincount(piece)[piece]
    laplacian = csgraph.laplacian(neighbours).toarray()
    # The model takes ICAR's variance from random probes, so the same scale must be used here.
    variance = mean_square(icar_factor(neighbours, piece), np.empty((len(piece), 0)))
    assert abs(variance / np.diag(np.linalg.pinv(laplacian)).mean() - 1) < 0.15
    variance /= np.mean(sizes > 1)
    return np.linalg.inv(variance * laplacian + np.diag(1 / sizes))


class CommunityPlan:
    """One of the CASES, with its species, sites, visits and covariates."""

    def __init__(self, case, species, side, visits, random):
        """Each site has one of the numbers of `visits`; its own, if there is one for each."""
        self.spatial, self.factors, occupancy, detection, traits = CASES[case]
        self.link = Link.LOGIT if "logit" in case else Link.PROBIT
        self.species = species
        self.sites = side**2
        counts = visits if len(visits) == self.sites else random.choice(visits, self.sites)
        self.site = np.repeat(np.arange(self.sites), counts)
        self.structure = structure_of(self.spatial, side)
        x, y = random.normal(size=(2, self.sites))
        region = groups(np.arange(self.sites) % 3)
        self.of_sites = design("occupancy", self.sites, occupancy, x=x, y=y, region=region)
        count = len(self.site)
        of_visits = {"w": random.normal(size=count), "observer": groups(np.arange(count) % 3)}
        self.of_visits = design("detection", count, detection, **of_visits)
        self.traits = design("trait", species, traits, mass=random.normal(size=species))

    def _weights(self, size, mean_size, random, count):
        """(draws, species, size) of an effect's weights, their shared sd and their whole sd."""
        shared, own = random.exponential(mean_size * width_of(self.link), (2, count, 1, 1))
        weights = shared * random.standard_normal((count, 1, size))
        weights = weights + own * random.standard_normal((count, self.species, size))
        return weights, shared.ravel(), np.hypot(shared, own).ravel()

    def _part(self, name, covariates, random, count):
        """(draws, species, rows) of its predictor, and its quantities."""
        width = width_of(self.link)
        slopes = covariates.matrix.shape[1] - 1
        scales = width * np.r_[1, np.full(slopes, max(slopes, 1) ** -0.5)]
        means = random.normal(0, width * np.r_[1.5, np.ones(slopes)], (count, 1, 1 + slopes))
        of_traits = random.normal(0, scales, (count, self.traits.matrix.shape[1] - 1, 1 + slopes))
        spreads = random.exponential(scales, (count, 1, 1 + slopes))
        noise = random.standard_normal((count, self.species, 1 + slopes))
        coefficients = means + self.traits.matrix[:, 1:] @ of_traits + spreads * noise
        predictor = coefficients @ covariates.matrix.T
        quantities = {f"{name} of the first species": coefficients[:, 0, -1]}
        for j in range(1 + slopes):
            quantities[f"{name} mean {j}"] = means[:, 0, j]
            quantities[f"{name} spread {j}"] = spreads[:, 0, j]
        if of_traits.size:
            quantities[f"{name} trait"] = of_traits[:, 0, -1]
        for effect, rows in zip(covariates.design.effects, covariates.effect_rows, strict=True):
            weights, shared, whole = self._weights(effect.size, 0.5, random, count)
            values = weights if rows.loadings is None else weights @ rows.loadings.T
            predictor = predictor + values[..., rows.level] * rows.multiplier
            quantities[f"{name}_mean/{effect.row}"] = shared / effect.scale
            quantities[f"{name}/{effect.row}"] = whole / effect.scale
        return predictor + (0 if covariates.offset is None else covariates.offset), quantities

    def _factor_effects(self, random, count):
        quantities = {}
        covariance = np.eye(self.sites)
        if self.spatial is Spatial.CLUSTER:
            covariance = 1.0 * (self.structure[:, None] == self.structure)
        elif self.spatial is Spatial.MATERN:
            practical_range = draw_shape(self.structure, random)["range"]
            covariance = exact_matern(self.structure, practical_range, 0.5)
            quantities["spatial/range"] = np.full(count, practical_range)
        elif self.spatial is not Spatial.NONE:
            covariance = lattice_covariance(self.structure)
        values, vectors = np.linalg.eigh(covariance)
        noise = random.standard_normal((count, self.factors, self.sites))
        factors = noise * np.sqrt(values.clip(0)) @ vectors.T
        factors -= factors[..., np.unique(self.site)].mean(axis=2, keepdims=True)
        loadings, shared, whole = self._weights(self.factors, 0.5, random, count)
        quantities |= {"spatial/sigma": whole, "spatial/sigma_shared": shared}
        return loadings @ factors / self.factors**0.5, quantities

    def draw(self, count, random):
        """The quantities; and for each species, occupancy by site and detection by visit."""
        predictor, quantities = self._part("occupancy", self.of_sites, random, count)
        if self.factors:
            effects, of_factors = self._factor_effects(random, count)
            predictor += effects
            quantities |= of_factors
        detection, of_detection = self._part("detection", self.of_visits, random, count)
        occupancy = inverse_link(self.link)(predictor)
        quantities["first at the first site"] = occupancy[:, 0, 0].clip(1e-6, 1 - 1e-6)
        quantities["sum at the last site"] = occupancy[:, :, -1].sum(axis=1)
        return quantities | of_detection, occupancy, inverse_link(self.link)(detection)

    def log_likelihoods(self, occupancy, detection, detected):
        visits = np.eye(self.sites)[self.site]
        if_occupied = np.exp(np.log(np.where(detected, detection, 1 - detection) + 1e-300) @ visits)
        likelihoods = occupancy * if_occupied + (1 - occupancy) * (detected @ visits == 0)
        return np.log(likelihoods + 1e-300).sum(axis=(1, 2))

    def study(self, results, sampling):
        layer = ordered_sites(new_layer("sites", {"cell_id": np.arange(self.sites)}), None)
        visits = Survey(*layer, self.of_sites, self.of_visits, self.site, (results > 0).any(axis=0))
        names = [f"s{s}" for s in range(self.species)]
        survey = CommunitySurvey(visits, names, results.astype(np.int8), self.traits, {}, False)
        settings = Settings(link=self.link, spatial=self.spatial, smoothness=0.5, sampling=sampling)
        return CommunityStudy(survey, self.structure, settings, self.factors)

    def posterior(self, detected, sampling):
        """(chains, draws) of each quantity."""
        study = self.study(detected, sampling)
        fit = sample_community(study, Feedback())
        draws = CommunityDraws(study, fit.sample)
        found = {}
        for part in draws.layout.parts:
            columns = range(part.fixed.start, part.fixed.stop)
            found[f"{part.component} of the first species"] = draws.coefficients[:, 0, columns[-1]]
            found[f"{part.component} trait"] = draws.means[:, -1, columns[-1]]
            for j, column in enumerate(columns):
                found[f"{part.component} mean {j}"] = draws.means[:, 0, column]
                found[f"{part.component} spread {j}"] = draws.spreads[:, draws.layout.group[column]]
        ends = draws.each(np.array([0, self.sites - 1]), range(draws.count))
        occupancy = np.array([chances_of(*one).occupancy for one in ends], float)
        found["first at the first site"] = occupancy[:, 0, 0].clip(1e-6, 1 - 1e-6)
        found["sum at the last site"] = occupancy[:, :, 1].sum(axis=1)
        run = fit.inference
        rows = {"/".join(name): run.draws[..., k] for k, name in enumerate(run.names)}
        return rows | {name: draws.by_chain(values) for name, values in found.items()}


def community_ranks(case, seed, draws):
    random = np.random.default_rng([19, seed])
    plan = CommunityPlan(case, 10, 6, [0, 2, 3, 5], random)
    truths, occupancy, detection = plan.draw(1, random)
    occupied = random.random(occupancy.shape[1:]) < occupancy[0]
    detected = occupied[:, plan.site] & (random.random(detection.shape[1:]) < detection[0])
    truths["derived/mean_richness"] = occupied.sum() / plan.sites
    posterior = plan.posterior(detected, Sampling(chains=1, draws=draws, seed=seed, threads=1))
    return {name: rank(value, posterior[name], random) for name, value in truths.items()}


def check_exact_posterior(case, draws):
    """Of two species on four visits. Few draws of the prior would suit more than that."""
    random = np.random.default_rng(7)
    plan = CommunityPlan(case, 2, 3, [1, 0, 0, 0, 2, 0, 0, 1, 0], random)
    detected = np.array([[1, 1, 0, 0], [0, 0, 0, 1]], bool)

    def weighted_batch(size):
        quantities, occupancy, detection = plan.draw(size, random)
        return plan.log_likelihoods(occupancy, detection, detected), quantities

    # A batch shares one range of a Matérn field, so that needs many small ones.
    count, size = (1500, 100) if "Matérn" in case else (40, 5000)
    exact = WeightedDraws([weighted_batch(size) for _ in range(count)])
    posterior = plan.posterior(detected, Sampling(chains=1, draws=draws, threads=1))
    assert_sampler_is_exact(posterior, exact)
