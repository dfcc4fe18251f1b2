"""From a module's gates to its binary decision diagram."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import lru_cache, reduce

from oxidd.bcdd import BCDDFunction
from oxidd.util import DDMemoryError

from rbd_cli.engine.logic import Op, Vertex
from rbd_cli.engine.static import budget
from rbd_cli.engine.static.diagram import Bdd
from rbd_cli.engine.static.modules import Shape
from rbd_cli.engine.static.native import Job, export_bdd, new_manager
from rbd_cli.engine.static.orders import candidate_orders

_OPERATORS = {Op.OR: operator.or_, Op.AND: operator.and_, Op.XOR: operator.xor}


@lru_cache(maxsize=32)
def compile_bdd(shape: Shape) -> Bdd:
    def work(job: Job[Bdd]) -> Bdd:
        for nodes in (budget.NODES // 100, budget.NODES // 10, budget.NODES):
            for order in candidate_orders(shape):
                manager = new_manager(nodes, shape.arity)
                try:
                    level = {variable: level for level, variable in enumerate(order)}
                    functions = [manager.var(level[i]) for i in range(shape.arity)]
                    for gate in shape.gates:
                        job.advance()
                        functions.append(apply_gate(gate, [functions[i] for i in gate.inputs]))
                except DDMemoryError:
                    continue
                return export_bdd(functions[-1], order, job.scratch)
        raise budget.BudgetError(
            f"the decision diagram outgrew its budget of {budget.NODES:,} nodes",
            "Share fewer parts between distant branches, or estimate it with `rbd simulate`.",
        )

    return Job("Building the decision diagram", work).result()


def apply_gate(gate: Vertex, inputs: Sequence[BCDDFunction]) -> BCDDFunction:
    if gate.op is Op.NOT:
        return ~inputs[0]
    inputs = sorted(inputs, key=lambda function: -(function.node_level() or 0))
    if gate.op is not Op.AT_LEAST:
        return reduce(_OPERATORS[gate.op], inputs)
    manager = inputs[0].manager
    at_least = [manager.true()] + [manager.false()] * gate.k
    for seen, function in enumerate(inputs, 1):
        for k in range(min(seen, gate.k), max(0, gate.k - 1 - len(inputs) + seen), -1):
            at_least[k] = function.ite(at_least[k - 1], at_least[k])
    return at_least[gate.k]
