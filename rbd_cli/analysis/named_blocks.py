"""The reliability of each named block."""

from __future__ import annotations

from dataclasses import replace

from rbd_cli.analysis.methods import Method, solve
from rbd_cli.analysis.structure import Structure
from rbd_cli.engine.chance import Array, Chance
from rbd_cli.engine.marginals import vertex_chances
from rbd_cli.errors import InputError
from rbd_cli.model.review import review


def named_blocks(structure: Structure, whole: Method, hours: Array) -> dict[str, Chance]:
    """A block that runs from time zero is solved in its place, with its rivals for spares.

    Any other (a spare, a switch, a block that the system does not use) is solved as a system of
    its own. Blocks use the same method as the whole, and their caveats go into its notes.
    """
    lowered = structure.lowered
    names = [name for name, block in structure.first.blocks.items() if not block.inline]
    placed = [name for name in names if name in lowered.vertices]
    found: dict[str, Chance] = {}
    if whole.name in ("exact", "numerical"):
        vertices = [lowered.vertices[name] for name in placed]
        chances = vertex_chances(lowered, vertices, structure.inputs, hours)
        found.update(zip(placed, chances, strict=True))
    elif placed:
        whole.notes[f"with method {whole.name}, each block is solved as a system of its own"] = None
    for name in names:
        if name not in found:
            if problems := review(structure.first, name)[0]:
                raise InputError(*problems)
            alone = Structure([replace(scenario, top=name) for scenario in structure.scenarios])
            part = solve(alone, hours, whole.name)
            found[name] = part.chance
            if part.interval:
                whole.notes.update(dict.fromkeys(f"block '{name}': {note}" for note in part.notes))
    return {name: found[name] for name in names}
