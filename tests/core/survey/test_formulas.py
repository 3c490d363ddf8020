import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from occumap.core.messages import InputError
from occumap.core.survey.design import Design, fit_design
from occumap.core.survey.formula import parse_formula
from occumap.core.survey.terms import Variable
from occumap.core.survey.variables import site_values

from engine import table

RANDOM = np.random.default_rng(0)
A, B = RANDOM.normal(2000, 5, 60), RANDOM.uniform(1, 2, 60)
SOIL = RANDOM.choice(["clay", "loam", "sand"], 60)
SITES = table(
    a=A,
    b=B,
    soil=SOIL,
    zone=RANDOM.choice([2, 10], 60),
    **{"tree cover (%)": B**2, "n.trees": A * B},
)
COLUMNS = {"Intercept": 1, "a": A, "b": B, "a^2": A**2, "b^2": B**2, "log(b)": np.log(B)}
COLUMNS |= {f"soil[{level}]": level == SOIL for level in set(SOIL)}


def design(formula):
    terms = parse_formula(formula, "FORMULA")
    values = site_values(terms, SITES)
    fitted = fit_design(terms, values, 60, "occupancy", "site")
    return fitted, fitted.matrix(values, 60)


@pytest.mark.parametrize(
    "formula, names",
    [
        ("~ 1", ""),
        ("a + a^2 + a + I(b**2)", "a|a^2|b^2"),
        ("a*b + b:a", "a|b|a:b"),
        ("(a + b):soil + a", "a:soil[loam]|a:soil[sand]|b:soil[clay]|b:soil[loam]|b:soil[sand]|a"),
        ("factor(zone) + log(b)", "zone[10]|log(b)"),
        ('"tree cover (%)" + n.trees', "tree cover (%)|n.trees"),
    ],
)
def test_term_names(formula, names):
    assert "|".join(design(formula)[0].names[1:]) == names


@given(
    st.lists(
        st.sampled_from(["a", "b", "a^2", "b^2", "a:b", "log(b)", "soil", "b:soil"]),
        min_size=1,
        max_size=4,
    )
)
def test_coefficients_in_the_users_units_give_the_same_predictor(terms):
    fitted, matrix = design(" + ".join(terms))
    ones = np.ones(60)
    raw = np.array(
        [
            np.prod([ones * COLUMNS[part] for part in name.split(":")], axis=0)
            for name in fitted.names
        ]
    ).T
    np.testing.assert_allclose(raw @ fitted.to_user_units(), matrix, atol=1e-6)


def test_a_design_survives_json():
    import json

    fitted, matrix = design("a*soil + log(b)")
    again = Design.from_json(json.loads(json.dumps(fitted.to_json())))
    values = site_values(parse_formula("a*soil + log(b)", ""), SITES)
    np.testing.assert_array_equal(again.matrix(values, 60), matrix)


@given(st.text('ab1 +:*^()"`~I-', max_size=14))
def test_any_text_parses_or_gets_a_message(text):
    try:
        terms = parse_formula(text, "FORMULA")
    except InputError as error:
        assert str(error).startswith("FORMULA cannot be read")
    else:
        assert all(isinstance(variable, Variable) for term in terms for variable, _ in term)


@pytest.mark.parametrize(
    "formula, message",
    [
        ("__import__('os')", "is not one of log"),
        ("a +", "a field is missing"),
        ("a^b", "whole number"),
        ("a - b", "no field “a - b”"),
        ("soil^2", "no powers"),
        ("b^2 + `tree cover (%)`", r"“b\^2”, “tree cover \(%\)” carry the same"),
    ],
)
def test_messages(formula, message):
    with pytest.raises(InputError, match=message):
        design(formula)
