"""What the arguments of the built-in laws are, and which values they may take."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from rbd_cli.errors import Problem
from rbd_cli.loading.open_psa.elements import Element
from rbd_cli.loading.open_psa.terms import Term


class _Domain(NamedTuple):
    wording: str
    holds: Callable[[float], bool]


_ANY = _Domain("", lambda _: True)
_FROM_ZERO = _Domain("at least 0", lambda value: value >= 0)
_POSITIVE = _Domain("above 0", lambda value: value > 0)
_CHANCE = _Domain("between 0 and 1", lambda value: 0 <= value <= 1)

_RATE = ("failure rate", _FROM_ZERO)
_REPAIR = ("repair rate", _FROM_ZERO)
_INTERVAL = ("test interval", _POSITIVE)
_FIRST = ("time of the first test", _FROM_ZERO)
_TIME = ("time", _FROM_ZERO)

ARGUMENTS: dict[tuple[str, int], tuple[tuple[str, _Domain], ...]] = {
    ("exponential", 2): (_RATE, _TIME),
    ("GLM", 4): (("probability of failure on demand", _CHANCE), _RATE, _REPAIR, _TIME),
    ("Weibull", 4): (("scale", _POSITIVE), ("shape", _POSITIVE), ("time shift", _ANY), _TIME),
    ("periodic-test", 4): (_RATE, _INTERVAL, _FIRST, _TIME),
    ("periodic-test", 5): (_RATE, _REPAIR, _INTERVAL, _FIRST, _TIME),
    ("periodic-test", 11): (
        _RATE,
        ("failure rate under test", _FROM_ZERO),
        _REPAIR,
        _INTERVAL,
        _FIRST,
        ("probability of failure due to the test", _CHANCE),
        ("test duration", _FROM_ZERO),
        ("availability under test", _Domain("true or false", lambda value: value in (0, 1))),
        ("test coverage", _CHANCE),
        ("probability of a bad restart", _CHANCE),
        _TIME,
    ),
    ("lognormal-deviate", 2): (("mean of the logarithm", _ANY), ("sigma", _FROM_ZERO)),
    ("lognormal-deviate", 3): (
        ("mean", _POSITIVE),
        ("error factor", _Domain("at least 1", lambda value: value >= 1)),
        ("level", _Domain("above 0.5 and below 1", lambda value: 0.5 < value < 1)),
    ),
}


def argument_faults(element: Element, arguments: Sequence[Term]) -> Iterator[Problem]:
    """Of the arguments that do not change with time. The engine checks the others."""
    meanings = ARGUMENTS.get((element.tag, len(arguments)))
    if meanings is None:
        return
    for child, term, (noun, domain) in zip(element.children, arguments, meanings, strict=True):
        if not term.timed and not math.isnan(term.start) and not domain.holds(term.start):
            yield child.problem(
                f"the {noun} in <{element.tag}> must be {domain.wording}, not {term.start:.10g}"
            )
    if len(arguments) == 11 and arguments[6].start > arguments[3].start:
        yield element.children[6].problem("the test lasts longer than the interval between tests")
