"""A full disk is an error that names the output, and what was there stays."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from occumap.core import api

from disks import files_in
from engine import save, squares


@pytest.mark.posix_only("it limits the size of a process's files")
def test_every_writer_on_a_disk_that_fills_at_many_points(tmp_path):
    script = Path(__file__).with_name("filling_disk.py")
    done = subprocess.run([sys.executable, script, tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    outcomes = json.loads(done.stdout)
    assert len(outcomes) == 22
    for kind, seen in outcomes.items():
        assert set(seen) == {"refused", "whole"}, kind
        assert seen.count("refused") >= 10, kind


@pytest.mark.parametrize(("call", "times"), [("fsync", 6), ("replace", 8)])
def test_a_failure_at_any_step_replaces_nothing(tmp_path, monkeypatch, call, times):
    """A shapefile's five parts and a GAL file are flushed, and take the place of two files."""
    sites = save(squares(2, 2), tmp_path / "sites.gpkg")
    outputs = {"OUTPUT": tmp_path / "links.shp", "MATRIX": tmp_path / "links.gal"}
    for path in outputs.values():
        path.write_text("earlier")
    before = files_in(tmp_path)
    usual = getattr(os, call)
    calls = []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == step + 1:
            raise OSError(errno.ENOSPC, "No space left on device")
        usual(*arguments)

    monkeypatch.setattr(os, call, failing)
    for step in range(times):
        calls.clear()
        with pytest.raises(api.InputError, match=r"“links\.\w+” cannot be written .* No space"):
            api.run("neighbours", SITES=sites, **outputs)
        assert files_in(tmp_path) == before, step
