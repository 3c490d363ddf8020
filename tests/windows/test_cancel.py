"""The engine, started and stopped as QGIS does it on Windows, which has no process groups."""

import json
import subprocess
import sys

import pytest

from engine import engine_command
from osgeo4w import venv_python
from stopping import endless_batch, start, two_species_are_begun, wait_until_ended

CONSOLES = """
import json
from occumap.core.executor import Workers, run_all
from occumap.core.messages import Feedback

ask = "__import__('consoles').console()"
print(json.dumps([eval(ask), *run_all(eval, [ask, ask], Workers(2), Feedback(), "")]))
"""


@pytest.fixture
def busy(tmp_path):
    """The launcher of an engine in the middle of a batch, all that it started, and its scratch."""
    scratch = tmp_path / "temporary/occumap-job"
    _, *job = engine_command(tmp_path, "occupancy_batch", [scratch], **endless_batch(tmp_path))
    job = [venv_python(tmp_path), *job]
    scratch.mkdir(parents=True)
    engine = start(job, scratch.parent, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    try:
        while not two_species_are_begun(scratch):
            assert engine.stdout.readline()  # or the heartbeats would fill the pipe
        workers = engine.children(recursive=True)
        assert len(workers) >= 3
        yield engine, workers, scratch
    finally:
        if engine.poll() is None:
            engine.kill()


def test_a_killed_launcher_leaves_no_engine_or_worker(busy):
    engine, workers, scratch = busy
    engine.kill()
    wait_until_ended([engine, *workers])
    assert not list(scratch.iterdir())
    assert list(scratch.parent.iterdir()) == [scratch]


def test_the_engine_ends_when_its_pipe_closes(busy):
    engine, workers, scratch = busy
    engine.stdout.close()
    wait_until_ended([engine, *workers])
    assert not list(scratch.parent.iterdir())


def test_workers_share_the_engines_hidden_console(tmp_path):
    """A process without a console to share would open one, with a window."""
    engine = start([sys.executable, "-c", CONSOLES], tmp_path, stdout=subprocess.PIPE)
    consoles = json.loads(engine.communicate(timeout=300)[0])
    assert len(consoles) == 3
    for console in consoles:
        assert engine.pid in console["processes"]
        assert not console["window"]
