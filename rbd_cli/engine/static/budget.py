"""How much the exact routes may spend. Work is counted, not timed, so that results repeat."""

from rbd_cli.errors import LimitError, Problem

NODES = 32_000_000
"""Decision diagram nodes alive at once."""

SECONDS = 300
"""A last resort, for an operation on diagrams that runs on without making nodes."""

CELLS = 1 << 23
"""Numbers in one working array. More columns than fit are taken a few at a time."""
_CELLS_PER_STEP = 1 << 15
"""Enough to outweigh the cost of a numpy call, and few enough for the processor's cache."""


class BudgetError(LimitError):
    """An exact answer would take more than its budget."""

    def __init__(self, message: str, advice: str = "") -> None:
        super().__init__(Problem(message, hint=advice))


def column_chunks(columns: int, rows: int, steps: int) -> list[slice]:
    """Slices of the columns, for an array of so many rows that is filled in so many steps."""
    width = max(1, min(CELLS, (steps + 8) * _CELLS_PER_STEP) // rows)
    return [slice(start, min(start + width, columns)) for start in range(0, columns, width)]
