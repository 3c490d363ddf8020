"""From pressing Cancel, while the grebe is being sampled, until the engine has ended."""

import json
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def seconds_to_cancel(run, parameters):
    from qgis.core import QgsProcessingException, QgsProcessingFeedback

    class Impatient(QgsProcessingFeedback):
        def setProgressText(self, text):
            if text.startswith("Sampling") and not self.isCanceled():
                self.pressed = time.perf_counter()
                self.cancel()

    feedback = Impatient()
    try:
        run("occumap:occupancy", feedback, **parameters, DRAWS=1_000_000)
    except QgsProcessingException:
        return time.perf_counter() - feedback.pressed
    raise SystemExit("The run was not cancelled.")


def inside_qgis(parameters):
    sys.path.insert(0, str(ROOT / "tools"))
    from headless import start_qgis

    run = start_qgis()
    print(max(seconds_to_cancel(run, parameters) for _ in range(3)))


def main():
    from engine import grebe
    from studies import print_table

    command = [ROOT / "tools/qgis-python", __file__, json.dumps(grebe(), default=str)]
    seconds = float(subprocess.check_output(command).split()[-1])
    row = [f"{seconds:.2f}", f"{seconds:.0%}"]
    print_table("Cancel", ["Slowest of three, in seconds", "Of the one second allowed"], [row])


if __name__ == "__main__":
    inside_qgis(json.loads(sys.argv[1])) if sys.argv[1:] else main()
