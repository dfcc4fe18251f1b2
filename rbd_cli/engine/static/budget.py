"""How much the exact routes may spend. Work is counted, not timed, so that results repeat."""

from rbd_cli.errors import LimitError, Problem

NODES = 32_000_000
"""Decision diagram nodes alive at once."""

SECONDS = 300
"""A last resort, for an operation on diagrams that runs on without making nodes."""

CELLS = 1 << 22
"""Numbers in one working array. More columns than fit are taken a few at a time."""


class BudgetError(LimitError):
    """An exact answer would take more than its budget."""

    def __init__(self, message: str, advice: str = "") -> None:
        super().__init__(Problem(message, hint=advice))


def column_chunks(columns: int, rows: int) -> list[slice]:
    """Slices of the columns that each keep an array of so many rows within `CELLS`."""
    step = max(1, CELLS // max(rows, 1))
    return [slice(start, min(start + step, columns)) for start in range(0, columns, step)]
