"""Numbers as people read them. `digits` is what `--digits` sets."""

from __future__ import annotations

import math

from rbd_cli.model.horizons import HOURS_IN, Horizons

DEFAULT_DIGITS = 3
UNDEFINED = "-"
_MOST_NINES = 7


def reliability(r: float, q: float, digits: int = DEFAULT_DIGITS) -> str:
    """`digits` decimals, or as many more as it takes to be told from 1 and from 0."""
    if math.isnan(r):
        return UNDEFINED
    if q == 0 or r == 0:
        return f"{r:.{digits}f}"
    if r < 10.0 ** -min(digits, 2):
        return significant(r, digits)
    nines = math.ceil(-math.log10(q)) - 1
    if nines < digits:
        return f"{r:.{digits}f}"
    if nines > _MOST_NINES:
        return f"1 - {q:.{max(digits - 2, 1)}e}"
    return f"{r:.{nines + 2}f}"


def significant(value: float, digits: int = DEFAULT_DIGITS) -> str:
    """`digits` significant figures; in full where that is short, else with an exponent."""
    if math.isnan(value):
        return UNDEFINED
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if -3 <= exponent < 9:
        return f"{value:.{max(digits - 1 - exponent, 0)}f}"
    return scientific


def probability(value: float, digits: int = DEFAULT_DIGITS) -> str:
    """A chance that is usually small, such as a HEP. Below 1, it never rounds to 1."""
    return reliability(value, 1 - value, digits) if 0.9 < value < 1 else significant(value, digits)


def stated(value: float) -> str:
    """An input, with the digits that the user gave it."""
    return f"{value:.10g}"


def percent(fraction: float) -> str:
    if math.isnan(fraction):
        return UNDEFINED
    return "<0.1%" if 0 < fraction < 0.0005 else f"{fraction:.1%}"


def duration(hours: float, unit: str) -> str:
    """Such as `1 year` or `6 months`."""
    amount = stated(hours / HOURS_IN[unit])
    return f"{amount} {unit.removesuffix('s') if amount == '1' else unit}"


def horizon_labels(horizons: Horizons) -> list[str]:
    """Short column headings, such as `6 mo`."""
    symbol = {"hours": "h", "months": "mo", "years": "y"}[horizons.unit]
    return [f"{stated(hours / HOURS_IN[horizons.unit])} {symbol}" for hours in horizons.hours]
