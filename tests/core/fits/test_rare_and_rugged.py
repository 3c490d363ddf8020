import numpy as np
import pandas as pd
import pytest
from scipy import special

from engine import estimates, grebe, run


@pytest.mark.real_surveys
@pytest.mark.stochastic
@pytest.mark.parametrize("spatial", [1, 2, 5])
def test_rare_species_converges_with_the_defaults(spatial):
    assert run("occupancy", **grebe() | {"DETECTED": "maccoa_duck"}, SPATIAL=spatial).CONVERGED


@pytest.mark.real_surveys
def test_the_grebes_higher_peak_is_real_and_is_announced(tmp_path):
    """unmarked stops on the second-highest of three peaks."""
    tie = run("occupancy", **grebe(), METHOD=1, LINK=1, HIGHEST_PEAK=False)
    assert "-8,591.67, against -8,592.07" in tie.warnings
    run("occupancy", **grebe(), METHOD=1, LINK=1, ESTIMATES=tmp_path / "e.csv")
    found = estimates(tmp_path / "e.csv").estimate

    sites = pd.read_csv(grebe()["SITES"].replace(".gpkg", ".csv"), index_col="pentad")
    cards = pd.read_csv(grebe()["VISITS"]).join(sites.water, on="pentad")
    p = special.expit(np.c_[np.ones(len(cards)), cards.log_hours, cards.water] @ found[4:7])
    cards["chance"] = np.where(cards.little_grebe, p, 1 - p)
    by_site = cards.groupby("pentad").agg({"chance": "prod", "little_grebe": "max"}).join(sites)
    psi = special.expit(found.iloc[0] + by_site[["rain", "tmax", "water"]].to_numpy() @ found[1:4])
    plain = np.log(psi * by_site.chance + (1 - psi) * (1 - by_site.little_grebe)).sum()
    assert plain == pytest.approx(found["fit/log_likelihood"], abs=1e-4)
    assert plain > -8592.07342 + 0.3
