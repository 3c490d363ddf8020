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

    PYTHON = File("Use this Python (3.10 or later)")
    AFRESH = Flag("Install afresh, even if the engine is there")
    DASK = Flag("Also install Dask, to run on a cluster", advanced=True)
    ENGINE = TextValue("The engine's Python")
