"""Many samples for a route that can only solve one at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np

from rbd_cli import progress
from rbd_cli.engine.causes import Cause, Fixed, HumanError, Life
from rbd_cli.engine.chance import Array
from rbd_cli.engine.dynamic.outages import Notes
from rbd_cli.engine.dynamic.routes import Outcomes
from rbd_cli.engine.inputs import Inputs
from rbd_cli.errors import LimitError, Problem

Key = tuple[str, str]

MOST_SOLVED_ONE_BY_ONE = 1000
_GRID_POINTS = {1: 17, 2: 11, 3: 7}


class OneByOne:
    """Solves each distinct sample, or where those are many, a grid to interpolate between."""

    def __init__(
        self,
        causes: Iterable[Cause],
        inputs: Inputs,
        solve: Callable[[Inputs], Outcomes],
        notes: Notes,
    ) -> None:
        keys = sorted({key for cause in causes for key in _keys(cause, inputs)})
        table = np.empty((inputs.samples, len(keys)))
        for column, (kind, name) in enumerate(keys):
            table[:, column : column + 1] = getattr(inputs, kind)[name]
        rows, self._row_of = np.unique(table, axis=0, return_inverse=True)
        varying = np.flatnonzero(np.ptp(table, axis=0))
        self._weights: Array | None = None
        if inputs.normals and len(rows) > _GRID_POINTS.get(len(varying), np.inf) ** len(varying):
            rows, self._weights = _grid(table, varying, [kind != "normals" for kind, _ in keys])
            notes[
                "dynamic blocks with Weibull or lognormal parts were integrated on a grid of their "
                "uncertain inputs, and the samples interpolated between its points"
            ] = None
        elif len(rows) > MOST_SOLVED_ONE_BY_ONE:
            raise LimitError(
                Problem(
                    f"a dynamic block with Weibull or lognormal parts has {len(varying)} uncertain "
                    f"inputs, so each sample is integrated, up to {MOST_SOLVED_ONE_BY_ONE:,}",
                    hint=f"Use --samples {MOST_SOLVED_ONE_BY_ONE} or fewer.",
                )
            )
        self._solutions = [solve(_single(keys, row)) for row in rows]

    def __call__(self, hours: Array) -> Array:
        """Of shape (outcomes, samples, hours)."""
        solved = []
        for done, solution in enumerate(self._solutions):
            solved.append(solution(hours))
            progress.report("Integrating dynamic blocks", (done + 1) / len(self._solutions))
        chances = np.stack(solved, axis=1)
        if self._weights is None:
            return chances[:, self._row_of.ravel()]
        impossible = (chances == 0).all(axis=1, keepdims=True)
        logs = np.log(np.maximum(chances, 1e-40))
        return np.where(impossible, 0.0, np.exp(np.minimum(self._weights @ logs, 0)))


def _keys(cause: Cause, inputs: Inputs) -> Iterable[Key]:
    if isinstance(cause, HumanError):
        yield "coupling" if cause.induced else "own", cause.name
    if isinstance(cause, Life | Fixed):
        if cause.recovery:
            yield "overall", cause.recovery
        if cause.uncertainty and cause.uncertainty.draw in inputs.normals:
            yield "normals", cause.uncertainty.draw


def _single(keys: list[Key], row: Array) -> Inputs:
    def of(kind: str) -> dict[str, Array]:
        return {name: value for (k, name), value in zip(keys, row, strict=True) if k == kind}

    return Inputs(1, of("own"), of("coupling"), of("overall"), of("normals"))


def _grid(table: Array, varying: Iterable[int], positive: list[bool]) -> tuple[Array, Array]:
    """Chebyshev points that span the samples, and each sample's weights on them."""
    columns = list(varying)
    count = _GRID_POINTS[len(columns)]
    nodes = np.polynomial.chebyshev.chebpts1(count)
    to_coefficients = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, count - 1))
    axes = []
    weights = np.ones((len(table), 1))
    for column in columns:
        values = np.log(table[:, column]) if positive[column] else table[:, column]
        middle, half = (values.max() + values.min()) / 2, np.ptp(values) / 2
        axes.append(np.exp(middle + half * nodes) if positive[column] else middle + half * nodes)
        along = np.polynomial.chebyshev.chebvander((values - middle) / half, count - 1)
        weights = np.einsum("si,sj->sij", weights, along @ to_coefficients).reshape(len(table), -1)
    rows = np.tile(table[0], (count ** len(columns), 1))
    rows[:, columns] = list(product(*axes))
    return rows, weights
