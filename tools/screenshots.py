"""Remake the manual's screenshots, by working the real desktop on the simulated examples.

Usage: tools/qgis-python tools/screenshots.py
"""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from desktop import in_the_desktop
from qgis.core import QgsPointXY
from qgis.PyQt.QtGui import QImage

if TYPE_CHECKING:
    from user import User

PICTURES = Path(__file__).resolve().parents[1] / "docs" / "pictures"


def _example(user: User, name: str) -> Any:
    """Its dialog, in a new project."""
    user.iface.newProject(False)
    return user.press("Import", "A simulated example", name)


def _click(user: User, run: Any, longitude: float, latitude: float) -> None:
    layer = user.project.mapLayer(run.layers.get("OCCUPANCY") or run.layers["OCCURRENCE"])
    user.click_on(QgsPointXY(longitude, latitude), layer.crs())


def _atlas(user: User, folder: Path) -> None:
    dialog = _example(user, "Atlas cards to occupancy map")
    dialog.resize(820, 560)
    user.photograph(folder / "dialog.png", dialog)
    first = user.run(dialog)
    user.wait_for(user.press("Check"))
    user.choose(first.name)
    second = user.run(user.press("Edit and run again"), SPATIAL="None", NAME="no spatial effect")
    user.choose(first.name, second.name)
    user.wait_for(user.press("Compare"))
    user.choose(first.name)
    _click(user, first, 27.8, -25.6)
    user.photograph(folder / "atlas.png")
    user.switch_to("Occupancy with its uncertainty")
    user.print_layout(folder / "layout.png")


def _spread(user: User, folder: Path) -> None:
    user.run(_example(user, "Yearly surveys to spread forecast"))
    fit = next(run for run in user.runs if run.fit)
    user.choose(fit.name)
    _click(user, fit, 29.05, -26.25)
    user.photograph(folder / "spread.png")


def take(user: User, folder: Path) -> None:
    user.open_panel()
    _atlas(user, folder)
    _spread(user, folder)
    user.run(_example(user, "Yearly surveys to trend map"))
    user.photograph(folder / "trends.png")
    user.run(_example(user, "Tracks and signs to occupancy"), NAME="simulated cat")
    user.photograph(folder / "tracks.png")
    user.run(_example(user, "Camera records to density"))
    user.photograph(folder / "cameras.png")


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        in_the_desktop(Path(__file__).absolute(), "take", Path(folder))
        for path in Path(folder).glob("*.png"):
            QImage(str(path)).save(str(PICTURES / path.name), quality=0)  # the most compressed


if __name__ == "__main__":
    main()
