"""Refusing a hopeless output file before the work starts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from rbd_cli.cli.files import refuse_inputs, unwritable
from rbd_cli.errors import InputError, Problem


def check_target(path: Path, suffixes: Sequence[str], inputs: Iterable[Path]) -> None:
    refuse_inputs(path, inputs)
    try:
        folder, has_parent = path.is_dir(), path.parent.is_dir()
    except OSError as error:
        raise unwritable(path, error) from error
    if folder:
        example = path / f"result{suffixes[0]}"
        raise InputError(Problem(f"{path}: this is a folder", hint=f"Name a file: {example}"))
    if path.suffix.lower() not in suffixes:
        choices = " or ".join(filter(None, [", ".join(suffixes[:-1]), suffixes[-1]]))
        raise InputError(f"{path}: the name must end in {choices}")
    if not has_parent:
        raise InputError(f"{path}: there is no folder {path.parent}")
