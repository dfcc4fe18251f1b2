"""Probabilities given as Open-PSA expressions."""

from __future__ import annotations

from dataclasses import dataclass, field

from rbd_cli.errors import Place

Z_95 = 1.6448536269514722
"""The 95th percentile of the standard normal: an error factor is exp(Z_95 × sigma)."""


@dataclass(frozen=True, eq=False, slots=True)
class Expression:
    """One operation. A parameter is one object, shared by all the expressions that use it.

    `operation` is the name of the Open-PSA element, or one of three leaves: `number`, `time`
    (the horizon, in hours) and `draw` (a lognormal factor whose mean is 1).
    """

    operation: str
    arguments: tuple[Expression, ...] = field(default=(), repr=False)
    value: float = 0.0
    """A number's value, or the standard deviation of a draw's logarithm."""
    name: str = ""
    """Draws with the same name move together."""


TIME = Expression("time")


def number(value: float) -> Expression:
    return Expression("number", value=value)


def apply(operation: str, *arguments: Expression | float) -> Expression:
    return Expression(
        operation, tuple(a if isinstance(a, Expression) else number(a) for a in arguments)
    )


@dataclass(frozen=True)
class Formula:
    """The chance of being failed at time t, as an expression."""

    timed: bool
    """Whether it changes with time."""
    repairable: bool
    """Whether it may fall with time, so that the result is an availability.

    If not, it is known to stay within 0..1 for ever.
    """
    expression: Expression
    event: str = ""
    """Whose chance it is, for messages."""
    place: Place | None = field(default=None, compare=False, repr=False)
