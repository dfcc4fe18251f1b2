"""A diagram as failure logic, with the cause of each event."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, field, replace

from rbd_cli.engine.causes import Cause, Outages, influences
from rbd_cli.engine.logic import Logic


@dataclass(frozen=True)
class Lowered:
    logic: Logic = field(default_factory=Logic)
    causes: MutableMapping[int, Cause] = field(default_factory=dict)
    afresh: set[int] = field(default_factory=set)
    """The events of switches that are asked anew at each demand."""
    events_of: dict[str, list[int]] = field(default_factory=dict)
    """For each mode, operator and common cause, the events that are its own."""
    vertices: dict[str, int] = field(default_factory=dict)
    """The failure of each name that runs from time zero."""

    def add(self, cause: Cause, owner: str | None = None, afresh: bool = False) -> int:
        event = self.logic.event()
        self.causes[event] = cause
        if owner is not None:
            self.events_of.setdefault(owner, []).append(event)
        if afresh:
            self.afresh.add(event)
        return event

    def changed(self, causes: Mapping[int, Cause]) -> Lowered:
        """The same logic with other causes behind some events."""
        return replace(self, causes=ChainMap(dict(causes), self.causes)) if causes else self

    def events_under(self, *roots: int) -> list[int]:
        return [vertex for vertex in self.logic.under(*roots) if vertex in self.causes]

    def events_behind(self, *roots: int) -> set[int]:
        """Every event that has a say in the roots, however deep inside dynamic blocks."""
        seen = set(roots)
        stack = list(seen)
        while stack:
            vertex = stack.pop()
            below = self.logic.vertices[vertex].inputs
            if cause := self.causes.get(vertex):
                sides = (cause.primary, cause.reserve) if isinstance(cause, Outages) else ()
                below = (*influences(cause), *sides)
            stack += (new := set(below) - seen)
            seen |= new
        return {vertex for vertex in seen if vertex in self.causes}
