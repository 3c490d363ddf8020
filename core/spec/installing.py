"""The one algorithm that runs inside QGIS, and so is not in the catalogue."""

from .algorithm import Algorithm, ToolboxGroup
from .outputs import TextValue
from .parameters import File, Flag, Folder


class InstallEngine(Algorithm):
    """Sets up the private Python environment in which OccuMap computes. Run it once.

    It downloads about 250 MB of libraries, compiles the models, and takes a few minutes. QGIS's
    own Python is not changed. Run it again if an algorithm asks you to, after an update of QGIS,
    Python or OccuMap.
    """

    id = "install_engine"
    title = "Install the engine"
    group = ToolboxGroup.SET_UP
    tags = (
        "setup",
        "set-up",
        "dependencies",
        "libraries",
        "Python",
        "numba",
        "upgrade",
        "repair",
        "offline",
    )
    manual = ("installing",)

    PYTHON = File(
        "Python to use (3.10 or later)",
        help="The path of a 64-bit Python from which to make the engine. Give it only if none "
        "that will do is found.",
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
    WHEELS = Folder(
        "Folder of wheels, to install without a connection",
        help="The libraries are taken from this folder, and nothing is downloaded. Make it on a "
        "computer of the same kind that has a connection, with “Also save the wheels in”.",
        advanced=True,
    )
    SAVE_WHEELS = Folder(
        "Also save the wheels in",
        help="A folder for the libraries' files, about 250 MB, to carry to a computer that has "
        "no connection. That one needs the same system and the same version of Python.",
        advanced=True,
    )
    ENGINE = TextValue(
        "The engine's Python", help="The path of the program that runs OccuMap's jobs."
    )
