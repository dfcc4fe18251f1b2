"""Probabilities given as Open-PSA expressions."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Formula:
    """The chance of being failed at time t, as an expression."""

    timed: bool
    """Whether it changes with time."""
    repairable: bool
    """Whether it may fall with time, so that the result is an availability."""
