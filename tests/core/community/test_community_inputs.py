"""What `community_occupancy` makes of its tables and choices."""

import numpy as np
import pandas as pd
import pytest
from occumap.core.families.community.family import FAMILY
from occumap.core.messages import InputError
from occumap.core.spec.choices import Spatial

from communities import MODEL, community, saved
from engine import estimates, job_of, run, save

NAMES = [f"bird {k}" for k in range(8)]


@pytest.fixture
def truth():
    """Every species has been seen."""
    made = community(2, species=8, side=6, surveyed=30)
    made.visits.loc[0, NAMES] = 1
    return made


def read(**given):
    job = job_of("community_occupancy", **given)
    study = FAMILY.read(job)
    return study, " ".join(job.feedback.warnings)


def test_every_layout_and_order_of_rows_gives_the_same_survey(truth, tmp_path):
    given = saved(truth, tmp_path) | MODEL
    wide = read(**given)[0].survey
    numbered = truth.visits.rename_axis("card").reset_index()
    long = numbered.melt(["card", "cell_id", "hours"], var_name="bird", value_name="seen")
    records = long[long.seen == 1].drop(columns="seen")
    empty = numbered.loc[~numbered.card.isin(records.card), ["card", "cell_id", "hours"]]
    layouts = [
        (truth.visits, {}),
        (long, {"SPECIES_FIELD": "bird", "DETECTED": "seen", "VISIT_ID": "card"}),
        (pd.concat([records, empty]), {"SPECIES_FIELD": "bird", "VISIT_ID": "card"}),
    ]
    for seed, (table, fields) in enumerate(layouts):
        path = save(table.sample(frac=1, random_state=seed), tmp_path / f"{seed}.csv")
        of_wide = {"SPECIES_FIELDS": None} if fields else {}
        other = read(**given | of_wide | fields | {"VISITS": path})[0].survey
        assert other.species == wide.species
        np.testing.assert_array_equal(other.results, wide.results)
        np.testing.assert_allclose(other.visits.detection.matrix, wide.visits.detection.matrix)


def test_species_never_seen_are_left_out_unless_kept(truth, tmp_path):
    truth.visits["bird 3"] = 0
    given = saved(truth, tmp_path)
    study, warnings = read(**given)
    assert "bird 3" not in study.survey.species and "“bird 3”. They are left out" in warnings
    assert read(**given, KEEP_UNSEEN=True)[0].survey.species == NAMES


def test_empty_is_not_zero(truth, tmp_path):
    """Nor do the checks take a survey that stops at a first detection for one of rare repeats."""
    truth.visits.loc[:2, "bird 0"] = 0  # so that every visit has a result for some species
    truth.visits.loc[89, "bird 0"] = 1
    seen_before = truth.visits.groupby("cell_id")[NAMES].cumsum() > truth.visits[NAMES]
    truth.visits[NAMES] = truth.visits[NAMES].mask(seen_before)
    given = saved(truth, tmp_path) | {"SPATIAL": 0}
    survey = read(**given)[0].survey
    assert (survey.results < 0).sum() == seen_before.sum().sum() > 0
    assert survey.stops_at_detection
    run("community_occupancy", **given, CHAINS=1, DRAWS=20, SUMMARY=tmp_path / "s.csv")
    checks = [name for name in pd.read_csv(tmp_path / "s.csv") if name.startswith("p_")]
    assert checks == ["p_sites_found"]


def test_a_table_of_only_detections_is_warned_of(truth, tmp_path):
    truth.visits[NAMES] = truth.visits[NAMES].replace(0, np.nan)
    assert "only detections and empty results" in read(**saved(truth, tmp_path))[1]


def test_traits_and_groups_follow_the_names(truth, tmp_path):
    table = pd.DataFrame(
        {
            "code": range(8),
            "name": ["BIRD_7", "bird.6", *NAMES[5:0:-1], "dodo"],
            "mass": [7, 6, 5, 4, 3, np.nan, 1, 99],
            "listed": ["yes", "no", "", "yes", "no", "no", "no", "yes"],
            "guild": ["a", "b", "a", "", "b", "b", "b", "c"],
        }
    )
    given = saved(truth, tmp_path) | {"TRAITS": save(table, tmp_path / "traits.csv")}
    study, warnings = read(**given, TRAIT_FIELDS=["mass"], GROUP_FIELD="listed")
    mass = np.array([1, 3, 4, 5, 6, 7])
    expected = np.zeros(8)
    expected[mass] = (mass - mass.mean()) / mass.std()
    assert study.survey.traits.filled()[:, 1] == pytest.approx(expected)
    assert "no row for 1 species: “bird 0”" in warnings and "1 species: “bird 2”" in warnings
    assert np.flatnonzero(study.survey.groups["listed"]).tolist() == [4, 7]
    guilds = read(**given, GROUP_FIELD="guild")[0].survey.groups
    assert {name: np.flatnonzero(own).tolist() for name, own in guilds.items()} == {
        "a": [5, 7],
        "b": [1, 2, 3, 6],
    }
    assert "TRAITS is not used" in read(**given)[1]
    twice = save(pd.concat([table, table[2:3]]), tmp_path / "twice.csv")
    with pytest.raises(InputError, match=r"“name”, row 10.*earlier row"):
        read(**given | {"TRAITS": twice}, TRAIT_FIELDS=["mass"])
    with pytest.raises(InputError, match="names none of the species"):
        read(**given, TRAIT_SPECIES="guild")


@pytest.mark.stochastic
def test_a_traits_effect_is_in_the_units_of_both_fields(tmp_path):
    truth = community(3, species=30, side=14, surveyed=196, visits=4)
    # This trait all but gives the slope: that of rain, per mm, is mass / 800.
    traits = pd.DataFrame({"species": truth.names, "mass": 10 * truth.slopes[:, 0]})
    given = saved(truth, tmp_path) | MODEL | {"TRAITS": save(traits, tmp_path / "traits.csv")}
    choices = {"TRAIT_FIELDS": ["mass"], "SPATIAL": 0, "CHAINS": 1, "DRAWS": 200, "CHECK": False}
    run("community_occupancy", **given, **choices, ESTIMATES=tmp_path / "e.csv")
    row = estimates(tmp_path / "e.csv").loc["occupancy_trait/rain:mass"]
    assert abs(row.estimate - 1 / 800) < 3.5 * row.sd < 0.6 / 800


def test_sources_smooths_and_new_groups_reach_every_output(truth, tmp_path):
    truth.visits["kind"] = np.resize(["card", "card", "camera"], len(truth.visits))
    truth.sites["block"] = [f"b{k}" for k in truth.sites.row]
    formulas = {
        "OCCUPANCY_FORMULA": "s(rain) + (1|block)",
        "SOURCE": "kind",
        "SOURCE_FORMULAS": "card: hours + hours^2; camera: offset(log(hours))",
    }
    out = {"FIT": tmp_path / "f.nc", "ESTIMATES": tmp_path / "e.csv", "REPORT": tmp_path / "r.html"}
    run("community_occupancy", **saved(truth, tmp_path), **formulas, **out, CHAINS=1, DRAWS=30)
    rows = {"occupancy/sd(block)", "occupancy_mean/sd(s(rain))", "detection_sd/hours^2[card]"}
    assert rows < set(estimates(out["ESTIMATES"]).index)
    elsewhere = save(truth.sites.assign(block="new"), tmp_path / "new.gpkg")
    result = run("predict", FIT=out["FIT"], SITES=elsewhere, OUTPUT=tmp_path / "p.csv")
    assert "36 sites in a group that (1|block) has not seen" in result.warnings
    assert pd.read_csv(tmp_path / "p.csv").richness.between(0, 8).all()


def test_the_factors_suit_the_sites(truth, tmp_path):
    given = saved(truth, tmp_path)
    points = save(truth.sites.set_geometry(truth.sites.centroid), tmp_path / "points.gpkg")
    table = save(pd.DataFrame(truth.sites.drop(columns="geometry")), tmp_path / "table.csv")
    cases = [
        ({}, Spatial.BROAD_AND_LOCAL, 2, ""),
        ({"SITES": points}, Spatial.MATERN, 2, ""),
        ({"SITES": table}, Spatial.NONE, 0, "no spatial effect"),
        ({"SITES": table, "FACTORS": 0}, Spatial.NONE, 0, ""),
        ({"SPATIAL": 0, "FACTORS": 3}, Spatial.NONE, 3, ""),
        ({"BASIS_SIZE": 5}, Spatial.BROAD_AND_LOCAL, 2, "BASIS_SIZE is not used"),
    ]
    for choices, spatial, factors, warning in cases:
        study, warnings = read(**given | choices)
        assert (study.settings.spatial, study.factors) == (spatial, factors)
        assert warning in warnings if warning else not warnings


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"METHOD": 1}, "needs the Bayesian method"),
        ({"FACTORS": 9}, "can have at most 8"),
        ({"SPECIES": "bird 1"}, "at least two species"),
        ({"TRAIT_FORMULA": "mass"}, "give the table of the species"),
        ({"GROUP_SPECIES": "dodo"}, "no species “dodo”"),
        ({"SPECIES_FIELDS": ["bird 1", "cell_id"]}, "cell_id"),
    ],
)
def test_refusals(truth, tmp_path, choices, message):
    with pytest.raises(InputError, match=message):
        read(**saved(truth, tmp_path) | choices)
