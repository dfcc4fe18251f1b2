"""What every named thing in a file carries."""

from __future__ import annotations

from dataclasses import dataclass, field

from rbd_cli.errors import Place


@dataclass(frozen=True, kw_only=True)
class Named:
    name: str
    label: str = ""
    description: str = ""
    place: Place | None = field(default=None, compare=False, repr=False)
