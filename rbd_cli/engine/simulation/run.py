"""The simulator's two questions: how often a diagram has failed, and how long it lives.

`heps` are the operators' own, before dependence. The same seed gives the same answer.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rbd_cli import progress
from rbd_cli.engine.simulation.plan import Setting, make_plan
from rbd_cli.engine.simulation.sampler import Sampler
from rbd_cli.model.system import Scenario


def count_failures(
    scenario: Scenario,
    top: str,
    heps: Mapping[str, float],
    hours: ArrayLike,
    runs: int,
    seed: int,
    task: tuple[int, int] = (0, 1),
) -> NDArray[np.int64]:
    """The number of runs in which `top` is lost, at each of `hours`.

    For the progress bar, `task` says how many such counts are done, and how many there are.
    """
    horizons = np.asarray(hours, dtype=float)
    counts = np.zeros(len(horizons), dtype=np.int64)
    if not len(horizons):
        return counts
    plan = make_plan(Setting(scenario, heps, horizons), top)
    sampler = Sampler(plan, horizons.max(), _generator(seed))
    with np.errstate(all="ignore"):
        for size in _reported(sampler, runs, *task):
            counts += sampler.failures(size)
    return counts


def mean_life(
    scenario: Scenario, top: str, heps: Mapping[str, float], runs: int, seed: int
) -> float:
    """In calendar hours. Infinite if some run never fails; NaN if `top` can work again."""
    plan = make_plan(Setting(scenario, heps, np.empty(0)), top)
    if plan.top in plan.momentary:
        return math.nan
    sampler = Sampler(plan, math.inf, _generator(seed))
    mean = 0.0
    with np.errstate(all="ignore"):
        for size in _reported(sampler, runs):
            mean += float((sampler.lives(size) / runs).sum())
            if math.isinf(mean):
                break
    return mean


def _generator(seed: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(seed))


def _reported(sampler: Sampler, runs: int, before: int = 0, tasks: int = 1) -> Iterator[int]:
    done = 0
    for size in sampler.batch_sizes(runs):
        progress.report("Simulating", (before + done / runs) / tasks)
        yield size
        done += size
