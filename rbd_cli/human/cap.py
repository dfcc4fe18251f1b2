"""The methods multiply factors, so they can give a "probability" above 1."""

from __future__ import annotations

# A product that should be exactly 1 can come out a few last digits above it.
_ROUNDING = 1e-12


def is_capped(uncapped: float) -> bool:
    return uncapped > 1 + _ROUNDING


def spell_uncapped(uncapped: float) -> str:
    """With enough digits to show that it exceeds 1."""
    return f"{uncapped:.6g}" if uncapped > 1.00001 else f"{uncapped:.13g}"
