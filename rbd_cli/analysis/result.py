"""What every result on a file has in common."""

from __future__ import annotations

from dataclasses import dataclass

from rbd_cli.model.horizons import Horizons

Series = tuple[float, ...]
"""One value for each horizon. NaN stands for undefined."""


@dataclass(frozen=True, kw_only=True)
class Result:
    name: str
    horizons: Horizons
    warnings: tuple[str, ...] = ()

    @property
    def hours(self) -> Series:
        return self.horizons.hours
