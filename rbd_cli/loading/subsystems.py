"""Merging other files' systems in, under `block/name`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import NamedTuple

from rbd_cli.errors import InputError, Problems, did_you_mean
from rbd_cli.loading.names import Kind, Names, described
from rbd_cli.loading.node import Node
from rbd_cli.loading.numbers import quoted
from rbd_cli.loading.renaming import Renaming
from rbd_cli.model.blocks import Block, Dynamic, Subsystem
from rbd_cli.model.system import Scenario


class Inner(NamedTuple):
    """Another file's scenario, in that file's own names."""

    scenario: Scenario
    names: Names


class _Inclusion(NamedTuple):
    name: str
    node: Node
    inner: Inner


class Inclusions:
    """The subsystems of one plant."""

    def __init__(self, names: Names, problems: Problems) -> None:
        self._names = names
        self._problems = problems
        self._included: list[_Inclusion] = []

    def declare(
        self, nodes: Iterable[Node], named: Mapping[Node, str], include: Callable[[Node], Inner]
    ) -> dict[Node, str]:
        """Read the subsystems among the block nodes, and make their names known."""
        found = {}
        for node in nodes:
            if isinstance(node.value, dict) and "subsystem" in node:
                with self._problems.gather():
                    name = found[node] = named.get(node) or self._new_name(node["subsystem"])
                    self._names.unreadable.add(name)
                    self._declare(_Inclusion(name, node, include(node["subsystem"])))
                    self._names.unreadable.remove(name)
        bindings = {its: ours for one in self._included for its, ours in self._bindings(one)}
        for its in bindings:
            with self._problems.gather():
                self._bind(its, bindings)
        for name, _, inner in self._included:
            for alias, meaning in inner.names.aliases.items():
                self._names.aliases[f"{name}/{alias}"] = self._names.meaning(f"{name}/{meaning}")
        return found

    def _new_name(self, body: Node) -> str:
        name = stem = PureWindowsPath(body["file"].text).stem or "subsystem"
        copies = 1
        while name in self._names.kinds:
            copies += 1
            name = f"{stem}_{copies}"
        self._names.kinds[name] = "block"
        return name

    def _declare(self, inclusion: _Inclusion) -> None:
        self._included.append(inclusion)
        for name, kind in inclusion.inner.names.kinds.items():
            self._names.kinds[f"{inclusion.name}/{name}"] = kind

    def _bindings(self, inclusion: _Inclusion) -> Iterator[tuple[str, Node]]:
        body, theirs = inclusion.node["subsystem"], inclusion.inner.names
        for typed, ours in body.section("bind").items():
            name = theirs.meaning(typed)
            with self._problems.gather():
                if name not in theirs.kinds:
                    message = f"{body['file'].text} has no {quoted(typed)} to bind"
                    raise ours.key_error(message, did_you_mean(typed, theirs.kinds))
                if theirs.kinds[name] == "mode":
                    raise ours.key_error(f"'{typed}' is one mode", "Bind its whole component.")
                yield f"{inclusion.name}/{name}", ours

    def _bind(self, its: str, bindings: Mapping[str, Node]) -> None:
        """Ours may be a name in another subsystem, which may be bound in its turn."""
        names, node, trail = self._names, bindings[its], [its]
        while node.text in bindings:
            if node.text in trail:
                raise bindings[min(trail)].error(f"'{min(trail)}' is bound to itself")
            trail.append(node.text)
            node = bindings[node.text]
        ours = names.aliases[its] = names.resolve(node)
        if names.kinds[its] == "component":
            for mode in [name for name in names.kinds if name.startswith(f"{its}/")]:
                names.aliases[mode] = ours + mode.removeprefix(its)

    def merged_into(self, own: Scenario) -> Scenario:
        if not self._included:
            return own
        components, operators, blocks = dict(own.components), dict(own.operators), dict(own.blocks)
        causes = list(own.common_causes)
        links: list[tuple[str, str]] = []
        for inclusion in self._included:
            inner = inclusion.inner.scenario
            renaming = Renaming(inclusion.name, self._names.aliases, self._checker(inclusion))
            components.update(renaming.components(inner.components))
            operators.update(renaming.operators(inner.operators))
            blocks.update(renamed := renaming.blocks(inner.blocks))
            with self._problems.gather():
                _refuse_merged_units(inclusion, renamed.values())
            causes += renaming.common_causes(inner.common_causes)
            links += renaming.links_of_bound(inner.components)
            blocks[inclusion.name] = _subsystem(inclusion, renaming.name(inner.top or ""))
        for ours, other in links:
            if ours != other and (component := components.get(ours)):
                joined_to = tuple(dict.fromkeys((*component.joined_to, other)))
                components[ours] = replace(component, joined_to=joined_to)
        return replace(
            own,
            components=components,
            operators=operators,
            blocks=blocks,
            common_causes=tuple(causes),
        )

    def _checker(self, inclusion: _Inclusion) -> Callable[[str, str, tuple[Kind, ...]], None]:
        """Refuses a binding where the other file uses the name in a way that ours cannot serve."""
        body = inclusion.node["subsystem"]

        def check(its: str, ours: str, allowed: tuple[Kind, ...]) -> None:
            kind = self._names.kinds.get(ours)
            if kind and (not allowed or kind in allowed):
                return
            bound = body.section("bind")
            node = bound.get(its) or bound.get(its.rpartition("/")[0]) or body
            with self._problems.gather():
                if self._names.excuses(ours):
                    raise InputError
                file = body["file"].text
                if kind is None:
                    raise node.error(f"{file} uses '{its}', but there is no '{ours}' here")
                wanted = " or ".join(map(described, allowed))
                raise node.error(
                    f"{file} needs '{its}' to be {wanted}, but '{ours}' is {described(kind)}"
                )

        return check


def _refuse_merged_units(inclusion: _Inclusion, blocks: Iterable[Block]) -> None:
    for block in blocks:
        if isinstance(block, Dynamic) and len(set(block.units)) < len(block.units):
            raise inclusion.node["subsystem"]["bind"].key_error(
                f"this makes one thing of two units of the {block.kind} at {block.place}"
            )


def _subsystem(inclusion: _Inclusion, top: str) -> Subsystem:
    node, body = inclusion.node, inclusion.node["subsystem"]
    label, description = node.about()
    return Subsystem(
        name=inclusion.name,
        label=label,
        description=description,
        place=node.key_place,
        units=(top,),
        file=body["file"].text,
        scenario=inclusion.inner.scenario.name if "scenario" in body else None,
    )
