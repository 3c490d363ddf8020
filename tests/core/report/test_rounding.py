"""Numbers that are read together have the same decimals."""

import math

import pytest
from occumap.core.report import rounding
from occumap.core.report.estimates import estimates_table
from occumap.core.results.estimates import Estimate


@pytest.mark.parametrize(
    "values, text",
    [
        ((2.8031, 1.712, 4.583), "2.8 (95% interval 1.7 to 4.6)"),
        ((1.31, 0.05, 12.2), "1.31 (95% interval 0.05 to 12.20)"),
        ((1020.4, 98.3, 2210.2), "1,020 (95% interval 98 to 2,210)"),
        ((-0.001, -0.512, 0.498), "0.0 (95% interval −0.5 to 0.5)"),
        ((0.02803, math.nan, math.nan), "0.0280"),
        ((3.0, 0.0, math.inf), "3.00 (95% interval 0.00 to ∞)"),
    ],
)
def test_an_estimate_and_its_interval(values, text):
    assert "".join(rounding.rounded(*values)) == text


def test_shares():
    assert "".join(rounding.rounded_share(0.36, 0.271, 0.668)) == "36% (95% interval 27% to 67%)"
    assert rounding.rounded_share(0.996, 0.85, 1).estimate == "99.6%"
    assert rounding.percents(0.45, 0.032) == ["45.0%", "3.2%"]


def test_a_column_and_a_year():
    assert rounding.alike([1020.2, 98.3, math.nan]) == ["1,020", "98", ""]
    assert rounding.alike([12.31, 0.042]) == ["12.31", "0.04"]
    assert rounding.number(0.99996) == "1.00"
    assert rounding.covariate_value(2016.2) == "2016"


def test_each_row_of_the_estimates():
    rows = [
        Estimate("derived", "sites_occupied", 1020.3, 98.31, 850.2, 1203.9, 1.0012, 98.3, 1020.1),
        Estimate("occupancy", "rain", -0.00412, 0.00113, -0.0063, -0.002, 1.0, 400, 500),
        Estimate("derived", "sites_occupied_median", 998.76),
    ]
    assert [row[2:] for row in estimates_table(rows, "").rows] == [
        ["1,020", "98", "850", "1,204", "1.001", "98", "1,020"],
        ["−0.0041", "0.0011", "−0.0063", "−0.0020", "1.000", "400", "500"],
        ["999", "", "", "", "", "", ""],
    ]
