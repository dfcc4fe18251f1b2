"""Horizons as the user writes them: `12`, `6,12,24`, `6..36` or `0..36:3`."""

from __future__ import annotations

import math
import re
from fractions import Fraction

from rbd_cli.errors import InputError, Place, Problem, RbdError
from rbd_cli.loading import limits
from rbd_cli.loading.node import Node
from rbd_cli.loading.numbers import parse_number, quoted
from rbd_cli.model.horizons import HOURS_IN, Horizons

_MOST_WITHOUT_STEP = 100
_FORMS = "Write a horizon as 12, a list as 6,12,24, or a range as 6..36 or 0..36:3."
_SPLIT_NUMBER = re.compile(r"[0-9],0[0-9]")


def parse_horizons(spec: str, unit: str) -> Horizons:
    """`unit` is hours, months or years. A horizon given twice counts once."""
    try:
        return _horizons(spec, unit)
    except RbdError as error:
        raise _placed(error, Place(f"--{unit}")) from None


def read_horizons(node: Node) -> Horizons | None:
    """The horizons of a mapping that may have `hours`, `months` or `years`."""
    for unit in HOURS_IN:
        if given := node.get(unit):
            listed = given.items if isinstance(given.value, list) else [given]
            spec = ", ".join(item.text for item in listed)
            try:
                return _horizons(spec, unit)
            except RbdError as error:
                raise _placed(error, given.place) from None
    return None


def _placed(error: RbdError, place: Place) -> RbdError:
    return type(error)(*(problem._replace(place=place) for problem in error.problems))


def _refusal(message: str, hint: str = _FORMS) -> InputError:
    return InputError(Problem(message, hint=hint))


def _horizons(spec: str, unit: str) -> Horizons:
    if _SPLIT_NUMBER.search(spec):
        raise _refusal(
            f"{quoted(spec)} looks like a number with a comma in it",
            "In horizons a comma always separates. Use none for thousands, and a decimal point.",
        )
    _check_count(spec.count(",") + 1)
    points: list[float] = []
    for part in spec.split(","):
        points += _range(part.strip()) if ".." in part else [float(_point(part))]
        _check_count(len(points))
    hours = tuple(dict.fromkeys(point * HOURS_IN[unit] for point in points))
    if math.inf in hours:
        raise _refusal(f"{quoted(spec)} is too long a horizon", "")
    return Horizons(hours, unit)


def _point(text: str) -> Fraction:
    """A fraction, so that steps of 0.1 land exactly on the end of a range."""
    if not text.strip():
        raise _refusal("a horizon is missing")
    try:
        value = parse_number(text)
    except ValueError as error:
        raise _refusal(str(error)) from None
    if value < 0:
        raise _refusal(f"a horizon or a step cannot be negative, as {value:g} is", "")
    return Fraction(repr(value))


def _range(text: str) -> list[float]:
    ends, stepped, step_text = text.partition(":")
    first, _, last = ends.partition("..")
    if last.startswith("."):
        raise _refusal(f"the range {quoted(text)} has more than two dots")
    start, end = _point(first), _point(last)
    if end < start:
        hint = f"Did you mean {last.strip()}..{first.strip()}?"
        raise _refusal(f"the range {quoted(text)} runs backwards", hint)
    usual_step = start if start and end % start == 0 else Fraction(1)
    step = _point(step_text) if stepped else usual_step
    if step == 0:
        raise _refusal(f"the step of the range {quoted(text)} must be above 0")
    steps = math.ceil((end - start) / step)
    if not stepped and steps + 1 > _MOST_WITHOUT_STEP:
        raise _refusal(
            f"the range {quoted(text)} has over {_MOST_WITHOUT_STEP} points, so it needs a step",
            f"State one, as in {text}:{10.0 ** math.floor(math.log10(end - start) - 0.5):g}.",
        )
    _check_count(steps + 1)
    scale = start.denominator * step.denominator
    origin, stride = int(start * scale), int(step * scale)
    return [*((origin + stride * n) / scale for n in range(steps)), float(end)]


def _check_count(count: int) -> None:
    if count > limits.HORIZONS:
        hint = "Use a longer step."
        raise limits.exceeded("too many horizons", f"{limits.HORIZONS:,}", None, hint)
