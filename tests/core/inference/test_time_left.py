from types import SimpleNamespace

import pytest
from occumap.core.inference import sampler


def test_a_slow_start_does_not_count_towards_the_time_left(monkeypatch):
    times, told = iter([0, 60, *range(61, 70)]), []
    monkeypatch.setattr(sampler, "time", SimpleNamespace(monotonic=lambda: next(times)))
    clock = sampler._Clock(SimpleNamespace(progress=lambda stage, share, left: told.append(left)))
    clock.plan(100)
    for _ in range(10):
        clock.tick()
    assert told == pytest.approx(list(range(98, 89, -1)))
