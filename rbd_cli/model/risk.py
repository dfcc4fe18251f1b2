"""The propulsion risk section of a file."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Risk:
    max_events: int = 5
