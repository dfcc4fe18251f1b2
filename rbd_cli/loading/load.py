"""From files to a checked system."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from rbd_cli.errors import InputError, Place, Problem, Problems
from rbd_cli.loading import limits
from rbd_cli.loading.changes import command_line_changes
from rbd_cli.loading.expectations import read_expectations
from rbd_cli.loading.horizons import read_horizons
from rbd_cli.loading.node import Node
from rbd_cli.loading.review import require_tops, review_diagrams
from rbd_cli.loading.scenarios import ScenarioReader
from rbd_cli.loading.system_file import is_xml, read_system_file
from rbd_cli.loading.text import read_bytes
from rbd_cli.model.horizons import ONE_YEAR, Horizons
from rbd_cli.model.system import System


def load(
    *paths: str | Path,
    overrides: Mapping[str, str | float] | None = None,
    evidence: Mapping[str, str] | None = None,
    top_event: str | None = None,
) -> System:
    """Read one YAML or JSON system file, or Open-PSA XML files that together are one model.

    `overrides` changes values by path, as in `{"types/pump/rate": 2e-5}`, and `evidence` gives
    the states of belief network nodes. `top_event` picks the gate of an Open-PSA model.
    Raises `InputError` with every fault found, or `LimitError`.
    """
    if not paths:
        raise InputError("no file was given")
    files = [Path(path) for path in paths]
    contents = [read_bytes(file) for file in files]
    if all(map(is_xml, files, contents)):
        return _load_open_psa(files, overrides or {}, evidence or {}, top_event)
    if len(files) > 1:
        hint = "Only Open-PSA XML files combine. To join system files, use 'subsystem'."
        raise InputError(Problem(f"give one system file, not {len(files)}", hint=hint))
    if top_event is not None:
        hint = "For another top block of a system file, use --set system=NAME."
        raise InputError(Problem("this is only for Open-PSA models", Place("--top-event"), hint))
    return _load_system_file(files[0], contents[0], overrides or {}, evidence or {})


def _load_open_psa(
    files: Sequence[Path],
    overrides: Mapping[str, str | float],
    evidence: Mapping[str, str],
    top_event: str | None,
) -> System:
    from rbd_cli.loading.open_psa import read_open_psa

    if evidence:
        raise InputError(Problem("an Open-PSA model has no belief network", Place("--evidence")))
    return read_open_psa(files, overrides, top_event)


def _load_system_file(
    path: Path, data: bytes, overrides: Mapping[str, str | float], evidence: Mapping[str, str]
) -> System:
    problems = Problems()
    sources: dict[Path, str] = {}
    with problems.gather():
        file = read_system_file(path, str(path), data, problems, sources)
        changes = command_line_changes(overrides, problems)
        document, readings = ScenarioReader(problems, sources).read(file, changes, evidence)
        require_tops(readings, problems)
        horizons = _horizons(document, problems)
        expectations = read_expectations(document, horizons, readings, problems)
    limits.raise_errors(problems)
    scenarios = review_diagrams(readings, problems)
    limits.raise_errors(problems)
    name = document.get("name")
    return System(
        name=(name.text.strip() if name and name.value else "") or path.stem,
        description=document.about()[1],
        scenarios=tuple(scenarios),
        horizons=horizons or ONE_YEAR,
        expectations=expectations,
        warnings=tuple(problems.warnings),
        sources=sources,
        overrides=tuple(f"{key}={value}" for key, value in overrides.items()),
    )


def _horizons(document: Node, problems: Problems) -> Horizons | None:
    """None if they have an error."""
    if "horizons" not in document:
        return None if document.strays else ONE_YEAR
    with problems.gather():
        return read_horizons(document["horizons"])
    return None
