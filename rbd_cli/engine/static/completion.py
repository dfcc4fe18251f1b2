"""For each input of a module, the chance that the others complete a minimal cut set with it."""

from __future__ import annotations

import numpy as np
from oxidd.util import BooleanOperator, DDMemoryError

from rbd_cli.engine.chance import Array, Chance
from rbd_cli.engine.static.budget import BudgetError
from rbd_cli.engine.static.compiler import compile_bdd
from rbd_cli.engine.static.minimal import coherent_bdd, fold
from rbd_cli.engine.static.modules import Shape
from rbd_cli.engine.static.native import Job, export_bdd, new_manager

NODES = 4_000_000
WORK = 30_000_000


def completion_chances(shape: Shape, inputs: Chance) -> Array:
    bdd, coherent = compile_bdd(shape), coherent_bdd(shape)
    order = bdd.variables[::-1].tolist()
    too_large = BudgetError("exact Fussell-Vesely importance outgrew its budget")
    if len(coherent) * shape.arity > WORK:
        raise too_large

    def work(job: Job[Array]) -> Array:
        n = shape.arity
        manager = new_manager(NODES, 2 * n)
        actual = [manager.var(2 * i) for i in range(n)]
        fewer = [manager.var(2 * i + 1) for i in range(n)]
        terminals = [manager.false(), manager.true()]
        f = fold(coherent, terminals, lambda i, high, low: fewer[i].ite(high, low), job)
        top = fold(bdd, terminals, lambda i, high, low: actual[i].ite(high, low), job)
        subset = cube = manager.true()
        for i in reversed(range(n)):
            subset &= fewer[i].imp(actual[i])
            cube &= fewer[i]
        result = np.empty(inputs.q.shape)
        for i, row in enumerate(order):
            job.advance(i / n)
            g = f.unique(fewer[i]).apply_exists(BooleanOperator.AND, subset, cube)
            if not shape.is_coherent:
                g &= top.apply_exists(BooleanOperator.AND, actual[i], actual[i])
            result[row] = (
                export_bdd(g, np.repeat(order, 2).tolist(), job.scratch).probability(inputs).q
            )
        return result

    try:
        return Job("Finding Fussell-Vesely importance", work).result()
    except DDMemoryError:
        raise too_large from None
