"""Small surveys of several seasons whose truths come from the trend model's priors."""

import numpy as np
from occumap.core.families.trends.draws import predictor_of
from occumap.core.families.trends.model import trend_model
from occumap.core.families.trends.sampling import sample_trend
from occumap.core.families.trends.spec import SeasonEffect
from occumap.core.families.trends.survey import TrendForm, TrendSurvey
from occumap.core.inference.sampler import Sampling
from occumap.core.messages import Feedback
from occumap.core.numerics.links import Link
from occumap.core.parts.priors import Priors
from occumap.core.parts.settings import Settings
from occumap.core.spec.choices import Spatial
from occumap.core.survey.seasons import Seasons
from occumap.core.survey.single_season import Survey
from occumap.core.survey.visits import ordered_sites
from occumap.core.tables.layer import new_layer
from scipy.sparse import csgraph

from calibration import design, groups, named_draws, rank, structure_of
from plain_priors import (
    VECTORS,
    draw_coefficients,
    draw_effects,
    draw_shape,
    inverse_link,
    unit_covariance,
    width_of,
    within_pieces,
)

# The spatial effect, the seasons' effect, whether sites have their own, and local trends.
CASES = {
    "AR(1), sites, logit": (Spatial.NONE, SeasonEffect.AUTOREGRESSIVE, True, False),
    "AR(1), broad, local trends": (
        Spatial.BROAD_AND_LOCAL,
        SeasonEffect.AUTOREGRESSIVE,
        True,
        True,
    ),
    "random walk, RSR": (Spatial.RSR, SeasonEffect.RANDOM_WALK, False, False),
    "independent, ICAR, local trends": (Spatial.ICAR, SeasonEffect.INDEPENDENT, True, True),
    "AR(1), Matérn, sites": (Spatial.MATERN, SeasonEffect.AUTOREGRESSIVE, True, False),
    "no season effects, clusters, local trends": (Spatial.CLUSTER, SeasonEffect.NONE, False, True),
}


def draw_seasons(effect, seasons, random, count):
    """(draws, seasons) at σ = 1, its root mean square, and any rows of its shape."""
    steps = random.standard_normal((count, seasons))
    if effect is SeasonEffect.INDEPENDENT:
        return steps, 1.0, {}
    if effect is SeasonEffect.RANDOM_WALK:
        walk = np.cumsum(steps, axis=1)
        return walk - walk.mean(axis=1, keepdims=True), ((seasons**2 - 1) / 6 / seasons) ** 0.5, {}
    rho = random.uniform(-1, 1, count)
    for t in range(1, seasons):
        steps[:, t] = rho * steps[:, t - 1] + np.sqrt(1 - rho**2) * steps[:, t]
    return steps, 1.0, {"occupancy/correlation(season)": rho}


class TrendPlan:
    """One of the CASES, with its sites, visits and covariates."""

    def __init__(self, case, side, seasons, visits, random):
        """Each site has, in each season, one of the numbers of `visits`."""
        self.spatial, self.season_effect, self.site_effect, self.local = CASES[case]
        self.link = Link.LOGIT if "logit" in case else Link.PROBIT
        self.shape = (side**2, seasons)
        units = side**2 * seasons
        self.unit = np.repeat(np.arange(units), random.choice(visits, units))
        self.structure = structure_of(self.spatial, side)
        site, season = np.divmod(np.arange(units), seasons)
        self.time = (season - season.mean()) / season.std()
        formula = "x" if self.season_effect is SeasonEffect.RANDOM_WALK else "season + x"
        x = random.normal(size=side**2)[site]
        self.rows = design("occupancy", units, formula, season=season + 1.0, x=x)
        of_visits = {"w": random.normal(size=len(self.unit)), "g": groups(self.unit % seasons)}
        self.of_visits = design("detection", len(self.unit), "w + (1|g)", **of_visits)

    def _field(self, random, count):
        """(draws, sites) of unit root mean square, that at σ = 1, and the rows of its shape."""
        shape = draw_shape(self.structure, random) if self.spatial is Spatial.MATERN else {}
        matrix = self.rows.matrix[:: self.shape[1]]
        covariance, local = unit_covariance(self.spatial, self.structure, matrix, shape)
        if local:  # which the sites' own effects replace, so the pieces' levels are smaller too
            within = within_pieces(self.spatial, self.structure, matrix)[0]
            piece = csgraph.connected_components(self.structure)[1]
            centring = np.eye(len(matrix)) - 1 / len(matrix)
            between = centring @ (piece[:, None] == piece) @ centring
            covariance = within + 1.5**2 * np.diag(within).mean() * between
        values, vectors = np.linalg.eigh(covariance)
        field = random.standard_normal((count, len(matrix))) * np.sqrt(values.clip(0)) @ vectors.T
        unit_sd = np.diag(covariance).mean() ** 0.5
        return field / unit_sd, unit_sd, {k: np.full(count, v) for k, v in shape.items()}

    def _effects(self, random, count):
        """Their sum as (draws, site-seasons), their root mean square, and their rows."""
        sites, seasons = self.shape
        site, season = np.divmod(np.arange(sites * seasons), seasons)
        sizes = random.exponential(0.5 * width_of(self.link), (4, count))
        sizes *= np.c_[
            [
                self.spatial is not Spatial.NONE,
                self.site_effect,
                self.season_effect is not SeasonEffect.NONE,
                self.local,
            ]
        ]
        of_space, of_site, of_season, of_trend = sizes
        added = of_site[:, None] * random.standard_normal((count, sites))[:, site]
        rows = {"occupancy/sd(site)": of_site} if self.site_effect else {}
        if self.spatial is not Spatial.NONE:
            field, unit_sd, shape = self._field(random, count)
            added += of_space[:, None] * field[:, site]
            rows |= {"spatial/sigma": of_space / unit_sd}
            rows |= {f"spatial/{name}": values for name, values in shape.items()}
        if self.season_effect is not SeasonEffect.NONE:
            values, unit_sd, shape = draw_seasons(self.season_effect, seasons, random, count)
            added += of_season[:, None] / unit_sd * values[:, season]
            rows |= {"occupancy/sd(season)": of_season / unit_sd} | shape
        if self.local:
            added += of_trend[:, None] * self._field(random, count)[0][:, site] * self.time
            rows["spatial/local_trend_sd"] = of_trend / season.std()
        return added, np.linalg.norm(sizes, axis=0), rows

    def draw(self, count, random):
        """The quantities, occupancy by site-season, and the chance at each visit."""
        added, effect_sd, quantities = self._effects(random, count)
        matrix = self.rows.matrix
        gamma = draw_coefficients(matrix.shape[1], self.link, Priors(), random, count, effect_sd)
        occupancy = inverse_link(self.link)(gamma @ matrix.T + added)
        effects = draw_effects(self.of_visits, self.link, random, count, of_state=False)
        beta = draw_coefficients(2, self.link, Priors(), random, count, effects.sd, detection=True)
        quantities |= {f"detection/{name}": sd for name, sd in effects.rows.items()}
        quantities |= {f"occupancy {j}": values for j, values in enumerate(gamma.T)}
        quantities |= {f"detection {j}": values for j, values in enumerate(beta.T)}
        quantities["occupancy of the first"] = occupancy[:, 0]
        quantities["occupancy of the last"] = occupancy[:, -1]
        detection = inverse_link(self.link)(beta @ self.of_visits.matrix.T + effects.added)
        return quantities, occupancy, detection

    def log_likelihoods(self, occupancy, detection, detected):
        surveyed, unit = np.unique(self.unit, return_inverse=True)
        visits = np.eye(len(surveyed))[unit]
        if_occupied = np.exp(np.log(np.where(detected, detection, 1 - detection) + 1e-300) @ visits)
        psi = occupancy[:, surveyed]
        return np.log(psi * if_occupied + (1 - psi) * (detected @ visits == 0) + 1e-300).sum(axis=1)

    def posterior(self, detected, sampling):
        """(chains, draws) of each quantity."""
        sites, seasons = self.shape
        site, season = np.divmod(self.unit, seasons)
        layer = ordered_sites(new_layer("sites", {"cell_id": np.arange(sites)}), None)
        last = self.rows.take(np.arange(seasons - 1, sites * seasons, seasons))
        survey = TrendSurvey(
            visits=Survey(*layer, last, self.of_visits, site, detected),
            season=season,
            seasons=Seasons(1, seasons),
            known=np.ones(sites, bool),
            rows=self.rows,
            form=TrendForm(self.season_effect, self.site_effect, self.local, 0, seasons - 1),
        )
        settings = Settings(link=self.link, spatial=self.spatial, basis_size=VECTORS)
        model = trend_model(survey, self.structure, settings, Feedback())
        fit = sample_trend(model, sampling, Feedback())
        kept = [dict(zip(fit.sample, one)) for one in zip(*map(fit.pooled, fit.sample))]  # noqa: B905
        predictors = np.array([predictor_of(survey, draw).ravel()[[0, -1]] for draw in kept])
        first, final = inverse_link(self.link)(predictors.T).reshape(2, sampling.chains, -1)
        ends = {"occupancy of the first": first, "occupancy of the last": final}
        return named_draws(fit, ("occupancy", "detection")) | ends


def trend_ranks(case, seed, draws):
    random = np.random.default_rng([18, seed])
    plan = TrendPlan(case, 6, 6, [0, 2, 3], random)
    truths, occupancy, detection = plan.draw(1, random)
    occupied = random.random(occupancy.shape[1]) < occupancy[0]
    detected = occupied[plan.unit] & (random.random(len(plan.unit)) < detection[0])
    truths["derived/sites_occupied_6"] = occupied.reshape(plan.shape)[:, -1].sum()
    posterior = plan.posterior(detected, Sampling(chains=1, draws=draws, seed=seed))
    return {name: rank(value, posterior[name], random) for name, value in truths.items()}
