"""Run chains on threads, in rounds, until they have converged."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar, cast

import numpy as np

from .. import limits
from ..arrays import Floats
from ..executor import cores
from ..interrupts import result_of
from ..messages import Feedback
from ..spec.fitting import RunChoices
from .chain import Chain, Tuning
from .diagnostics import LEAST_ESS, MOST_MAP_ERROR, MOST_RHAT, Diagnostics, MapPrecision, diagnose
from .warm_up import WINDOWS, warm_up

Result = TypeVar("Result")
Name = tuple[str, str]  # component and term

_FIRST_ROUND = 1200  # draws, over all chains
_START = 0.1  # sampling's part of a job's progress
_END = 0.85
_ROUND_SHARE = 0.6  # of the bar that is left, for a round that may not be the last


@dataclass(frozen=True)
class Sampling:
    """The user's choices. A saved fit holds them by name."""

    chains: int = RunChoices.CHAINS.default
    draws: int | None = None  # per chain; None for as many as convergence takes
    most_draws: int = RunChoices.MAX_DRAWS.default
    seed: int = RunChoices.SEED.default
    threads: int | None = None

    def generators(self) -> list[np.random.Generator]:
        """One stream per chain, so that the result does not depend on the threads."""
        return np.random.default_rng(self.seed).spawn(self.chains)

    def check_size(self, names: list[Name]) -> None:
        values = self.chains * (self.draws or 0) * len(names)
        limits.check(values, limits.DRAW_VALUES, "values of draws", "Lower DRAWS or CHAINS.")


@dataclass(frozen=True)
class Run:
    """The recorded draws, and whether they converged."""

    names: list[Name]
    draws: Floats  # (chains, draws, names)
    diagnostics: Diagnostics
    warm_up: int  # iterations per chain


class _Clock:
    """Turns iterations into progress, which never goes back.

    It gives the time left only if the plan is `final`. Otherwise nobody knows how many rounds
    convergence will take.
    """

    def __init__(self, feedback: Feedback, final: bool = True) -> None:
        self.stage = "Warming up"
        self._feedback = feedback
        self._final = final
        self._lock = threading.Lock()
        self._done = 0
        self._planned = 1
        self._share = 0.0
        self._goal = 1.0  # the share at the end of the plan
        self._began = self._told = time.monotonic()

    def tick(self) -> None:
        with self._lock:
            self._share += (self._goal - self._share) / max(self._planned - self._done, 1)
            self._done += 1
            now = time.monotonic()
            if self._done == 1:  # what came before, such as compiling, says nothing of the pace
                self._began = self._told = now
            if now - self._told < 0.25:
                return
            self._told = now
            left = (now - self._began) * max(self._planned - self._done, 0) / (self._done - 1)
            share = _START + (_END - _START) * self._share
            self._feedback.progress(self.stage, share, left if self._final else None)

    def plan(self, more: int) -> None:
        """A round of so many iterations."""
        self._planned = self._done + more
        if not self._final:
            self._goal = self._share + _ROUND_SHARE * (1 - self._share)


class Iterating(Protocol):
    """A `Chain`; or one that has no blocks, and so no `tunings`, and is tuned between pilots."""

    divergences: int

    def iterate(self, tunings: Sequence[Tuning]) -> object: ...


class Sampler:
    """Warms chains up together, and then draws from them."""

    def __init__(self, chains: Sequence[Iterating], sampling: Sampling, feedback: Feedback) -> None:
        self._chains = list(chains)
        self._sampling = sampling
        self._feedback = feedback
        self._threads = min(sampling.threads or cores(), len(chains))
        self._first = sampling.draws or min(
            math.ceil(_FIRST_ROUND / len(chains)), sampling.most_draws
        )
        self._clock = _Clock(feedback, final=bool(sampling.draws))
        self._tunings: list[Tuning] = []
        self._warm_up = 0
        self._stopping = threading.Event()

    def _each(self, work: Callable[..., Result], *items: Sequence[object]) -> Iterator[Result]:
        name = f"sampler {id(self)} "
        with ThreadPoolExecutor(self._threads, name) as pool:
            try:
                futures = [pool.submit(work, *one) for one in zip(*items, strict=True)]
                return iter([result_of(future) for future in futures])
            except BaseException:  # such as Ctrl-C; leaving the pool waits for its threads
                self._stopping.set()
                pool.shutdown(cancel_futures=True)
                # The pool does not know of a thread that it was starting when Ctrl-C came.
                for thread in threading.enumerate():
                    if thread.name.startswith(name) and thread.is_alive():
                        thread.join()
                raise

    def _tick(self) -> None:
        """Each chain's thread calls this after every iteration."""
        if self._stopping.is_set():
            raise CancelledError
        self._clock.tick()

    def expect(self, iterations: int) -> None:
        """Say how long each chain's warm-up will be, for the progress bar."""
        self._clock.plan(len(self._chains) * (iterations + self._first))

    def warm_up(self, windows: tuple[int, ...] = WINDOWS, pilot: int = 0) -> None:
        """Tune the blocks, in windows of so many iterations. A `pilot` of so many will follow."""
        self.expect(sum(windows) + pilot)
        self._tunings = warm_up(cast(list[Chain], self._chains), self._each, self._tick, windows)
        self._warm_up += sum(windows)

    def _draw(self, count: int, records: Sequence[Callable[[], Floats]]) -> Floats:
        def work(chain: Iterating, record: Callable[[], Floats]) -> list[Floats]:
            draws = []
            for _ in range(count):
                chain.iterate(self._tunings)
                draws.append(record())
                self._tick()
            return draws

        return np.array(list(self._each(work, self._chains, records)))

    def pilot(self, count: int, records: Sequence[Callable[[], Floats]]) -> Floats:
        """A few more iterations of warm-up, whose records are returned."""
        self._warm_up += count
        return self._draw(count, records)

    def run(
        self,
        names: list[Name],
        records: Sequence[Callable[[], Floats]],
        map_precision: Callable[[], MapPrecision] = MapPrecision,
    ) -> Run:
        """Draw in rounds until the chains converge, or the draws run out.

        Each chain's record is called after every iteration, and returns the named values.
        `map_precision` judges the map that the records have kept so far.
        """
        sampling = self._sampling
        clock = self._clock
        derived = [component == "derived" for component, _ in names]
        draws = np.empty((len(self._chains), 0, len(names)))
        for chain in self._chains:
            chain.divergences = 0
        more = self._first
        clock.stage = "Sampling"
        while more:
            draws = np.concatenate([draws, self._draw(more, records)], axis=1)
            diagnostics = replace(diagnose(draws, derived), map=map_precision())
            done = draws.shape[1]
            if sampling.draws or diagnostics.converged:
                break
            growth = np.clip(1.1 * diagnostics.shortfall - 1, 0.25, 2)
            more = min(math.ceil(done * growth), sampling.most_draws - done)
            clock.plan(more * len(self._chains))
            clock.stage = (
                f"Sampling goes on to {done + more:,} draws a chain, as {done:,} have not "
                f"converged (the limit is {sampling.most_draws:,})"
            )
        run = Run(names, draws, diagnostics, self._warm_up)
        _judge(run, sum(chain.divergences for chain in self._chains), sampling, self._feedback)
        return run


def _judge(run: Run, divergences: int, sampling: Sampling, feedback: Feedback) -> None:
    diagnostics = run.diagnostics
    chains, draws, _ = run.draws.shape
    if divergences > 0.002 * chains * draws:
        feedback.warn(
            f"{divergences:,} of {chains * draws:,} moves failed even with the finest steps, so "
            "part of the posterior may be missed. Look for covariates with far outlying values, "
            "and take their log() or sqrt()."
        )
    if diagnostics.converged:
        feedback.note(
            f"Converged: R-hat is at most {diagnostics.max_rhat:.3f} and the effective sample size "
            f"at least {diagnostics.min_ess:,.0f}, from {chains} × {draws:,} draws."
        )
        return
    if diagnostics.max_rhat > MOST_RHAT:
        component, term = run.names[int(np.nanargmax(diagnostics.rhat))]
        problem = (
            f"the chains disagree about {component}/{term} (R-hat {diagnostics.max_rhat:.3f}, "
            f"where {MOST_RHAT} or less is wanted)"
        )
    elif diagnostics.min_ess < LEAST_ESS:
        component, term = run.names[int(np.nanargmin(diagnostics.ess))]
        problem = (
            f"{component}/{term} has an effective sample size of {diagnostics.min_ess:,.0f}, where "
            f"{LEAST_ESS} or more is wanted"
        )
    else:
        component = "map"
        problem = (
            f"some cells of the map have a Monte Carlo error of {diagnostics.map.error:.3f}, where "
            f"{MOST_MAP_ERROR} or less is wanted"
        )
    if sampling.draws:
        advice = "Raise DRAWS, or leave it unset to sample until the chains converge."
    elif component == "spatial":
        advice = (
            "The data say little about the spatial effect. Raise MAX_DRAWS, or use the default "
            "spatial effect and priors."
        )
    elif component == "map":
        advice = "Raise MAX_DRAWS."
    else:
        advice = "Raise MAX_DRAWS, or remove or transform that term."
    feedback.warn(f"Not converged after {draws:,} draws a chain: {problem}. {advice}")
