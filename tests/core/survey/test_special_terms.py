"""Random effects, smooths and offsets, as they are parsed and fitted to a survey."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from occumap.core.messages import Feedback, InputError
from occumap.core.survey.covariates import evaluated
from occumap.core.survey.design import Design
from occumap.core.survey.formula import parse_formula
from occumap.core.survey.single_season import detection_covariates, site_covariates
from occumap.core.survey.terms import (
    OffsetTerm,
    RandomTerm,
    SmoothTerm,
    Variable,
    variables_of,
)
from occumap.core.survey.variables import site_values

from engine import table
from monte_carlo import ERRORS

X, G = Variable("x"), Variable("g", "factor")
LOG_X = Variable("x", "log")


def alone(variable):
    return ((variable, 1),)


def sites():
    random = np.random.default_rng(0)
    row = np.arange(60)
    soil = random.choice(["clay", "sand"], 60)
    return table(x=random.uniform(1, 9, 60), g=row % 6, few=row % 4, two=row % 2, id=row, soil=soil)


def occupancy(formula, layer=None):
    layer = layer or sites()
    terms = parse_formula(formula, "FORMULA")
    return site_covariates(terms, site_values(terms, layer), layer, np.arange(60))


@pytest.mark.parametrize(
    "formula, terms",
    [
        ("(1|g)", [RandomTerm(G)]),
        ("( 1 | factor(g) ) + (1||g)", [RandomTerm(G)]),
        ("(x|g)", [alone(X), RandomTerm(G, X)]),
        ("x + (0 + x|g)", [alone(X), RandomTerm(G, X)]),
        ("(1 + log(x)|g)", [RandomTerm(G), alone(LOG_X), RandomTerm(G, LOG_X)]),
        ("s(x) + x", [alone(X), SmoothTerm(X)]),
        ("s(log(x), k = 5)", [alone(LOG_X), SmoothTerm(LOG_X, knots=5)]),
        ("cyclic(x, 365.25)", [SmoothTerm(X, 365.25)]),
        ("cyclic(x, period=24, 6)", [SmoothTerm(X, 24, 6)]),
        ("offset(log(x))", [OffsetTerm(LOG_X)]),
    ],
)
def test_the_terms_of_a_formula(formula, terms):
    assert parse_formula(formula, "FORMULA") == terms


@pytest.mark.parametrize(
    "formula, fields",
    [
        ("rain, mm + wet|dry", ["rain, mm", "wet|dry"]),
        ("log(rain, mm) + factor(wet|dry)", ["rain, mm", "wet|dry"]),
        ("(rain, mm + b):c", ["rain, mm", "c", "b"]),
        ('s("rain, mm", 5) + (1|`wet|dry`)', ["rain, mm", "wet|dry"]),
        ("s(log(rain, mm)) + offset(a|b) + (1|name, first)", ["rain, mm", "a|b", "name, first"]),
        ("s + cyclic + offset", ["s", "cyclic", "offset"]),
    ],
)
def test_a_comma_or_a_bar_may_be_part_of_a_name(formula, fields):
    assert [variable.field for variable in variables_of(parse_formula(formula, ""))] == fields


@pytest.mark.parametrize(
    "formula, message",
    [
        ("(1|)", "a field is missing"),
        ("(|g)", "a field is missing"),
        ("(0|g)", "takes 1 or a field"),
        ("(1|g:few)", "right of a bar takes one field"),
        ("(1|log(g))", "makes no groups"),
        ("(x^2|g)", "random slope takes one field"),
        ("x:(1|g)", "can only be added"),
        ("s(x)*soil", "can only be added"),
        ("s(x)^2", "can only be added"),
        ("s(x, g)", "number of knots must be a number"),
        ("s(x, 2)", "from 3 to 50 knots"),
        ("s(x, 4.5)", "from 3 to 50 knots"),
        ("cyclic(x)", "a field and its period"),
        ("cyclic(x, 0)", "period must be a number above 0"),
        ("offset(x^2)", "takes one field"),
        ("s(soil)", "holds categories"),
        ("offset(soil)", "holds categories"),
        ("(soil|g)", "holds categories"),
        ("s(two)", "only 2 values"),
        ("s(x) + s(x, 5)", "twice"),
        ("factor(g) + (1|g)", "both a category and a random intercept"),
        ("(1|id)", "a group for each surveyed site"),
    ],
)
def test_refusals(formula, message):
    with pytest.raises(InputError, match=message):
        occupancy(formula)


PIECES = ["x", "g", "1", "0", "7", " + ", ":", "*", "^", "|", ",", "(", ")", '"', "(1|g)", "(x|"]
PIECES += ["s(", "cyclic(", "offset(", "log(", "s(x)", ", 7)", "g)", "x)"]


@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_gives_finite_covariates_or_a_message(formula):
    try:
        covariates = occupancy(formula)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert np.isfinite(covariates.numbers()).all()


@given(st.text('ab ,|+:()é"', min_size=1, max_size=6), st.sampled_from(["", "log", "sqrt"]))
def test_any_name_in_backticks_is_kept_in_every_term(name, function):
    text = f"{function}(`{name}`)" if function else f"`{name}`"
    terms = parse_formula(f"s({text}, 4) + ({text}|`{name}`) + offset({text})", "")
    variable = Variable(name, function)
    assert terms == [
        alone(variable),
        SmoothTerm(variable, knots=4),
        RandomTerm(Variable(name, "factor"), variable),
        OffsetTerm(variable),
    ]


def test_fewer_than_five_groups_draw_a_warning():
    layer = sites()
    occupancy("(1|g) + (1|few)", layer)
    (warning,) = layer.feedback.warnings
    assert "“few” has only 4 groups" in warning


def test_a_group_for_each_visit_draws_a_warning():
    terms = parse_formula("(1|id) + (1|g)", "")
    feedback = Feedback()
    detection_covariates(terms, site_values(terms, sites()), 60, "visit", feedback)
    (warning,) = feedback.warnings
    assert "(1|id) has a group for each visit" in warning


def test_a_field_may_be_both_a_trend_and_a_random_effect():
    covariates = occupancy("g + (1|g)")
    g = np.arange(60) % 6
    weights = np.array([3, 1, 4, 1, 5, 9])
    predictor = covariates.predictor(np.r_[0, 1, np.log(2), weights])
    np.testing.assert_allclose(predictor, (g - g.mean()) / g.std() + 2 * weights[g])


def test_a_saved_design_gives_the_same_predictor():
    covariates = occupancy("s(x) + cyclic(few, 5, 4) + (1 + x|g) + offset(log(x))")
    again = Design.from_json(json.loads(json.dumps(covariates.design.to_json())))
    position = np.random.default_rng(0).normal(size=again.weights[-1].stop)
    remade = evaluated(again, covariates.values, 60).predictor(position)
    np.testing.assert_array_equal(remade, covariates.predictor(position))


def test_a_new_group_has_an_intercept_and_a_slope_that_are_independent():
    design = occupancy("(1 + x|g)").design
    _, slope = design.effects
    x = slope.centre + slope.scale * np.array([0, 1, -1, 0])
    new = evaluated(design, {X: x, G: np.array(["new", "new", "new", "newer"], object)}, 4)
    draws = 20_000
    predictor = new.predictor(np.zeros((draws, design.weights[-1].stop)))  # each σ is 1
    expected = [[1, 1, 1, 0], [1, 2, 0, 0], [1, 0, 2, 0], [0, 0, 0, 1]]
    error = 2 * np.sqrt(2 / draws)  # of the largest variance
    np.testing.assert_allclose(np.cov(predictor.T), expected, atol=ERRORS * error)
