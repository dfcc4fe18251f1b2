"""What every named thing in a file carries."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TypeVar, dataclass_transform

from rbd_cli.errors import Place

T = TypeVar("T")


@dataclass_transform(frozen_default=True, kw_only_default=True)
def named(cls: type[T]) -> type[T]:
    """A frozen dataclass that compares and prints through `Named`.

    Generating those methods for each class would slow every start.
    """
    return dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)


@named
class Named:
    """Two are equal whatever their `place`."""

    name: str
    label: str = ""
    description: str = ""
    place: Place | None = None

    def _content(self) -> dict[str, object]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "place"}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(tuple(self._content().values()))

    def __repr__(self) -> str:
        content = ", ".join(f"{key}={value!r}" for key, value in self._content().items())
        return f"{type(self).__name__}({content})"
