"""The Swiss breeding birds, with the model and the answers of spOccupancy."""

import pandas as pd

from checkout import real_data
from engine import save

_TERMS = {
    "occupancy": ["Intercept", "elevation", "elevation^2", "forest"],
    "detection": ["Intercept", "day", "day^2"],
}
_ROWS = [(part, term) for part, terms in _TERMS.items() for term in terms]
_MEANS = [(-2.09, 0.29), (-0.64, 0.21), (-0.92, 0.09), (-0.08, 0.10), (0.81, 0.13), (0.11, 0.05),
          (-0.14, 0.04)]  # fmt: skip
_SDS = [(3.45, 0.23), (2.40, 0.17), (0.77, 0.09), (1.00, 0.08), (1.33, 0.11), (0.47, 0.05),
        (0.33, 0.04)]  # fmt: skip
# Each row's posterior mean and sd.
REFERENCE = {
    **{f"{part}_mean/{term}": one for (part, term), one in zip(_ROWS, _MEANS, strict=True)},
    **{f"{part}_sd/{term}": one for (part, term), one in zip(_ROWS, _SDS, strict=True)},
    "derived/mean_richness": (37.1, 0.44),
}


def _standard(values):
    return (values - values.mean()) / values.std()


def swiss_tables():
    """The surveyed squares and their visits, standardised as the reference's were."""
    visits = pd.read_csv(real_data("birds_switzerland/visits.csv"))
    sites = pd.read_csv(real_data("birds_switzerland/sites.csv"))
    sites = sites[sites.site_id.isin(visits.site_id)]
    sites = sites.assign(elevation=_standard(sites.elevation), forest=_standard(sites.forest))
    visits["day"] = _standard(visits.day)
    return sites, visits


def swiss_birds(folder):
    """The source withholds the CRS of its metres, so a Swiss one stands in."""
    sites, visits = swiss_tables()
    return {
        "SITES": save(sites, folder / "sites.csv"),
        "CRS": "EPSG:21781",
        "VISITS": save(visits, folder / "visits.csv"),
        "SPECIES_FIELDS": pd.read_csv(real_data("birds_switzerland/species.csv")).species.tolist(),
        "OCCUPANCY_FORMULA": "elevation + elevation^2 + forest",
        "DETECTION_FORMULA": "day + day^2",
        "LINK": 1,
    }
