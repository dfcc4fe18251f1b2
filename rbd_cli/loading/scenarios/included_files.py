"""Finding the file and the scenario that a subsystem names."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from rbd_cli.errors import InputError, Problems, choose_from
from rbd_cli.loading.document.system_file import SystemFile, read_system_file, scenario_entries
from rbd_cli.loading.node import Node, Source
from rbd_cli.loading.numbers import quoted
from rbd_cli.loading.text import is_xml, read_bytes


class IncludedFiles:
    """Reads each file once, however often it is included. Each keeps its own errors."""

    def __init__(self, problems: Problems, sources: dict[Path, str]) -> None:
        self._problems = problems
        self._sources = sources
        self._files: dict[str, SystemFile | InputError] = {}

    def open(self, node: Node, chain: Sequence[Source]) -> SystemFile:
        """The file that the node names. `chain` holds the files that lead to it, in order."""
        if "\0" in node.text:
            raise node.error("this is not a valid file name")
        path = (chain[-1].path or Path()).parent / node.text.replace("\\", "/")
        identity = os.path.realpath(path)
        for start, source in enumerate(chain):
            if os.path.realpath(source.path or "") == identity:
                cycle = " -> ".join(link.name for link in (*chain[start:], source))
                raise node.error(f"a subsystem includes itself: {cycle}")
        if identity not in self._files:
            data = read_bytes(path, node.place)
            if is_xml(path, data):
                hint = "Make a system file of it with 'rbd convert'."
                raise node.error("an Open-PSA file cannot be a subsystem", hint)
            problems = Problems()
            problems.warnings = self._problems.warnings
            try:
                name = os.path.normpath(path)
                self._files[identity] = read_system_file(path, name, data, problems, self._sources)
            except InputError as error:
                self._files[identity] = error
        if isinstance(file := self._files[identity], InputError):
            raise InputError(*file.problems)
        return file


def chosen_scenario(body: Node, document: Node) -> str:
    names, file = scenario_entries(document), body["file"].text
    if "scenario" not in body:
        if document.section("scenarios") and not body.strays:
            message = f"{file} has scenarios, so {body.path} needs 'scenario'"
            raise body.key_error(message, choose_from("", names))
        return next(iter(names))
    name = body["scenario"].text
    if name not in names:
        raise body["scenario"].error(
            f"{file} has no scenario {quoted(name)}", choose_from(name, names)
        )
    return name
