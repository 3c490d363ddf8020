"""The simulated surveys in tests/peers, and other tools' answers on them."""

import geopandas
import pandas as pd

from checkout import ROOT
from engine import estimates, run, save

FOLDER = ROOT / "tests/peers"
CRS = "EPSG:32735"


def survey(name):
    return str(FOLDER / "surveys" / f"{name}.csv")


def answers(tool, case=None):
    rows = pd.read_csv(FOLDER / "answers" / f"{tool}.csv")
    return rows if case is None else rows[rows.case == case].set_index("term")


def on_squares(name, folder):
    """Parameters for the atlas or the spread, whose sites are squares of 1 km."""
    sites = pd.read_csv(survey(f"{name}_sites"))
    centres = geopandas.points_from_xy(sites.x, sites.y, crs=CRS)
    squares = geopandas.GeoDataFrame(sites, geometry=centres.buffer(500, cap_style="square"))
    return {
        "SITES": save(squares, folder / "sites.gpkg"),
        "SITE_ID": "id",
        "VISITS": survey(f"{name}_visits"),
        "VISIT_SITE": "site",
        "DETECTED": "seen",
    }


def fitted(folder, algorithm, **parameters):
    """The estimates of a fit that converged."""
    result = run(algorithm, **parameters, CHECK=False, ESTIMATES=folder / "estimates.csv")
    assert result.CONVERGED, result.warnings
    return estimates(folder / "estimates.csv")
