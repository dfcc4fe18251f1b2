"""A fault tree as Open-PSA XML, in the plain form that the strictest tools accept.

No formula is nested, a gate's inputs are distinct, `and` and `or` have two or more, `xor` has
two, and `atleast` is neither an `or` nor an `and`.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence

from rbd_cli.analysis.conversion.fault_tree import BasicEvent, Event, FaultTree, GateEvent
from rbd_cli.model.diagram import children_first
from rbd_cli.render.exchange.identifiers import Identifiers
from rbd_cli.render.exchange.markup import Lines, element, label
from rbd_cli.render.exchange.parameters import ExpressionWriter


def as_open_psa(tree: FaultTree) -> str:
    top = tree.top
    if _kind(top) != "gate":
        top = GateEvent(logic="or", inputs=(top,))
    formulas = _plain_formulas(top)
    inputs = {event: formula.inputs for event, formula in formulas.items()}
    events = children_first([top], lambda event: inputs.get(event, ())[::-1])[::-1]
    names = _identify(events, inputs)
    basic = [event for event in events if isinstance(event, BasicEvent)]
    expressions = ExpressionWriter(event.chance for event in basic)

    def define(event: Event, body: Lines) -> Lines:
        original = event.name if event.name != names[event] else ""
        text = ": ".join(filter(None, [original, event.label]))
        return element(f"define-{_kind(event)}", [label(text), body], name=names[event])

    logic = [define(e, _formula(formulas[e], names)) for e in events if e in formulas]
    data = [*(define(e, expressions.lines(e.chance)) for e in basic), *expressions.parameters]
    name = Identifiers().claim(tree.name)
    parts = [
        label(tree.description),
        element("define-fault-tree", [label(tree.name * (name != tree.name)), *logic], name=name),
        element("model-data", data),
    ]
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *element("opsa-mef", parts), ""])


def _kind(event: Event) -> str:
    if isinstance(event, GateEvent):
        return "gate" if event.inputs else "house-event"
    return "basic-event"


def _plain_formulas(top: Event) -> dict[Event, GateEvent]:
    """For each gate, and for each that this adds, a gate of the plain form that does the same."""
    formulas: dict[Event, GateEvent] = {}
    pending = [top]
    while pending:
        event = pending.pop()
        if isinstance(event, GateEvent) and event not in formulas:
            formulas[event] = _plain(event)
            pending += formulas[event].inputs
    return formulas


def _plain(gate: GateEvent) -> GateEvent:
    logic, inputs = gate.logic, gate.inputs
    if logic == "at_least" and gate.k in (1, len(inputs)):
        logic = "or" if gate.k == 1 else "and"
    if logic in ("or", "and"):
        return GateEvent(logic=logic, inputs=tuple(dict.fromkeys(inputs)))
    queue = deque(_distinct(inputs))
    while logic == "xor" and len(queue) > 2:
        queue.append(GateEvent(logic="xor", inputs=(queue.popleft(), queue.popleft())))
    return GateEvent(logic=logic, inputs=tuple(queue), k=gate.k)


def _distinct(inputs: Iterable[Event]) -> list[Event]:
    """A repeated input counts again, so it comes through a gate of its own."""
    seen: dict[Event, None] = {}
    for event in inputs:
        seen[GateEvent(logic="or", inputs=(event,)) if event in seen else event] = None
    return list(seen)


def _formula(gate: GateEvent, names: dict[Event, str]) -> Lines:
    inputs = [element(_kind(event), name=names[event]) for event in gate.inputs]
    if not inputs:
        return element("constant", value="true" if gate.logic == "and" else "false")
    if len(inputs) == 1 and gate.logic != "not":
        return inputs[0]
    if gate.logic == "at_least":
        return element("atleast", inputs, min=gate.k)
    return element(gate.logic, inputs)


def _identify(events: Sequence[Event], inputs: dict[Event, tuple[Event, ...]]) -> dict[Event, str]:
    """`events` has parents first. A gate without a name is numbered after the nearest with one."""
    identifiers = Identifiers()
    names = {e: identifiers.claim(e.name) for e in events if identifiers.is_free(e.name)}
    stems = {events[0]: "system"}
    for event in events:
        stem = event.name or stems[event]
        if event not in names:
            names[event] = identifiers.claim(stem)
        for child in inputs.get(event, ()):
            stems.setdefault(child, stem)
    return names
