"""Fault trees, from the top event down. A figure's `entry` is where its stem meets its top."""

from __future__ import annotations

from collections.abc import Sequence

from rbd_cli.render.drawing.figure import Figure, in_rows

GAP = 10
_STEM = 8
_DROP = 12
_TRUNK = 12


def columns(room: float, box_width: float) -> int:
    """How many events fit side by side."""
    return int((room - _TRUNK + GAP) // (box_width + GAP))


def event(box: Figure, symbol: Figure | None) -> Figure:
    """A box with its symbol under it."""
    middle = box.width / 2
    figure = Figure(box.width, box.height, middle)
    figure.add(box)
    if symbol:
        figure.wire((middle, box.height), (middle, box.height + _STEM))
        figure.append(symbol, _STEM, middle - symbol.width / 2)
    return figure


def gate(head: Figure, inputs: Sequence[Figure], room: float) -> Figure:
    """An event over its inputs. Those that do not fit in one row hang from a trunk on the left."""
    rows = in_rows(inputs, room - _TRUNK, GAP)
    below = Figure()
    buses: list[float] = []
    for row in rows:
        x: float = _TRUNK * (len(rows) > 1)
        bus = below.height + _DROP * bool(buses)
        stems = []
        for figure in row:
            stems.append(x + figure.entry)
            below.wire((stems[-1], bus), (stems[-1], bus + _DROP))
            below.add(figure, x, bus + _DROP)
            x += figure.width + GAP
        below.wire((stems[0] if len(rows) == 1 else 0, bus), (stems[-1], bus))
        below.width = max(below.width, x - GAP)
        below.height = bus + _DROP + max(figure.height for figure in row)
        if not buses:
            middle = (stems[0] + stems[-1]) / 2
            below.entry = next((x for x in stems if abs(x - middle) < 14), middle)
        buses.append(bus)
    below.wire((0, 0), (0, buses[-1]))

    tree = Figure(below.width, head.height, below.entry)
    # The stem starts under the symbol, to meet the hollow foot of an OR gate.
    tree.wire((tree.entry, head.height - 8), (tree.entry, head.height + _STEM))
    tree.add(head, tree.entry - head.entry)
    tree.append(below, _STEM)
    return tree
