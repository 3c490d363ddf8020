"""Visits from several sources, such as cards and cameras, each with its own detection formula."""

import numpy as np

from .. import limits
from ..arrays import Flags, Integers, Texts
from ..messages import Feedback, InputError, counted, first_few
from ..tables.layer import Layer, fold
from ..tables.values import categories, refuse
from .design import Design, fit_design
from .effects import warn_of_few_groups, warn_of_lone_visits
from .joined_design import JoinedDesign
from .terms import FormulaTerm, SourceTerms, Variable, unique_terms, variables_of
from .variables import Values, incomplete, is_factor, take, visit_variable


def by_source(terms: list[FormulaTerm]) -> SourceTerms | None:
    """The sources' formulas, if the terms of detection have any."""
    return next((term for term in terms if isinstance(term, SourceTerms)), None)


def source_of_visits(terms: list[FormulaTerm], values: Values) -> Texts | None:
    formulas = by_source(terms)
    return None if formulas is None else values[formulas.source]


def _names(source: Texts) -> list[str]:
    return sorted(set(source), key=lambda name: (fold(name), name))


def _own_terms(formulas: SourceTerms, name: str) -> list[FormulaTerm]:
    listed = {fold(listed_name): terms for listed_name, terms in formulas.listed}
    return list(listed.get(fold(name), formulas.ordinary))


def _shared_terms(terms: list[FormulaTerm]) -> list[FormulaTerm]:
    return [term for term in terms if not isinstance(term, SourceTerms)]


def _read_sources(formulas: SourceTerms, visits: Layer) -> Texts:
    field = formulas.source.field
    source = categories(visits, field)
    if (source == "").any():
        refuse(visits, field, source == "", "names no source. Every visit needs one.")
    names = _names(source)
    advice = f"“{field}” holds text such as {first_few(names, 2)}. Choose another field as SOURCE."
    limits.check(len(names), limits.FACTOR_LEVELS, "sources", advice)
    listed = [name for name, _ in formulas.listed]
    if unknown := [name for name in listed if fold(name) not in map(fold, names)]:
        raise InputError(
            f"SOURCE_FORMULAS names the source {first_few(unknown)}, which no usable visit has. "
            f"{visits.place(field)} has {first_few(names, 10)}."
        )
    others = [name for name in names if fold(name) not in map(fold, listed)]
    if formulas.ordinary and not others:
        visits.feedback.warn(
            "SOURCE_FORMULAS names every source, so the other choices of detection's covariates "
            "and random intercept are not used."
        )
    if listed and others:
        has = "the ordinary detection covariates" if formulas.ordinary else "no covariates"
        visits.feedback.note(
            f"Sources that are not listed, and so have {has}: {first_few(others)}."
        )
    return source


def rows_needing(terms: list[FormulaTerm], values: Values) -> dict[Variable, Flags]:
    """For each variable of a source's formula, the visits of the sources that use it. Of the
    `values`, only the sources are needed."""
    formulas = by_source(terms)
    if formulas is None:
        return {}
    source = values[formulas.source]
    needed: dict[Variable, Flags] = {}
    for name in _names(source):
        own = source == name
        for variable in variables_of(_own_terms(formulas, name) + _shared_terms(terms)):
            needed[variable] = own | needed.get(variable, False)
    return needed


def _refuse_lost_sources(terms: list[FormulaTerm], values: Values, source: Texts) -> None:
    """A whole source must not drop out for want of a covariate."""
    needed = rows_needing(terms, values)
    for name in _names(source):
        own = source == name
        lacking, counts = incomplete(take(values, own), int(own.sum()), take(needed, own))
        if lacking.all():
            raise InputError(
                f"No visit of the source “{name}” has all of its detection covariates (missing, "
                f"{counts}). Give it a formula without them in SOURCE_FORMULAS."
            )


def detection_values(
    terms: list[FormulaTerm],
    visits: Layer,
    sites: Layer,
    site: Integers,
    given: Values | None = None,
) -> Values:
    """The values of the terms' variables, which are read unless they are `given`.

    A variable is read only at the visits of the sources that use it, and is absent at the rest.
    """
    given = given or {}
    formulas = by_source(terms)
    if formulas is None:
        return {
            v: given[v] if v in given else visit_variable(v, visits, sites, site)
            for v in variables_of(terms)
        }
    source = _read_sources(formulas, visits)
    values: Values = {formulas.source: source}
    for variable, rows in rows_needing(terms, values).items():
        if variable in given:
            values.setdefault(variable, given[variable])
        elif variable not in values:
            read = visit_variable(variable, visits.take(rows), sites, site[rows])
            values[variable] = np.full(len(rows), "" if is_factor(read) else np.nan, read.dtype)
            values[variable][rows] = read
    _refuse_lost_sources(terms, values, source)
    return values


def _source_design(
    name: str, own: list[FormulaTerm], shared: list[FormulaTerm], values: Values, feedback: Feedback
) -> Design:
    """From the source's visits. It does without a shared term that is the same at all of them, as
    the season is for a source that ran in only one."""
    rows = len(next(iter(values.values())))
    constant = {v for v in variables_of(shared) if (values[v] == values[v][0]).all()}
    for field in sorted({variable.field for variable in constant}):
        feedback.note(f"All visits by {name} have one “{field}”, so its detection does without it.")
    terms = unique_terms(own + [t for t in shared if not constant & set(variables_of([t]))])
    used = {variable: values[variable] for variable in variables_of(terms)}
    component = f"“{name}” detection"
    design = fit_design(terms, used, rows, component, "visit")
    warn_of_few_groups(design.effects, component, feedback)
    warn_of_lone_visits(design.effects, rows, component, feedback)
    return design


def joined_design(terms: list[FormulaTerm], values: Values, feedback: Feedback) -> JoinedDesign:
    """From visits that have all that their sources need. Each source is standardised apart."""
    formulas = by_source(terms)
    assert formulas is not None
    source = values[formulas.source]
    designs = {}
    for name in _names(source):
        own = _own_terms(formulas, name)
        its_values = take(values, source == name)
        designs[name] = _source_design(name, own, _shared_terms(terms), its_values, feedback)
    design = JoinedDesign.of(formulas.source, designs)
    advice = "Use fewer terms, or fewer sources."
    limits.check(len(design.columns), limits.COEFFICIENTS, "detection coefficients", advice)
    return design


def check_source(
    name: str, own: Flags, detected: Flags, unit: Integers, feedback: Feedback
) -> None:
    """Say what one source's visits cannot tell. A `unit` is a site, or a site in a season."""
    if not own.any():
        feedback.warn(f"The source “{name}” has no visits, so ignore its rows of the estimates.")
        return
    if own.all():  # the warnings about the whole survey speak for it
        return
    if not detected[own].any():
        feedback.warn(
            f"The source “{name}” has no detections in its {counted(own.sum(), 'visit')}. It may "
            "be unable to find this species, so it says little about occupancy, and its effects on "
            "detection cannot be estimated."
        )
    if np.bincount(unit[own]).max() > 1:
        return
    once = f"The source “{name}” has only one visit to each site"
    if shared := np.isin(unit[own], unit[~own]).sum():
        feedback.warn(
            f"{once}, so its detection is learnt mostly from its {counted(shared, 'visit')} to "
            "sites that another source surveyed too."
        )
    else:
        feedback.warn(
            f"{once}, and shares no site with another. Its detection, and the occupancy of its "
            "sites, rest on the assumption that those sites follow the same model as the rest."
        )


def check_sources(
    source: Texts | None, detected: Flags, unit: Integers, feedback: Feedback
) -> None:
    """`source` is that of each visit, if they have any."""
    if source is not None:
        for name in _names(source):
            check_source(name, source == name, detected, unit, feedback)
