"""Takes one step with the plugin's installer, in a Python that is started as QGIS's is.

Wine has no QGIS. The installer has the real Qt, and stand-ins for the five names that it takes
from qgis.core.
"""

import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

os.add_dll_directory(Path(os.environ["OSGEO4W_ROOT"], "bin"))  # as QGIS's sitecustomize.py does

from PyQt5 import QtCore, QtNetwork  # noqa: E402

import checkout  # noqa: E402, F401


class Feedback:
    def isCanceled(self):
        return False

    def progress(self):
        return 0

    def __getattr__(self, name):
        return lambda *said: print(name, *said, file=sys.stderr)


core = SimpleNamespace(
    QgsApplication=Mock(qgisSettingsDirPath=lambda: os.path.expandvars(r"%APPDATA%\QGIS")),
    QgsNetworkAccessManager=Mock(instance=lambda: Mock(fallbackProxy=QtNetwork.QNetworkProxy)),
    QgsProcessingException=type("QgsProcessingException", (Exception,), {}),
    QgsProcessingFeedback=Feedback,
    QgsProcessingMultiStepFeedback=lambda steps, feedback: feedback,
)
sys.modules |= {"qgis.core": core, "qgis.PyQt.QtCore": QtCore, "qgis.PyQt.QtNetwork": QtNetwork}

from occumap.processing.engine import (  # noqa: E402
    building,
    client,
    environments,
    installer,
    versions,
)


def install(save_wheels=None):
    wishes = installer.Wishes(save_wheels=save_wheels and Path(save_wheels))
    return str(installer.install(wishes, Feedback()).folder)


def state():
    return environments.find()[0].name


def run(algorithm, parameters, scratch):
    return client.run_job(client.ready_engine(), algorithm, parameters, [Path(scratch)], Feedback())


def libraries_from(wheels):
    return building.build(None, Path(wheels), False, Feedback()).libraries()


def pinned_in(pins):
    return versions.pinned_in(Path(pins))


def remove():
    return list(map(str, installer.remove()))


if __name__ == "__main__":
    step, *arguments = json.loads(sys.argv[1])
    print(json.dumps(globals()[step](*arguments)))
