"""The report of a community's fit."""

import math

import numpy as np

from ...assessment.checks import LEVEL
from ...inference.sampler import Run
from ...messages import Feedback, counted, first_few
from ...report import references, words
from ...report.effects import effects
from ...report.estimates import estimates_table
from ...report.map_figures import draw_maps
from ...report.maps import AnyMap, Map
from ...report.page import Item, Page, Section, Table
from ...report.places import Places
from ...report.plots import trace_plot
from ...report.rounding import fixed, percent, rounded
from ...results.estimates import Estimate, find
from ...results.fitted import Sampled
from ...results.rasters import Canvas
from ...spec import quantities
from ...spec.choices import Spatial
from .checks import SPECIES_SIMULATIONS, failures, species_misfits
from .methods import methods_of, works_of
from .plots import association_plot, curve_plot, responses_of, slope_plot
from .result import CommunityResult
from .rows import MEAN_RICHNESS, group_row
from .species_rows import MOSTLY_BORROWED

_MOST_GROUPS = 4  # that get a map and a sentence
_PAIRS = 10  # of each sign, in the table
_MISFITS = {
    "sites_found": "where found",
    "site_counts": "uneven detection",
    "visit_number": "by visit",
}


def _with_interval(row: Estimate, noun: str = "") -> str:
    text = rounded(row.estimate, row.lower, row.upper)
    return f"{text.estimate}{noun}{text.interval}"


def _richness(result: CommunityResult, estimates: list[Estimate]) -> list[str]:
    survey = result.survey
    surveyed = survey.surveyed
    richness = result.maps.richness[0, 0]
    mean = find(estimates, "derived", MEAN_RICHNESS)
    lines = [
        f"An average site holds {_with_interval(mean)} of the {len(survey.species):,} species. The "
        f"sites' own estimates run from {np.nanmin(richness):.1f} to {np.nanmax(richness):.1f}.",
        f"At the surveyed sites, the visits found {survey.found.sum() / len(surveyed):.1f} species "
        f"on average, of an estimated {richness[surveyed].mean():.1f} that were there.",
    ]
    for name, members in list(survey.groups.items())[:_MOST_GROUPS]:
        row = find(estimates, "derived", group_row(name))
        lines.append(
            f"Of the {members.sum():,} species in “{name}”, an average site holds "
            f"{_with_interval(row)}."
        )
    return lines


def _borrowing(result: CommunityResult) -> str:
    order = np.argsort(-result.borrowed, kind="stable")
    names = [result.survey.species[s] for s in order if result.borrowed[s] > MOSTLY_BORROWED]
    if not names:
        return "Every species' map rests mostly on its own records."
    return (
        f"{len(names):,} species {'is' if len(names) == 1 else 'are'} mapped mostly by borrowing, "
        f"as the records leave the pattern largely open: {first_few(names)}."
    )


def _checked(result: CommunityResult) -> list[str]:
    if result.p_values is None:
        return []
    failed = failures(result.p_values).any(axis=1)
    if not failed.any():
        return ["Every species passes its own checks."]
    order = np.argsort(result.p_values.min(axis=1), kind="stable")
    names = [result.survey.species[s] for s in order[: failed.sum()]]
    return [
        f"{failed.sum():,} of the species failed a check, where chance alone might fail up to "
        f"{math.ceil(LEVEL * len(order)):,}: {first_few(names)}."
    ]


def _maps(result: CommunityResult, canvas: Canvas | None) -> list[Item]:
    if canvas is None:
        return []
    survey = result.survey
    richness = result.maps.richness
    found = np.where(survey.visits.visits > 0, survey.found.sum(axis=0), np.nan)
    both = np.array([richness[0, 0], found])
    maps: list[AnyMap] = [
        Map(quantities.RICHNESS, richness[0, 0], all_seasons=both),
        Map(quantities.RICHNESS, found, "that the visits found", all_seasons=both),
        Map(quantities.RICHNESS.uncertainty, richness[0, 1]),
        Map(quantities.UNIQUENESS, result.maps.uniqueness[0]),
    ]
    of_groups = list(zip(survey.groups, richness[1:, 0], strict=True))[:_MOST_GROUPS]
    maps += [Map(quantities.RICHNESS, values, f"of “{name}”") for name, values in of_groups]
    caption = (
        "Richness counts the species that were found, and each of the others by its chance of "
        "being there. Uniqueness is how much a site's species differ from those of an average "
        "site. It is high where there are few species too, so read the two maps together."
    )
    places = Places(canvas, survey.visits.sites, survey.visits.ids.values)
    return [draw_maps(places, maps, "richness", caption)]


def _pairs(result: CommunityResult) -> list[Item]:
    if result.associations is None:
        return ["The model has no factors, so it cannot say which species go together."]
    table = result.associations.layer(result.survey.species).columns
    alike = np.flatnonzero(table["lower"] > 0)
    unlike = np.flatnonzero(table["upper"] < 0)
    sentence = (
        f"Of the {counted(len(table['lower']), 'pair')} of species, {len(alike):,} clearly go "
        f"together beyond what the covariates explain, and {len(unlike):,} clearly keep apart."
    )
    rows = [
        [table["species"][k], table["other_species"][k]]
        + [fixed(table[field][k], 2) for field in ("correlation", "lower", "upper")]
        for k in (*alike[:_PAIRS], *unlike[-_PAIRS:])
    ]
    header = ["Species", "Other species", "Correlation", "2.5%", "97.5%"]
    strongest = [Table(header, rows, "The strongest clear pairs.", text_columns=2)] if rows else []
    return [sentence, *association_plot(result), *strongest]


def _species_table(result: CommunityResult) -> Table:
    survey = result.survey
    estimates = result.species_estimates
    occupied = np.transpose([estimates.occupied(field) for field in ("estimate", "lower", "upper")])
    found = survey.found.sum(axis=1)
    names = np.array([_MISFITS[name] for name in species_misfits(survey)])
    rows = []
    for s in np.argsort(-result.borrowed, kind="stable"):
        checks = "not checked"
        if result.p_values is not None:
            failed = names[failures(result.p_values[[s]])[0]]
            checks = f"fails: {', '.join(failed)}" if len(failed) else "passes"
        totals = [fixed(value, 0) for value in (found[s], *occupied[s])]
        rows.append([survey.species[s], checks, percent(result.borrowed[s]), *totals])
    header = ["Species", "Checks", "Borrowed", "Sites found", "Sites occupied", "2.5%", "97.5%"]
    caption = (
        "Borrowed is how uncertain the pattern of a species' map still is, beside that of a "
        "species with no records. Above 50%, the map leans mostly on the community. Each species "
        f"was checked against {SPECIES_SIMULATIONS} simulated surveys: where it was found, how "
        "evenly it was detected there, and on which visits, as far as the survey can show those."
    )
    return Table(header, rows, caption, text_columns=2)


def _scales(result: CommunityResult) -> str:
    return (
        "A mean is that of the community, and an sd is between its species. Both are on the "
        f"{result.draws.study.settings.link.name.lower()} scale, in the units of your columns. "
        "With traits, the mean is for average traits, and the sd is what the traits leave."
    )


def community_page(
    result: CommunityResult, sampled: Sampled, canvas: Canvas | None, feedback: Feedback
) -> Page:
    study = result.draws.study
    survey = study.survey
    run = sampled.inference
    assert isinstance(run, Run)
    parts = [responses_of(result, part) for part in result.draws.layout.parts]
    data = (
        f"{counted(len(survey.visits.site), 'visit')} to {len(survey.surveyed):,} of "
        f"{counted(len(survey.known), 'site')}, with "
        f"{counted(int(np.sum(survey.results > 0)), 'detection')} of "
        f"{len(survey.species):,} species"
    )
    answer = _richness(result, sampled.estimates)
    answer += [line for part in parts for line in effects(part.typical)]
    answer += [_borrowing(result), *_checked(result), words.convergence(run)]
    responses = curve_plot(result, parts) + slope_plot(result)
    if study.settings.spatial is Spatial.NONE and survey.visits.occupancy.design.has_slopes:
        responses.append(
            "This model has no spatial effect, so it gives the occupancy covariates the credit for "
            "any pattern that they share with space, and these intervals may be too narrow."
        )
    return Page(
        f"A community of {len(survey.species):,} species",
        answer,
        feedback.warnings,
        [
            Section("Maps", _maps(result, canvas)),
            Section("Each species beside the community", responses),
            Section("Species that go together", _pairs(result)),
            Section("Borrowing and checks, by species", [_species_table(result)]),
            Section("Estimates", [estimates_table(sampled.estimates, _scales(result))]),
            Section("Convergence", trace_plot(run)),
            words.left_out(f"The model used {data}.", feedback),
            Section("Methods", [methods_of(result.draws, run, data)]),
        ],
        references=[references.MACKENZIE_2002, *works_of(study)],
    )
