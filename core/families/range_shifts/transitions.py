"""The covariates of the steps between seasons: persistence, long-distance and neighbour dispersal.

The step from one season to the next takes the earlier season's covariates.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from ...messages import InputError, counted, first_few
from ...parts.settings import Structure
from ...several_seasons.covariates import SeasonTable, by_site_and_season, is_named
from ...space.links import Links
from ...survey.design import Design
from ...survey.seasons import Seasons
from ...survey.terms import Variable
from ...survey.variables import Values, is_absent
from ...tables.ids import Ids
from ...tables.layer import Layer
from .dispersal import of_colonised_sites, plain_dispersal, varied_dispersal
from .rates import NEIGHBOURS, Formula, Rates, apart_by_site, step_rates, variables_in
from .spec import Dispersal, PersistenceSpatial

STEP_PARTS = ("persistence", "long_distance", "dispersal")
PART_NAMES = ("persistence", "long-distance dispersal", "dispersal")  # in messages


def step_values(
    variables: list[Variable], sites: Layer, ids: Ids, seasons: Seasons, table: SeasonTable | None
) -> Values:
    """Each variable as (sites, seasons). The share of occupied neighbours is not among them."""
    return {
        variable: by_site_and_season(variable, sites, ids, seasons, table)
        for variable in variables
        if not is_named(variable, NEIGHBOURS)
    }


def lacking_sites(values: Values, seasons: Seasons, sites: int) -> tuple[Flags, list[str]]:
    """The sites that lack a value for some step, and how many lack each variable."""
    lacking = np.zeros(sites, bool)
    counts = []
    for variable, column in values.items():
        absent = is_absent(column[:, :-1])
        if absent.all(axis=0).any():
            empty = seasons.numbers[:-1][absent.all(axis=0)]
            raise InputError(
                f"“{variable.field}” has no values for {counted(len(empty), 'season')}: "
                f"{first_few(empty)}. Every season but the last needs them, surveyed or not."
            )
        if absent.any():
            lacking |= absent.any(axis=1)
            counts.append(f"“{variable.field}”: {absent.any(axis=1).sum():,}")
    return lacking, counts


@dataclass(frozen=True)
class Space:
    """A spatial effect in persistence."""

    form: PersistenceSpatial
    structure: Structure


@dataclass(frozen=True)
class Transitions:
    """The links between neighbours, and the covariates and the rates of each kind of step."""

    form: Dispersal
    links: Links
    by_season: Values  # (sites, seasons)
    habitat: Values  # (sites,), for gradients
    persistence: Rates
    long_distance: Rates
    dispersal: Rates
    varied: bool  # whether dispersal has more to it than its form
    km: Floats | None  # the length of each link, if dispersal depends on it
    space: Space | None

    @property
    def by_neighbours(self) -> bool:
        return any(is_named(variable, NEIGHBOURS) for variable in self.persistence.design.variables)

    @property
    def parts(self) -> list[Rates]:
        """Those that the model has, in the order of `STEP_PARTS`."""
        parts = [self.persistence, self.long_distance, self.dispersal]
        return parts[:2] if self.form is Dispersal.NONE else parts

    @property
    def designs(self) -> list[Design]:
        return [part.design for part in (self.persistence, self.long_distance, self.dispersal)]

    @property
    def site_variables(self) -> list[list[Variable]]:
        """For each of the `designs`, the variables that it takes from `by_season`."""
        persistence, far, near = (design.variables for design in self.designs)
        near = of_colonised_sites(near, list(self.habitat))
        return [[v for v in each if v in self.by_season] for each in (persistence, far, near)]


def _is_varied(formula: Formula, habitat: Values) -> bool:
    """Whether it has more than a slope for each gradient."""
    if isinstance(formula, Design):
        more = len(formula.columns) > 1 + len(habitat) or formula.effects or formula.offsets
        return bool(more)
    return len(formula) > len(habitat)


def transitions(
    form: Dispersal,
    links: Links,
    models: Sequence[Formula],
    by_season: Values,
    habitat: Values,
    steps: int,
    km: Floats | None = None,
    space: Space | None = None,
) -> Transitions:
    """`models` are those of persistence, long distance and dispersal: to fit, or as fitted."""
    persistence = step_rates(models[0], by_season, links.degree, steps, "persistence")
    if space:
        by_neighbours = any(is_named(v, NEIGHBOURS) for v in variables_in(models[0]))
        persistence = apart_by_site(persistence, links.degree * by_neighbours)
    long_distance = step_rates(models[1], by_season, links.degree, steps, "long-distance")
    if varied := _is_varied(models[2], habitat):
        dispersal = varied_dispersal(form, models[2], habitat, by_season, links, km, steps)
    else:
        dispersal = plain_dispersal(form, models[2], habitat, links)
    return Transitions(
        form=form,
        links=links,
        by_season=by_season,
        habitat=habitat,
        persistence=persistence,
        long_distance=long_distance,
        dispersal=dispersal,
        varied=varied,
        km=km,
        space=space,
    )
