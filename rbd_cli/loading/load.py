"""From files to a checked system."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from rbd_cli.errors import InputError, Place, Problem
from rbd_cli.loading.text import is_xml, read_bytes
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
        return _load_open_psa(files, contents, overrides or {}, evidence or {}, top_event)
    if len(files) > 1:
        hint = "Only Open-PSA XML files combine. To join system files, use 'subsystem'."
        raise InputError(Problem(f"give one system file, not {len(files)}", hint=hint))
    if top_event is not None:
        hint = "For another top block of a system file, use --set system=NAME."
        raise InputError(Problem("this is only for Open-PSA models", Place("--top-event"), hint))

    from rbd_cli.loading.scenarios.whole_file import read_system

    return read_system(files[0], contents[0], overrides or {}, evidence or {})


def _load_open_psa(
    files: Sequence[Path],
    contents: Sequence[bytes],
    overrides: Mapping[str, str | float],
    evidence: Mapping[str, str],
    top_event: str | None,
) -> System:
    from rbd_cli.loading.open_psa import read_open_psa

    if evidence:
        raise InputError(Problem("an Open-PSA model has no belief network", Place("--evidence")))
    return read_open_psa(files, contents, overrides, top_event)
