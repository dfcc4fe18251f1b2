"""The stated limits on input. Each is well above real use, and keeps a refusal quick."""

from __future__ import annotations

from rbd_cli.errors import InputError, LimitError, Place, Problem, Problems

FILE_BYTES = 32 * 2**20
VALUES = 500_000
"""Mappings, lists and scalars in one file, with its aliases expanded."""
NESTING = 1000
"""Levels of mappings and lists. A block written in place takes two or three."""
SUBSYSTEM_DEPTH = 20
INCLUDED_PARTS = 100_000
"""Parts copied out of subsystems, over all levels and scenarios."""
REREAD_VALUES = 5_000_000
"""A file's values, times the number of its scenarios that have `set`."""
SCENARIOS = 1000
HORIZONS = 10_000
COMMON_CAUSE_MEMBERS = 12
"""Under `mgl` or `alpha`, where each subset of the members is an event."""
ERRORS = 1000
"""Reading stops once a file has this many."""


def exceeded(what: str, limit: str, place: Place | None, hint: str = "") -> LimitError:
    return LimitError(Problem(f"{what}: the limit is {limit}", place, hint))


def stop_if_hopeless(problems: Problems) -> None:
    if len(problems.errors) >= ERRORS:
        raise InputError(f"stopped reading at {ERRORS:,} errors; there may be more")
