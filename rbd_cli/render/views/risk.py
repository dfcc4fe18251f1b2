"""Propulsion risk."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rbd_cli.render.data import Data

if TYPE_CHECKING:
    from rbd_cli.analysis.casualty import RiskFigures


def risk_data(figures: RiskFigures) -> Data:
    """A scenario's `risk` in JSON."""
    found: Data = {
        "icf_rate": figures.icf_rate,
        "time_at_sea": figures.time_at_sea,
        "consequences": figures.consequences,
        "casualty_given_icf": figures.casualty_given_icf,
        "expected_icf": figures.expected_icf,
        "icf_distribution": figures.icf_distribution,
        "casualty": figures.casualty,
        "nguyen": figures.nguyen,
        "nguyen_total": figures.nguyen_total,
    }
    if figures.consistency_ratio is not None:
        found["consistency_ratio"] = figures.consistency_ratio
    return found
