"""The numbers and truth values in attributes."""

from __future__ import annotations

from rbd_cli.errors import InputError
from rbd_cli.loading.numbers import parse_number
from rbd_cli.loading.open_psa.elements import Element

TRUTH = {"true": True, "1": True, "false": False, "0": False}


def read_number(element: Element, attribute: str = "value") -> float:
    try:
        return parse_number(element.attributes[attribute].strip())
    except ValueError as error:
        raise InputError(element.problem(f"in <{element.tag}>: {error}")) from None


def read_integer(element: Element, attribute: str = "value") -> int:
    value = read_number(element, attribute)
    if not value.is_integer():
        raise InputError(
            element.problem(f"'{attribute}' in <{element.tag}> must be whole, not {value:g}")
        )
    return int(value)


def read_truth(element: Element) -> bool:
    text = element.attributes["value"].strip()
    if text.lower() not in TRUTH:
        raise InputError(element.problem(f"<{element.tag}> takes true or false, not '{text}'"))
    return TRUTH[text.lower()]
