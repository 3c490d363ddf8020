"""The one algorithm that runs inside QGIS, and so is not in the catalogue."""

from .algorithm import Algorithm, ToolboxGroup
from .outputs import TextValue
from .parameters import File, Flag


class InstallEngine(Algorithm):
    """Sets up the private Python environment in which OccuMap computes. Run it once.

    It downloads about 250 MB of libraries, compiles the models, and takes a few minutes. QGIS's
    own Python is not changed. Run it again after an upgrade, if an algorithm asks you to.
    """

    id = "install_engine"
    title = "Install the engine"
    group = ToolboxGroup.SET_UP
    tags = ("setup", "set-up", "dependencies", "libraries", "Python", "numba", "upgrade", "repair")
    manual = ("installing",)

    PYTHON = File(
        "Python to use (3.10 or later)",
        help="The path of a 64-bit Python from which to make the engine. Give it only if none is "
        "found, or if the libraries cannot be installed on the one that is.",
    )
    AFRESH = Flag(
        "Install afresh, even if the engine is there",
        help="Builds the engine again from nothing. Tick it if the engine is damaged.",
    )
    DASK = Flag(
        "Also install Dask, to run on a cluster",
        help="Needed only to share batches, cross-validation or simulations among several "
        "computers. One computer's cores are used without it.",
        advanced=True,
    )
    ENGINE = TextValue(
        "The engine's Python", help="The path of the program that runs OccuMap's jobs."
    )
