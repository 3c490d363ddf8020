import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from occumap.core.inference import sampler
from occumap.core.messages import Feedback
from occumap.core.running import run_job

import simulated


def test_a_slow_start_does_not_count_towards_the_time_left(monkeypatch):
    times, told = iter([0, 60, *range(61, 70)]), []
    monkeypatch.setattr(sampler, "time", SimpleNamespace(monotonic=lambda: next(times)))
    clock = sampler._Clock(SimpleNamespace(progress=lambda stage, share, left: told.append(left)))
    clock.plan(100)
    for _ in range(10):
        clock.tick()
    assert told == pytest.approx(list(range(98, 89, -1)))


def progress_of(folder, monkeypatch, **sampling):
    """Each iteration takes a second."""
    ticks, told, feedback = itertools.count(), [], Feedback()
    monkeypatch.setattr(sampler, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    feedback.progress = lambda stage, share, left=None: told.append((stage, share, left))
    survey = simulated.repeat_visits(folder, side=8)
    model = {"SPATIAL": 0, "CHECK": False, "CHAINS": 2, "THREADS": 1}
    run_job("occupancy", survey | model | sampling, feedback)
    stages, shares, lefts = zip(*told, strict=True)
    assert (np.diff(shares) >= 0).all()
    return stages, [left for left in lefts if left is not None]


def test_a_set_number_of_draws_counts_down_once(tmp_path, monkeypatch):
    _, lefts = progress_of(tmp_path, monkeypatch, DRAWS=30)
    assert lefts == pytest.approx(list(range(len(lefts)))[::-1]) and len(lefts) > 400


def test_sampling_that_goes_on_says_so_and_promises_no_time(tmp_path, monkeypatch):
    monkeypatch.setattr(sampler, "_FIRST_ROUND", 20)
    stages, lefts = progress_of(tmp_path, monkeypatch, MAX_DRAWS=100)
    assert not lefts
    assert any("as 10 have not converged" in stage for stage in stages)
