"""Guaranteed bounds on the probability of logic that is too large to solve exactly."""

from __future__ import annotations

import numpy as np

from rbd_cli.engine.chance import Array, Chance
from rbd_cli.engine.logic import Logic
from rbd_cli.engine.static.budget import BudgetError
from rbd_cli.engine.static.gates import Kernel
from rbd_cli.engine.static.modules import Shape
from rbd_cli.engine.static.plan import Plan
from rbd_cli.engine.static.pruning import enclose
from rbd_cli.engine.static.solver import inputs_of, kernel_for, start_table, store

KEPT_NODES = (300, 2000)
"""More nodes do not always give closer bounds, so each of these is tried."""
_ROUNDING = 1e-10


def bounds(logic: Logic, root: int, events: Chance) -> tuple[Array, Array]:
    """The least and the most that Q can be. The rows of `events` are the events under the root."""
    plan = Plan(logic, root)
    low, high = start_table(plan, events), start_table(plan, events)
    for stage in plan.stages:
        least, most = _bound(stage.shape, inputs_of(stage, low), inputs_of(stage, high))
        store(stage, low, least)
        store(stage, high, most)
    return low.q[plan.root] * (1 - _ROUNDING), np.minimum(high.q[plan.root] * (1 + _ROUNDING), 1)


def _bound(shape: Shape, low: Chance, high: Chance) -> tuple[Chance, Chance]:
    try:
        exact = kernel_for(shape)
    except BudgetError:
        enclosures = (enclose(shape, _guide(high), kept) for kept in KEPT_NODES)
        least, most = zip(*(_ends(shape, *pair, low, high) for pair in enclosures), strict=True)
        return (
            Chance(np.min([c.r for c in least], axis=0), np.max([c.q for c in least], axis=0)),
            Chance(np.max([c.r for c in most], axis=0), np.min([c.q for c in most], axis=0)),
        )
    return _ends(shape, exact, exact, low, high)


def _ends(
    shape: Shape, inner: Kernel, outer: Kernel, low: Chance, high: Chance
) -> tuple[Chance, Chance]:
    if shape.is_coherent:
        return inner.probability(low), outer.probability(high)
    # Q need not rise with its inputs here, but it never moves by more than they do together.
    slack = (high.q - low.q).sum(axis=0)
    return _moved(inner.probability(low), -slack), _moved(outer.probability(low), slack)


def _guide(inputs: Chance) -> Chance:
    """One column to stand for all. It decides only how close the bounds are."""
    q = inputs.q.mean(axis=1, keepdims=True)
    return Chance.from_probability(q.clip(1e-12, 1 - 1e-12))


def _moved(chance: Chance, by: Array) -> Chance:
    return Chance((chance.r - by).clip(0, 1), (chance.q + by).clip(0, 1))
