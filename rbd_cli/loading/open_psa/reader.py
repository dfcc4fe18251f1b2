"""Open-PSA files to a system: one scenario, holding all that is under the top event."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from rbd_cli.errors import InputError, Place, Problem, Problems, did_you_mean
from rbd_cli.loading.open_psa.changes import read_changes
from rbd_cli.loading.open_psa.common_causes import GroupReader
from rbd_cli.loading.open_psa.definitions import Definition, Definitions
from rbd_cli.loading.open_psa.elements import Element, parse_xml
from rbd_cli.loading.open_psa.events import EventChance, check_probability, make_components
from rbd_cli.loading.open_psa.expressions import ExpressionReader, loop_problem
from rbd_cli.loading.open_psa.gates import GateReader, constant, make_gate
from rbd_cli.loading.open_psa.grammar import MOST_ERRORS, check_grammar
from rbd_cli.loading.open_psa.terms import Term
from rbd_cli.loading.open_psa.values import read_truth
from rbd_cli.model.diagram import CycleError, children_first
from rbd_cli.model.horizons import HOURS_IN, Horizons
from rbd_cli.model.system import Scenario, System

_MOST_TOPS_LISTED = 50


def read_open_psa(
    paths: Sequence[Path],
    contents: Sequence[bytes],
    overrides: Mapping[str, str | float] | None = None,
    top_event: str | None = None,
) -> System:
    """The files together are one model. `contents` holds their bytes."""
    problems = Problems()
    roots, sources = _parse_files(paths, contents, problems)
    definitions = Definitions(problems)
    for root in roots:
        definitions.collect(root)
    model = _Model(definitions, overrides or {}, problems)
    tops = model.top_gates()
    _raise_any(problems)
    top = _choose_top(definitions, tops, top_event, roots[0].source.name)
    scenario = model.scenario(top.name)
    _raise_any(problems)
    stated = (root.attributes.get("name", "").strip() for root in roots)
    return System(
        name=next(filter(None, stated), top.scope.partition(".")[0]),
        description=next((root.text for root in roots if root.text), ""),
        scenarios=(scenario,),
        horizons=Horizons((HOURS_IN["years"],)),
        warnings=tuple(problems.warnings),
        sources=sources,
        open_psa=True,
        overrides=tuple(f"{path}={value}" for path, value in (overrides or {}).items()),
    )


def _parse_files(
    paths: Sequence[Path], contents: Sequence[bytes], problems: Problems
) -> tuple[list[Element], dict[Path, str]]:
    roots: list[Element] = []
    sources: dict[Path, str] = {}
    for path, data in zip(paths, contents, strict=True):
        with problems.gather():
            if path in sources:
                raise InputError(Problem("this file is given twice", Place(str(path))))
            sources[path] = hashlib.sha256(data).hexdigest()
            root = parse_xml(data, str(path), problems)
            check_grammar(root, problems)
            if root.tag == "opsa-mef":
                roots.append(root)
    # Without a whole file, every name that it defines would be reported as unknown.
    if len(roots) < len(paths) or len(problems.errors) > MOST_ERRORS:
        _raise_any(problems)
    return roots, sources


def _raise_any(problems: Problems) -> None:
    try:
        problems.raise_any()
    except InputError as error:
        if len(error.problems) <= MOST_ERRORS:
            raise
        more = Problem(f"Reading stopped after {MOST_ERRORS} errors.")
        raise InputError(*error.problems[:MOST_ERRORS], more) from None


def _choose_top(
    definitions: Definitions, tops: list[Definition], wanted: str | None, file: str
) -> Definition:
    if not tops:
        hint = "Name the file that holds the fault tree on the command line too."
        raise InputError(Problem("the model has no gate", Place(file), hint))
    if wanted is None and len(tops) == 1:
        return tops[0]
    if wanted and (found := definitions.events.find(wanted, kind="gate")):
        return found
    listed = ", ".join(top.name for top in tops[:_MOST_TOPS_LISTED])
    listed += ", ..." * (len(tops) > _MOST_TOPS_LISTED)
    if wanted is None:
        message = f"the model has {len(tops)} top gates: {listed}"
        hint = f"Choose one, as in --top-event {tops[0].name}."
        raise InputError(Problem(message, tops[0].element.place, hint))
    gates = [event.name for event in definitions.events if event.kind == "gate"]
    private = [f"Did you mean '{name}'?" for name in gates if name.endswith(f".{wanted}")]
    hint = f"{private[0] if private else did_you_mean(wanted, gates)} Top gates: {listed}."
    raise InputError(Problem(f"--top-event: the model has no gate '{wanted}'", hint=hint.strip()))


class _Model:
    """Every gate and event in the files, whichever top event is chosen."""

    def __init__(
        self, definitions: Definitions, overrides: Mapping[str, str | float], problems: Problems
    ) -> None:
        self.definitions = definitions
        self.problems = problems
        self.changes = read_changes(overrides, definitions, problems)
        values = {target: change.value for target, change in self.changes.items()}
        self.expressions = ExpressionReader(definitions.parameters, values, problems)
        groups = GroupReader(definitions.events, self.expressions, problems)
        for group, members in definitions.members.items():
            with problems.gather():
                groups.read(group, members)
        gates = GateReader(definitions.events, problems)
        self.gates = gates.gates
        self.gates.update(groups.gates)
        self.chances = groups.chances
        for event in definitions.events:
            if event.element.broken or event.group:
                continue
            if event.kind == "gate":
                gates.read(event)
                continue
            with problems.gather():
                (self._read_house if event.kind == "house-event" else self._read_basic)(event)

    def _read_house(self, event: Definition) -> None:
        value = any(read_truth(child) for child in event.element.children if not child.broken)
        if event in self.changes:
            value = bool(self.changes[event].value)
        self.gates[event.name] = make_gate(event.name, constant(value), event.element)

    def _read_basic(self, event: Definition) -> None:
        element = event.element
        outcome = self.expressions.read(element.children[0], event) if element.children else None
        if event in self.changes:
            outcome = self.changes[event].term(outcome if isinstance(outcome, Term) else None)
            self.expressions.uses.pop(event, None)
        if isinstance(outcome, InputError):
            raise InputError(*outcome.problems)
        if outcome:
            place = element.place
            check_probability(event.name, outcome, place)
            self.chances[event.name] = EventChance(outcome, element.text, place)

    def _inputs(self, name: str) -> tuple[str, ...]:
        return gate.units if (gate := self.gates.get(name)) else ()

    def top_gates(self) -> list[Definition]:
        """The gates that no other uses. A loop anywhere is reported."""
        events = self.definitions.events
        try:
            children_first(self.gates, self._inputs)
        except CycleError as error:
            cycle = [events.by_name[name] for name in map(str, error.cycle[1:]) if name[0] != "/"]
            self.problems.add(loop_problem([cycle[-1], *cycle]))
        used = {unit for gate in self.gates.values() for unit in gate.units}
        return [event for event in events if event.kind == "gate" and event.name not in used]

    def scenario(self, top: str) -> Scenario:
        names = set(children_first([top], self._inputs))
        events = [event for event in self.definitions.events if event.unit in names]
        for event in events:
            if event.unit not in self.gates and event.name not in self.chances:
                self.problems.add(
                    event.element.problem(
                        f"the basic event '{event.name}' has no probability",
                        'Give it one, such as <float value="0.001"/>.',
                    )
                )
        if self.changes:
            self._refuse_idle_changes(top, events)
        return Scenario(
            name="base",
            top=top,
            components=make_components({n: c for n, c in self.chances.items() if n in names}),
            blocks={name: gate for name, gate in self.gates.items() if name in names},
        )

    def _refuse_idle_changes(self, top: str, events: list[Definition]) -> None:
        uses = self.expressions.uses
        owners = (event.group or event for event in events)
        reached = set(children_first(owners, lambda owner: uses.get(owner, ())))
        for target, change in self.changes.items():
            if target not in reached:
                error = change.error(f"'{top}' does not depend on '{target.name}'")
                self.problems.add(*error.problems)
