"""Variable orders worth trying. They follow from a module's structure alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from rbd_cli.engine.static.modules import Shape


def candidate_orders(shape: Shape) -> Iterator[list[int]]:
    """Each lists the module's inputs, from the top of the diagram down."""
    weight = [1.0] * shape.arity
    for gate in shape.gates:
        weight.append(sum(weight[child] for child in gate.inputs))
    heavy_first = _depth_first(shape, lambda vertex: -weight[vertex])
    yield _depth_first(shape, lambda vertex: 0)
    yield heavy_first[::-1]
    yield _depth_first(shape, lambda vertex: weight[vertex])
    yield heavy_first


def _depth_first(shape: Shape, key: Callable[[int], float]) -> list[int]:
    order, seen = [], set()
    stack = [shape.arity + len(shape.gates) - 1]
    while stack:
        vertex = stack.pop()
        if vertex not in seen:
            seen.add(vertex)
            if vertex < shape.arity:
                order.append(vertex)
            else:
                stack += sorted(shape.gates[vertex - shape.arity].inputs, key=key)[::-1]
    return order
