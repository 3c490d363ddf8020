"""The terms of a predictor, from a formula or from chosen fields."""

from ..job import Job
from ..messages import InputError
from ..spec.choices import Method
from ..spec.fitting import DetectionTerms, ModelChoices, OccupancyTerms
from ..spec.parameters import Fields, TermFields, Text
from ..spec.surveys import SiteLayer
from ..survey.formula import parse_formula, parse_source_formulas
from ..survey.terms import (
    FormulaTerm,
    RandomTerm,
    SourceTerms,
    Variable,
    special_terms,
    terms_of_fields,
    variables_of,
)
from ..tables.layer import Layer


def _refuse_special_terms(job: Job, formula: Text, terms: list[FormulaTerm]) -> None:
    """Unless the model can take them."""
    has_method = ModelChoices.METHOD.name in job.spec.parameters
    for term in special_terms(terms):
        if not has_method:
            raise InputError(f"{formula.name} has {term.label}, which only occupancy models take.")
        if job[ModelChoices.METHOD] is not Method.BAYESIAN:
            raise InputError(f"{formula.name} has {term.label}, which needs the Bayesian method.")


def read_formula(job: Job, formula: Text | None) -> list[FormulaTerm] | None:
    """The formula's terms, or None if it is not set."""
    if formula is None or (text := job[formula]) is None:
        return None
    terms = parse_formula(text, formula.name)
    _refuse_special_terms(job, formula, terms)
    return terms


def _source_formulas(job: Job) -> dict[str, list[FormulaTerm]]:
    parameter = DetectionTerms.SOURCE_FORMULAS
    formulas = parse_source_formulas(job[parameter] or "", parameter.name)
    for terms in formulas.values():
        _refuse_special_terms(job, parameter, terms)
    return formulas


def read_terms(
    job: Job, fields: TermFields, of_sites: Fields | None = None, by_season: Fields | None = None
) -> list[FormulaTerm]:
    """From the formula of `fields`, if it is set; or else from them and the other two."""
    seasonal = job[by_season] if by_season else []
    terms = terms_of_fields(job[fields], of_site=bool(seasonal))
    terms += terms_of_fields(seasonal)
    terms += terms_of_fields(job[of_sites] if of_sites else [], of_site=True)
    if fields.formula and job[fields.formula] and terms:
        job.feedback.warn(
            f"{fields.formula.name} is given, so the fields chosen beside it are not used."
        )
    written = read_formula(job, fields.formula)
    return terms if written is None else written


def occupancy_terms(job: Job) -> list[FormulaTerm]:
    return read_terms(job, OccupancyTerms.OCCUPANCY_FIELDS)


def detection_terms(job: Job) -> list[FormulaTerm]:
    """With any DETECTION_GROUP, as a random intercept. With a SOURCE, one term holds them all."""
    terms = read_terms(job, DetectionTerms.DETECTION_FIELDS, DetectionTerms.DETECTION_SITE_FIELDS)
    if field := job[DetectionTerms.DETECTION_GROUP]:
        terms.append(RandomTerm(Variable(field, "factor"), row=f"sigma_{field}"))
    formulas = _source_formulas(job)
    if source := job[DetectionTerms.SOURCE]:
        listed = tuple((name, tuple(own)) for name, own in formulas.items())
        return [SourceTerms(Variable(source, "factor"), listed, ordinary=tuple(terms))]
    if formulas:
        raise InputError(
            "SOURCE_FORMULAS is given, so name the field that holds each visit's source, as SOURCE."
        )
    return terms


def covariate_fields(job: Job, layer: Layer, only_of_sites: bool = False) -> list[str]:
    """The fields of the layer that any of the algorithm's predictors names."""
    names: list[str] = []
    for fields in job.spec.parameters.values():
        if not isinstance(fields, TermFields):
            continue
        if only_of_sites and fields.layer.name != SiteLayer.SITES.name:
            continue
        written = read_formula(job, fields.formula)
        names += job[fields] if written is None else [v.field for v in variables_of(written)]
    if not only_of_sites:
        names += [v.field for terms in _source_formulas(job).values() for v in variables_of(terms)]
    return [field for name in names if (field := layer.find(name))]
