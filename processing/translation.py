"""Text in the user's language."""

from __future__ import annotations

from functools import cache
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from ..core.spec import catalogue
from ..core.spec.installing import InstallEngine
from ..core.spec.labels import with_labels

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "i18n"


def tr(text: str) -> str:
    # As bytes, because PyQt refuses any other text than ASCII here.
    return str(QCoreApplication.translate("OccuMap", text.encode("utf-8")))


def on_screen(message: str, algorithm: str) -> str:
    """The engine's message, with parameters named as the user's dialog names them."""
    return with_labels(message, catalogue.algorithms().get(algorithm, InstallEngine), tr)


@cache
def _translator() -> QTranslator:
    """Qt stops using a translator when Python lets go of it."""
    return QTranslator()


def install_translation() -> None:
    """For a locale such as pt_BR, Qt tries occumap_pt_BR.qm and then occumap_pt.qm."""
    QCoreApplication.removeTranslator(_translator())
    if _translator().load(f"occumap_{QgsApplication.locale()}", str(FOLDER)):
        QCoreApplication.installTranslator(_translator())
