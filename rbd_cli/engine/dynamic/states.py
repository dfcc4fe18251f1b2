"""The states of a group of dynamic blocks, and the jumps between them, without any numbers."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from rbd_cli.errors import LimitError


class UnsolvableError(LimitError):
    """Neither a Markov chain nor integration can solve this within its budget."""


class Asked(Enum):
    FAILS = auto()
    """Does this operator or fixed-probability part fail?"""
    MISSED = auto()
    """Is this failure, which can be recovered once, missed?"""
    WORE_OUT = auto()
    """Has this part failed since it was last looked at?"""
    OUTLASTED = auto()
    """Does a repair take longer than this time reserve lasts?"""
    DOWN_AT_START = auto()
    """Does this time reserve fail to bridge an outage at time zero?"""


class Question(NamedTuple):
    asked: Asked
    event: int
    unbridged: Odds = ()
    """For `DOWN_AT_START`, the chance that one outage is not bridged."""


Answers = tuple[tuple[Question, bool], ...]
"""Stands for the product of the answers' chances."""
Odds = tuple[Answers, ...]
"""Stands for a sum of such products. With no subtraction, small chances keep their digits."""
CERTAIN: Odds = ((),)


class Roster(NamedTuple):
    """Positions among a block's units."""

    running: tuple[int, ...]
    waiting: tuple[int, ...] = ()


class State(NamedTuple):
    """Only what can still matter, so that different pasts with one future are one state."""

    decided: frozenset[tuple[int, bool]]
    rosters: frozenset[tuple[int, Roster]]
    started: frozenset[str]
    """Spares that no longer wait."""
    seen: frozenset[int]
    """Idle parts that are known to have worked as this state began."""


class Jump(NamedTuple):
    """The failure of a part, or of any of `twins` interchangeable ones."""

    event: int
    twins: int
    thinning: Odds
    """The share of its failures that have any effect."""
    outcomes: dict[int, Odds]
    """By the number of the next state."""


class Situation(NamedTuple):
    """A state, as a solver needs it."""

    pattern: tuple[bool, ...]
    """Which of the group's outputs have failed."""
    speeds: dict[int, float]
    """How fast each part that still matters is ageing."""
    unseen: frozenset[int]
    """Idle parts that nobody has looked at yet."""
    jumps: list[Jump]


class StateSpace(NamedTuple):
    start: dict[int, Odds]
    situations: list[Situation]
    order: list[int]
    """The states' numbers, each before all that it can jump to."""
