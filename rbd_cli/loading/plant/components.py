"""Components, each laid over its type."""

from __future__ import annotations

from collections.abc import Iterator

from rbd_cli.errors import InputError, Problems
from rbd_cli.loading import limits
from rbd_cli.loading.document.schema_messages import listed
from rbd_cli.loading.node import Node
from rbd_cli.loading.plant.laws import LAW_KEYS, UNCERTAIN_KEYS, read_law
from rbd_cli.loading.plant.names import Kind, Names
from rbd_cli.model.components import Component, Law, Mode, Uncertainty

Entries = dict[str, Node]

_LIFE_KEYS = frozenset((*LAW_KEYS, "modes"))


def declare_modes(document: Node, names: Names) -> None:
    """Make `pump/leak` known before anything refers to it."""
    types = document.section("types")
    _check_inheritance(document)
    for name, node in document.section("components").items():
        try:
            base = types[node["type"].text] if "type" in node else None
            merged = _merged(node.entries, base.entries if base else {})
            if "modes" in merged:
                modes = [*merged["modes"].entries, *(base.section("modes") if base else ())]
                names.kinds.update({f"{name}/{mode}": "mode" for mode in modes})
            if node.strays or (base and base.strays):
                names.unreadable.add(name)
        except (InputError, KeyError):
            names.unreadable.add(name)


def _check_inheritance(document: Node) -> None:
    """Like an alias, a type is copied to each place that names it."""
    sizes = {name: sum(1 for _ in node.walk()) for name, node in document.section("types").items()}
    inherited = 0
    for node in document.section("components").values() if sizes else ():
        name = node.value.get("type") if isinstance(node.value, dict) else None
        inherited += sizes.get(name.value, 0) if name and isinstance(name.value, str) else 0
        if inherited > limits.INHERITED_VALUES:
            limit = f"{limits.INHERITED_VALUES:,} values"
            raise limits.exceeded("the types expand to too much", limit, node.key_place)


def _life_key(entries: Entries) -> str | None:
    return next((key for key in entries if key in _LIFE_KEYS), None)


def _merged(own: Entries, base: Entries) -> Entries:
    """Own keys win. An own law replaces the type's, with any error factor that it cannot use."""
    if not base:
        return own
    own_law = _life_key(own)
    if own_law and _life_key(base):
        dropped = _LIFE_KEYS if own_law in UNCERTAIN_KEYS else {*_LIFE_KEYS, "error_factor"}
        base = {key: node for key, node in base.items() if key not in dropped}
    return {**base, **own}


class ComponentReader:
    def __init__(self, document: Node, names: Names, time_at_sea: float, problems: Problems):
        self._document = document
        self._names = names
        self._time_at_sea = time_at_sea
        self._problems = problems
        model = document.get("recovery_model")
        self._once = model is not None and model.value == "once"
        self._laws: dict[Node, Law] = {}

    def read(self) -> dict[str, Component]:
        for node in self._document.section("types").values():
            with self._problems.gather():
                self._check_values(node)
        components = {}
        for name, node in self._document.section("components").items():
            with self._problems.gather():
                self._check_values(node)
                components[name] = self._component(name, node)
        return components

    def _check_values(self, node: Node) -> None:
        """Report each fault of an entry's own values, also where nothing uses the entry."""
        for part in (node, *node.section("modes").values()):
            entries = part.value if isinstance(part.value, dict) else {}
            for key, value in entries.items():
                if key in ("type", "label", "description"):
                    continue
                with self._problems.gather():
                    if key in LAW_KEYS:
                        self._laws[value] = read_law(key, value, self._time_at_sea)
                    elif key == "recovery":
                        self._names.resolve(value, "operator")
                    elif key == "supplied_by":
                        self._names.resolve_all(value.items)
                    elif key == "joined_to":
                        self._names.resolve_all(value.items, "component")
                    elif key == "error_factor":
                        _check_error_factor(entries)

    def _component(self, name: str, node: Node) -> Component:
        base = self._names.type_of(node["type"]) if "type" in node else None
        entries = _merged(node.entries, base.entries if base else {})
        _check_error_factor(entries)
        label, description = node.about()
        links = self._links(entries, "joined_to", "component")
        if name in links and "joined_to" in node:
            raise node["joined_to"].error(f"'{name}' is joined to itself")
        modes = tuple(self._modes(name, node, base, entries))
        if "duty" in node and not any(mode.timed for mode in modes):
            self._problems.warn("duty has no effect on a probability", node["duty"].key_place)
        return Component(
            name=name,
            label=label,
            description=description,
            place=node.key_place,
            type=node["type"].text if base else None,
            type_about=base.about() if base else ("", ""),
            modes=modes,
            duty=entries["duty"].number if "duty" in entries else 1.0,
            supplied_by=self._links(entries, "supplied_by"),
            joined_to=tuple(link for link in links if link != name),
        )

    def _links(self, entries: Entries, key: str, *allowed: Kind) -> tuple[str, ...]:
        return self._names.resolve_all(entries[key].items, *allowed) if key in entries else ()

    def _modes(self, name: str, node: Node, base: Node | None, entries: Entries) -> Iterator[Mode]:
        draw = self._draw(node["type"].text) if base else name
        if "modes" not in entries:
            if _life_key(entries) is None:
                raise _no_law(node, base, "modes")
            yield self._mode(name, draw, node, entries)
            return
        if not entries["modes"].entries:
            raise InputError
        own, inherited = node.section("modes"), base.section("modes") if base else {}
        recovery = {"recovery": entries["recovery"]} if "recovery" in entries else {}
        for mode, given in {**inherited, **own}.items():
            under = inherited.get(mode) if mode in own else None
            merged = {**recovery, **_merged(given.entries, under.entries if under else {})}
            if _life_key(merged) is None:
                raise _no_law(given, under)
            _check_error_factor(merged)
            yield self._mode(f"{name}/{mode}", f"{draw}/{mode}", given, merged, under)

    def _draw(self, type_name: str) -> str:
        """Types have a name space of their own, so a type's draw is marked if its name is taken."""
        if type_name not in self._names.kinds:
            return type_name
        namesake = self._document["components"].section(type_name).get("type")
        return type_name if namesake and namesake.value == type_name else f"/{type_name}"

    def _mode(
        self, name: str, draw: str, node: Node, entries: Entries, under: Node | None = None
    ) -> Mode:
        key = _life_key(entries) or ""
        if entries[key] not in self._laws:
            raise InputError
        recovery, factor = entries.get("recovery"), entries.get("error_factor")
        label, description = node.about()
        inherited_label, inherited_description = under.about() if under else ("", "")
        return Mode(
            name=name,
            label=label or inherited_label,
            description=description or inherited_description,
            place=node.key_place,
            law=self._laws[entries[key]],
            recovery=self._names.resolve(recovery, "operator") if recovery else None,
            recovered_once=self._once and recovery is not None,
            uncertainty=Uncertainty(draw, factor.number, key == "mttf") if factor else None,
        )


def _check_error_factor(entries: Entries) -> None:
    if "error_factor" in entries and (law := _life_key(entries)) and law not in UNCERTAIN_KEYS:
        hint = (
            f"It goes beside {listed(UNCERTAIN_KEYS, 'or')}{', in each mode' * (law == 'modes')}."
        )
        raise entries["error_factor"].key_error(f"an error_factor has no effect on '{law}'", hint)


def _no_law(node: Node, base: Node | None, *others: str) -> InputError:
    if node.strays or (base and base.strays):
        return InputError()
    hint = f"Give it {listed((*LAW_KEYS, *others), 'or')}."
    return node.key_error(f"{node.path} has no life law", hint)
