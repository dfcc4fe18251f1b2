"""From a module's gates to its binary decision diagram."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial, reduce

from oxidd.bcdd import BCDDFunction
from oxidd.util import DDMemoryError

from rbd_cli.engine.logic import Op, Vertex
from rbd_cli.engine.static import budget
from rbd_cli.engine.static.diagram import Bdd
from rbd_cli.engine.static.modules import Shape
from rbd_cli.engine.static.native import Job, export_bdd, new_manager
from rbd_cli.engine.static.orders import chain_order, walk_orders

_OPERATORS = {Op.OR: operator.or_, Op.AND: operator.and_, Op.XOR: operator.xor}
_NEARLY_THERE = 0.9


def compile_bdd(shape: Shape) -> Bdd:
    bdd = _compile(shape)
    if bdd is None:
        raise budget.BudgetError(
            f"the decision diagram outgrew its budget of {budget.NODES:,} nodes",
            "Share fewer parts between distant branches, or estimate it with `rbd simulate`.",
        )
    return bdd


@lru_cache(maxsize=32)
def _compile(shape: Shape) -> Bdd | None:
    """Scenarios, cut sets and bounds ask for the same shape again. A failure is remembered too."""
    return Job[Bdd | None]("Building the decision diagram", partial(_search, shape)).result()


def _search(shape: Shape, job: Job[Bdd | None]) -> Bdd | None:
    """Try every order in little room, then in more, and the most promising in all there is."""
    gates_built: dict[tuple[int, ...], list[int]] = {}

    def attempts() -> Iterator[tuple[tuple[int, ...], int]]:
        medium = budget.NODES // 8
        small = min(medium, 50_000 + 20 * sum(map(_operations, shape.gates)))
        yield from ((order, small) for order in walk_orders(shape) if order not in gates_built)
        walks = list(gates_built)
        yield chain_order(shape), small
        yield from ((order, medium) for order in walks)
        walks.sort(key=lambda order: gates_built[order][::-1], reverse=True)
        yield walks[0], budget.NODES
        if walks[1:] and gates_built[walks[1]][-1] >= _NEARLY_THERE * len(shape.gates):
            yield walks[1], budget.NODES

    for order, nodes in attempts():
        functions = _build(shape, order, nodes, job)
        if len(functions) == len(shape.gates):
            return export_bdd(functions[-1], order, job.scratch)
        gates_built.setdefault(order, []).append(len(functions))
        del functions
    return None


def _build(
    shape: Shape, order: Sequence[int], nodes: int, job: Job[Bdd | None]
) -> list[BCDDFunction]:
    """The functions of as many of the gates as there is room for."""
    manager = new_manager(nodes, shape.arity)
    level = {variable: level for level, variable in enumerate(order)}
    functions: list[BCDDFunction] = []
    try:
        functions += (manager.var(level[i]) for i in range(shape.arity))
        for gate in shape.gates:
            job.check()
            functions.append(apply_gate(gate, [functions[i] for i in gate.inputs]))
    except DDMemoryError:
        pass
    return functions[shape.arity :]


def _operations(gate: Vertex) -> int:
    return len(gate.inputs) + gate.k * (len(gate.inputs) - gate.k) // 8


def apply_gate(gate: Vertex, inputs: Sequence[BCDDFunction]) -> BCDDFunction:
    if gate.op is Op.NOT:
        return ~inputs[0]
    # From the bottom up, each step only adds to the top of what is there.
    inputs = sorted(inputs, key=lambda function: -(function.node_level() or 0))
    if gate.op is not Op.AT_LEAST:
        return reduce(_OPERATORS[gate.op], inputs)
    manager = inputs[0].manager
    at_least = [manager.true()] + [manager.false()] * gate.k
    for seen, function in enumerate(inputs, 1):
        for k in range(min(seen, gate.k), max(0, gate.k - 1 - len(inputs) + seen), -1):
            at_least[k] = function.ite(at_least[k - 1], at_least[k])
    return at_least[gate.k]
