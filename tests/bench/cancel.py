"""From Cancel in QGIS, or from Ctrl-C or SIGTERM elsewhere, until every process has ended."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MOMENTS = (1, 3, 6)  # seconds of processor time: while importing, setting up and sampling
SLOW_CAPTURES = {"MASK": "", "BUFFER": 15_000, "SPACING": 120, "BEHAVIOUR": "both"}

SCRIPT = """
import json, os, sys
from occumap.core import api
try:
    api.run("occupancy", **json.loads(sys.argv[1]))
except KeyboardInterrupt:
    os._exit(130)  # Python's own way out is not timed
"""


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


def endless_jobs(folder):
    from occumap.core.fit.registry import family_named
    from occumap.core.spec import catalogue

    from engine import grebe, jaguars, occumap_command
    from stopping import ENDLESS, endless_batch

    for key, spec in catalogue.families().items():
        if "DRAWS" in spec.parameters:
            (folder / key).mkdir()
            example = family_named(key).examples(folder / key)[0]
            given = {one.name: value for one, value in example.items()}
            yield spec.id, occumap_command(spec.id, **given | {"METHOD": 0, "DRAWS": ENDLESS})
    yield "The jaguars", occumap_command("capture_recapture", **jaguars() | SLOW_CAPTURES)
    yield "The grebe", occumap_command("occupancy", **grebe(), DRAWS=ENDLESS)
    yield "A batch", occumap_command("occupancy_batch", **endless_batch(folder))
    yield "Python", [sys.executable, "-c", SCRIPT, json.dumps(grebe() | {"DRAWS": ENDLESS})]


def seconds_to_stop(job, stop, moment, temporary):
    from cluster import wait_for
    from stopping import start, wait_until_ended

    def family():
        assert process.poll() is None, job
        return [process, *process.children(recursive=True)]

    process = start(job, temporary, stderr=subprocess.DEVNULL)
    try:
        wait_for(lambda: max(one.cpu_times().user for one in family()) > moment, pause=0.1)
        running = family()
        pressed = time.perf_counter()
        stop(process)
        wait_until_ended(running)
        return time.perf_counter() - pressed
    finally:
        if process.poll() is None:
            process.kill()


def outside_qgis():
    import psutil

    from stopping import press_ctrl_c
    from studies import print_table

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        temporary = Path(folder, "temporary")
        for name, job in endless_jobs(Path(folder)):
            slowest = [
                max(seconds_to_stop(job, stop, moment, temporary) for moment in MOMENTS)
                for stop in (press_ctrl_c, psutil.Popen.terminate)
            ]
            rows.append([name, *(f"{seconds:.2f}" for seconds in slowest)])
    print_table(
        "Seconds to stop, at the slowest of three moments", ["Job", "Ctrl-C", "SIGTERM"], rows
    )


def main():
    from engine import grebe
    from studies import print_table

    command = [ROOT / "tools/qgis-python", __file__, json.dumps(grebe(), default=str)]
    seconds = float(subprocess.check_output(command).split()[-1])
    row = [f"{seconds:.2f}", f"{seconds:.0%}"]
    print_table("Cancel", ["Slowest of three, in seconds", "Of the one second allowed"], [row])
    outside_qgis()


if __name__ == "__main__":
    inside_qgis(json.loads(sys.argv[1])) if sys.argv[1:] else main()
