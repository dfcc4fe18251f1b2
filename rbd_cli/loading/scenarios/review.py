"""The checks that need a whole scenario: its top, its sharing, and what it leaves unused."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from rbd_cli.errors import Problem, Problems
from rbd_cli.loading.document.system_file import top_node
from rbd_cli.loading.node import Node
from rbd_cli.loading.scenarios.reader import Reading
from rbd_cli.model.diagram import is_availability, names_in_use
from rbd_cli.model.review import review
from rbd_cli.model.system import Scenario

_MOST_UNUSED = 20


def require_tops(readings: Sequence[Reading], problems: Problems) -> None:
    """Only a file of operators, or of a risk with its own ICF rate, can do without a diagram."""
    lacking = [r for r in readings if top_node(r.entry, r.document) is None]
    for scenario, entry, document, _ in lacking:
        risk = document.get("risk")
        if document.strays or (entry and (entry.strays or entry.value is None)):
            continue
        if entry and len(lacking) < len(readings):
            message = f"scenario '{scenario.name}' has no 'system', and the file has none for it"
            problems.add(Problem(message, entry.key_place))
        elif risk and isinstance(risk.value, dict) and "icf" not in risk and not risk.strays:
            hint = "Give it 'icf', or give the file a 'system'."
            message = "without 'icf' the risk comes from the diagram, but the file has no 'system'"
            problems.add(Problem(message, risk.key_place, hint))
        elif not stands_without_diagram(document):
            hint = "Say what must work, as in 'system: {series: [pump, filter]}'."
            problems.add(Problem("the file has no 'system'", document.place, hint))


def stands_without_diagram(document: Node) -> bool:
    has_operators = "operators" in document and document["operators"].value != {}
    return "risk" in document or (has_operators and not document.section("blocks"))


def review_diagrams(readings: Sequence[Reading], problems: Problems) -> list[Scenario]:
    """The scenarios, less the parts of subsystems that nothing uses. They must have no errors."""
    by_plant: dict[int, list[Scenario]] = {}
    for reading in readings:
        by_plant.setdefault(id(reading.plant), []).append(reading.scenario)
    used: set[str] = set()
    trimmed = {}
    for scenarios in by_plant.values():
        for scenario in {scenario.top: scenario for scenario in scenarios}.values():
            _review_structure(scenario, problems)
        tops = [scenario.top for scenario in scenarios if scenario.top]
        used |= _with_companions(scenarios[0], tops)
        parts = _without_idle_inner_parts(scenarios[0], tops)
        for scenario in scenarios:
            trimmed[scenario.name] = replace(
                scenario,
                components=parts.components,
                blocks=parts.blocks,
                common_causes=parts.common_causes,
            )
    _warn_of_unused([scenarios[0] for scenarios in by_plant.values()], used, problems)
    return [trimmed[reading.scenario.name] for reading in readings]


def _review_structure(scenario: Scenario, problems: Problems) -> None:
    if scenario.top is None:
        return
    errors, warnings = review(scenario, scenario.top)
    problems.add(*errors)
    for warning in warnings:
        problems.warn(warning.message, warning.place)
    if scenario.risk and scenario.risk.icf is None and is_availability(scenario):
        message = "this diagram can work again after failing, so no risk follows from it"
        hint = "Give the risk an 'icf', or remove the 'not' or 'xor' over timed parts."
        problems.add(Problem(message, scenario.risk.place, hint))


def _with_companions(scenario: Scenario, roots: Sequence[str]) -> set[str]:
    """The names in use, and their fellow members where a group's size shapes its factors."""
    used = names_in_use(scenario, *roots)
    for group in scenario.common_causes:
        if group.model != "beta" and not used.isdisjoint(group.members):
            used.update(scenario.modes[member][0].name for member in group.members)
    return used


def _is_inner(name: str) -> bool:
    return "/" in name[1:]


def _without_idle_inner_parts(scenario: Scenario, tops: Sequence[str]) -> Scenario:
    """A subsystem's file may hold other designs, which are no part of this plant."""
    names = [*scenario.components, *scenario.blocks]
    if not any(map(_is_inner, names)):
        return scenario
    roots = {*tops, *(name for name in names if not _is_inner(name))}
    while True:
        kept = names_in_use(scenario, *roots)
        groups = tuple(g for g in scenario.common_causes if not kept.isdisjoint(g.members))
        kept.update(scenario.modes[member][0].name for g in groups for member in g.members)
        # Whatever is kept must have all that it names, and that may bring in more.
        if not (more := kept.intersection(scenario.components) - roots):
            break
        roots |= more
    return replace(
        scenario,
        components={name: part for name, part in scenario.components.items() if name in kept},
        blocks={name: block for name, block in scenario.blocks.items() if name in kept},
        common_causes=groups,
    )


def _warn_of_unused(scenarios: Sequence[Scenario], used: set[str], problems: Problems) -> None:
    unused = {
        name: component
        for scenario in scenarios
        for name, component in scenario.components.items()
        if name not in used and not _is_inner(name)
    }
    for name, component in list(unused.items())[:_MOST_UNUSED]:
        problems.warn(f"component '{name}' is not used by the system", component.place)
    if len(unused) > _MOST_UNUSED:
        problems.warn(f"{len(unused) - _MOST_UNUSED:,} more components are not used by the system")
