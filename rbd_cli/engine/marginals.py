"""The chances of vertices below the top: the events of cut sets, and named blocks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from rbd_cli import progress
from rbd_cli.engine.causes import Basic, influences
from rbd_cli.engine.chance import Array, Chance
from rbd_cli.engine.inputs import Inputs
from rbd_cli.engine.laws import BasicEvents
from rbd_cli.engine.logic import Logic
from rbd_cli.engine.lowered import Lowered
from rbd_cli.engine.plan import Plan
from rbd_cli.engine.static.solver import Solver


class Marginals:
    """Each event's own chance, with a dynamic block as one event."""

    def __init__(self, lowered: Lowered, events: Sequence[int], inputs: Inputs) -> None:
        self._lowered = lowered
        self._events = events
        self._samples = inputs.samples
        plain = {
            row: cause
            for row, event in enumerate(events)
            if isinstance(cause := lowered.causes[event], Basic) and not influences(cause)
        }
        self._plain_rows, self._plain = list(plain), BasicEvents(list(plain.values()), inputs)
        self._curves = {
            row: Plan(lowered, event).curve(inputs)
            for row, event in enumerate(events)
            if row not in plain
        }

    def dependent(self) -> bool:
        """Whether some of the events depend on each other, through a shared part."""
        if not self._curves:
            return False
        behind = Counter(self._events[row] for row in self._plain_rows)
        for row in self._curves:
            behind.update(self._lowered.events_behind(self._events[row]) - self._lowered.afresh)
        return max(behind.values()) > 1

    def __call__(self, hours: Array) -> Chance:
        """Of shape (events, samples × hours)."""
        r, q = np.empty((2, len(self._events), self._samples, len(hours)))
        r[self._plain_rows], q[self._plain_rows] = self._plain(hours)
        for row, curve in self._curves.items():
            r[row], q[row] = curve(hours)
        flat = (len(self._events), self._samples * len(hours))
        return Chance(r.reshape(flat), q.reshape(flat))


def vertex_chances(
    lowered: Lowered, vertices: Sequence[int], inputs: Inputs, hours: Array
) -> list[Chance]:
    """Each of shape (samples, hours). Trees of private parts are solved once, from the bottom."""
    logic = lowered.logic
    below = logic.under(*vertices)
    uses = Counter(child for vertex in below for child in logic.vertices[vertex].inputs)
    events = [v for v in below if (c := lowered.causes.get(v)) and not influences(c)]
    private = dict(
        zip(events, map(Chance, *Marginals(lowered, events, inputs)(hours)), strict=True)
    )
    solvers: dict[tuple[int, int, int], Solver] = {}
    for vertex in below:
        op, children, k = logic.vertices[vertex]
        if children and all(child in private and uses[child] == 1 for child in children):
            if (key := (op, len(children), k)) not in solvers:
                gate = Logic()
                solvers[key] = Solver(gate, gate.gate(op, [gate.event() for _ in children], k))
            sides = zip(*(private[child] for child in children), strict=True)
            private[vertex] = solvers[key].probability(Chance(*map(np.stack, sides)))

    chances = []
    for done, vertex in enumerate(vertices):
        progress.report("Solving named blocks", done / len(vertices))
        r, q = private.get(vertex) or Plan(lowered, vertex).curve(inputs)(hours)
        chances.append(Chance(r.reshape(inputs.samples, -1), q.reshape(inputs.samples, -1)))
    return chances
