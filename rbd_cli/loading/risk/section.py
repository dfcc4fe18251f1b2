"""The `risk` section, and the CSV files that it names."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

from rbd_cli.errors import InputError, Problems
from rbd_cli.loading.distributions import read_distribution
from rbd_cli.loading.node import Node
from rbd_cli.loading.text import decode, read_bytes
from rbd_cli.loading.units import read_rate
from rbd_cli.model.risk import (
    CATEGORIES,
    DEFAULT_MAX_EVENTS,
    CasualtyChance,
    CategoryChances,
    Consequences,
    IcfRate,
    Risk,
    Survey,
)


def read_risk(
    node: Node, stated_time_at_sea: float | None, problems: Problems, sources: dict[Path, str]
) -> Risk:
    """Raises a bare `InputError` once every fault is in `problems`."""
    icf, consequences = None, None
    with problems.gather():
        icf = _icf(node["icf"], stated_time_at_sea, problems, sources)
    with problems.gather():
        consequences = _consequences(node["consequences"], problems, sources)
    if consequences is None or (icf is None and "icf" in node):
        raise InputError
    most = int(node["max_events"].number) if "max_events" in node else DEFAULT_MAX_EVENTS
    return Risk(icf=icf, consequences=consequences, max_events=most, place=node.key_place)


def _icf(
    node: Node, time_at_sea: float | None, problems: Problems, sources: dict[Path, str]
) -> IcfRate | Survey:
    if "experts" in node:
        from rbd_cli.loading.risk.experts import read_survey

        return read_survey(*_read_file(node["experts"], problems, sources), problems)
    return IcfRate(*read_rate(node["rate"], time_at_sea))


def _consequences(node: Node, problems: Problems, sources: dict[Path, str]) -> Consequences:
    if "experts" in node:
        from rbd_cli.loading.risk.experts import read_panel

        return read_panel(*_read_file(node["experts"], problems, sources), problems)
    if "pairwise" in node:
        from rbd_cli.loading.risk.pairwise import read_pairwise

        return read_pairwise(node["pairwise"], problems)
    if "casualty" in node:
        return CasualtyChance(node["casualty"].number)
    if not any(category in node for category in CATEGORIES):
        raise InputError
    return CategoryChances(
        read_distribution(node, CATEGORIES, "the chances of C1, C2, I1, I2 and I3")
    )


def _read_file(node: Node, problems: Problems, sources: dict[Path, str]) -> tuple[str, str]:
    """The text of the file that the node names, and its name for messages."""
    folder = node.source.path.parent if node.source.path else Path()
    # A file written on Windows should work elsewhere too.
    path = folder / node.text.replace("\\", "/")
    data = read_bytes(path, node.place)
    sources[path] = hashlib.sha256(data).hexdigest()
    name = os.path.normpath(path)
    return decode(data, name, problems), name
