"""`rbd init`."""

from __future__ import annotations

from pathlib import Path

import click


@click.command("init")
@click.argument("file", default="system.yaml", type=click.Path(path_type=Path, readable=False))
def command(file: Path) -> None:
    """Write a small commented system file to start from.

    FILE is system.yaml unless you name one. A copy of the schema goes beside it, so that an
    editor can complete and explain the keys. Nothing is ever overwritten.

    \b
    Example:
      rbd init plant.yaml
    """
    from rbd_cli.cli.new_files import create_system
    from rbd_cli.loading.bundled import STARTER_FILE

    if file.suffix.lower() in (".json", ".xml"):
        raise click.UsageError("The new file is YAML, so its name should end in .yaml.")
    create_system(file, STARTER_FILE)
