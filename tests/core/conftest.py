import gc

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from engine import atlas, estimates, run, save

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)  # fmt: skip
settings.load_profile("seeded")
threadpool_limits(1)
gc.set_threshold(100_000)  # as in the engine: the libraries' many objects make collections slow


@pytest.fixture
def fit(tmp_path):
    """Fit the simulated atlas, or the given frames. By maximum likelihood unless told otherwise."""

    def fit(sites=None, visits=None, **parameters):
        import geopandas

        usual_sites, usual_visits = atlas()
        frames = {
            "SITES": usual_sites if sites is None else sites,
            "VISITS": usual_visits if visits is None else visits,
        }
        paths = {
            name: save(
                frame, tmp_path / f"{name.lower()}.{'gpkg' if hasattr(frame, 'crs') else 'csv'}"
            )
            for name, frame in frames.items()
        }
        usual = {"VISIT_SITE": "cell", "DETECTED": "seen", "METHOD": 1}
        outputs = {"OUTPUT": tmp_path / "output.gpkg", "ESTIMATES": tmp_path / "estimates.csv"}
        result = run("occupancy", **paths | usual | outputs | parameters)
        result.estimates = estimates(outputs["ESTIMATES"])
        result.sites = geopandas.read_file(outputs["OUTPUT"])
        return result

    return fit
