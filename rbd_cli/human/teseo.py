"""TESEO (Bello and Colombari): the product of five factors."""

from __future__ import annotations

import math

from rbd_cli.model.operators import Teseo

FACTORS = {
    "k1": "activity",
    "k2": "time available",
    "k3": "operator",
    "k4": "anxiety",
    "k5": "ergonomics",
}

CREW = {"high": 0.5, "average": 1.0, "low": 3.0}
"""K3 for each crew level. A scenario's `crew` scales the other methods by the same figures."""


def hep(method: Teseo) -> float:
    return math.prod(method.factors)
