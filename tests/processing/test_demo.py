import subprocess
import sys

from qgis.core import QgsProject
from qgis.PyQt.QtGui import QImage

from checkout import ROOT


def test_the_demo_leaves_a_project_a_picture_and_a_report(run, tmp_path):
    subprocess.run([sys.executable, ROOT / "tools/demo.py", tmp_path], check=True)
    project = QgsProject()
    assert project.read(str(tmp_path / "demo.qgz"))
    assert [layer.isValid() for layer in project.mapLayers().values()] == [True] * 5
    picture = QImage(str(tmp_path / "map.png"))
    assert len({picture.pixel(x, 300) for x in range(30, 680)}) > 30
    assert "The chains converged" in (tmp_path / "report.html").read_text()
