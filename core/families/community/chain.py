"""One Markov chain of a community."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from ...arrays import Floats
from ...inference.chain import Tuning
from .community_moves import draw_community
from .factor_fields import MaternFactors
from .factor_moves import FactorMoves, Given, chance_of
from .information import Sums, add_draw
from .joint_moves import carried, conditional_of, with_other_means, with_other_spreads
from .likelihood import Data, fill_chances, total_log_likelihood
from .model import CommunityModel, with_factors
from .priors import Community
from .species_moves import Conditional, Launches, Standing, move_species
from .starts import start_of
from .surrogate import Quadratic, Surrogate
from .tuning import QUARTER_TURN, Move, Sizes

# Now and then a species' step is much finer, to get it away from any wall in its posterior.
_FINE_SHARE = 0.05
_FINE_STEP = 0.3
_SPREAD_MOVES = 2  # they are the slowest to mix
_RANGE_STEPS = 3


class Stage(Enum):
    SEARCHING = auto()  # for the posterior, by moves that need not be exact
    TUNING = auto()
    SAMPLING = auto()


class CommunityChain:
    divergences = 0  # a trajectory that fails is refused, as any other proposal may be

    def __init__(self, model: CommunityModel, random: np.random.Generator) -> None:
        self.model = model
        self.random = random
        self.stage = Stage.SEARCHING
        self.now = start_of(model, random)
        self.sizes = Sizes(len(self.now.coefficients), len(model.layout.groups), bool(model.field))
        self._missed = np.zeros(model.data.records.found.shape, np.float32)
        self._likelihood = 0.0

    def tune(self, surrogate: Surrogate, factor_moves: FactorMoves | None) -> None:
        """It needs this before it can move."""
        self._surrogate = surrogate
        self._factor_moves = factor_moves
        self._quadratic: Quadratic = surrogate.at(self.data.sites.columns)

    @property
    def data(self) -> Data:
        model = self.model
        if model.field is None:
            return model.data
        return with_factors(model.data, model.field.at_surveyed_sites(self.now.factors))

    def add_to(self, sums: Sums) -> None:
        self.model.by_visits.each(add_draw, self.data, self.now.coefficients, sums)

    def iterate(self, tunings: Sequence[Tuning]) -> None:
        self.sizes.start_iteration(warming_up=self.stage is not Stage.SAMPLING)
        data = self.data
        if self._factor_moves:
            self._quadratic = self._surrogate.at(data.sites.columns)
        conditional = conditional_of(self._quadratic, self.model.prior, self.now.community)
        self._move_species(data, conditional)
        if self.stage is not Stage.SEARCHING:
            self._move_jointly(data, conditional)
        if self._factor_moves:
            self._move_factors(self._factor_moves)
        self._draw_community()

    def _move_species(self, data: Data, conditional: Conditional) -> None:
        random = self.random
        coefficients = self.now.coefficients
        species = len(coefficients)
        jitter, fine, stretch, uniforms = random.random((4, species))
        steps = self.sizes[Move.SPECIES] * (0.8 + 0.4 * jitter)
        steps[fine < _FINE_SHARE] *= _FINE_STEP
        searching = self.stage is Stage.SEARCHING
        lengths = (QUARTER_TURN if searching else self.sizes.lengths) * (0.8 + 0.4 * stretch)
        momenta = random.standard_normal(coefficients.shape)
        launches = Launches(momenta, steps, lengths, uniforms, searching)
        standing = Standing(coefficients, self._missed, np.empty(species), np.empty(species))
        self.model.by_visits.each(move_species, data, conditional, launches, standing)
        self._likelihood = float(standing.log_likelihoods.sum())
        self.sizes.adapt(Move.SPECIES, standing.chances)

    def _move_jointly(self, data: Data, conditional: Conditional) -> None:
        prior = self.model.prior
        sizes = self.sizes
        for _ in range(_SPREAD_MOVES):
            share = float(sizes[Move.SPREADS])
            proposal, accepted = with_other_spreads(
                self._quadratic, prior, self.now.community, share, sizes[Move.SPREAD], self.random
            )
            sizes.adapt(Move.SPREAD, accepted)
            conditional = self._offer(Move.SPREADS, data, conditional, proposal)
        share = float(sizes[Move.MEANS])
        proposal = with_other_means(
            self._quadratic, conditional, prior, self.now.community, share, self.random
        )
        self._offer(Move.MEANS, data, conditional, proposal)

    def _offer(self, move: Move, data: Data, old: Conditional, proposal: Community) -> Conditional:
        """Accept or refuse another community. Returns the conditional that then holds."""
        new = conditional_of(self._quadratic, self.model.prior, proposal)
        coefficients, expected = carried(self._quadratic, old, new, self.now.coefficients)
        missed = np.empty_like(self._missed)
        parts = self.model.by_visits.each(total_log_likelihood, data, coefficients, missed)
        chance = chance_of(sum(parts) - self._likelihood - expected)
        self.sizes.adapt(move, chance)
        if self.random.random() >= chance:
            return old
        self.now.coefficients = coefficients
        self.now.community = proposal
        self._missed = missed
        self._likelihood = sum(parts)
        return new

    def _move_factors(self, moves: FactorMoves) -> None:
        random = self.random
        searching = self.stage is Stage.SEARCHING
        step = float(self.sizes[Move.FACTORS]) * random.uniform(0.7, 1.2)
        chance, likelihood = moves.trajectory(self.now, self._missed, step, searching, random)
        if not (searching and chance == 1):
            self.sizes.adapt(Move.FACTORS, chance)
        field = self.model.field
        steps = [] if searching else [(Move.SCALE, moves.rescale)]
        if isinstance(field, MaternFactors):
            steps.append((Move.STRETCH, moves.stretch))
            if field.has_free_range:
                steps += [(Move.RANGE, moves.change_range)] * _RANGE_STEPS
        for move, take_step in steps:
            change = float(self.sizes[move]) * random.standard_normal()
            given = Given(self._missed, likelihood)
            chance, likelihood = take_step(self.now, given, change, random)
            self.sizes.adapt(move, chance)
        moves.along_ridges(self.now, random)

    def _draw_community(self) -> None:
        prior = self.model.prior
        community = self.now.community
        deviations = self.now.coefficients - prior.traits @ community.means
        for trade in self.model.trades:
            trade.draw(deviations, community.spreads[prior.group], self.random)
            trade.draw(community.means[:1], community.shared[prior.group], self.random)
        draw_community(prior, community, deviations, self.random)
        self.now.coefficients = deviations + prior.traits @ community.means

    def factors_at_sites(self) -> Floats:
        """(factors, sites), with those that the chain does not hold drawn afresh."""
        field = self.model.field
        if field is None:
            return np.empty((0, len(self.model.study.survey.known)))
        return field.at_sites(self.now.factors, self.now.log_range, self.random)

    def _occurrence(self, data: Data, missed: Floats) -> Floats:
        chances = np.empty((2, *missed.shape), np.float32)
        if missed.size:
            states = data.states(self.now.coefficients, missed)
            self.model.by_sites.each(fill_chances, states, chances)
        return chances[1]

    def expected_sites(self) -> Floats:
        """The number of surveyed sites that each species is expected to occupy."""
        return np.asarray(self._occurrence(self.data, self._missed).sum(axis=1))

    def sites_occupied(self, factors: Floats) -> Floats:
        """Of each species, in one draw of all the states. `factors` are `factors_at_sites`."""
        model = self.model
        unsurveyed = with_factors(model.unsurveyed_data, factors[:, model.unsurveyed])
        unvisited = np.ones(unsurveyed.records.found.shape, np.float32)
        total = np.zeros(len(unvisited))
        for data, missed in ((self.data, self._missed), (unsurveyed, unvisited)):
            states = self.random.random(missed.shape, np.float32) < self._occurrence(data, missed)
            total += np.count_nonzero(states, axis=1)
        return total
