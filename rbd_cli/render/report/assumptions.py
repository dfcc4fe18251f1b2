"""What the numbers take for granted, as far as it concerns this file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rbd_cli.analysis.report import Report
from rbd_cli.model import blocks
from rbd_cli.model.horizons import HOURS_IN
from rbd_cli.model.operators import StatedHep
from rbd_cli.model.system import Scenario
from rbd_cli.render.numbers import stated

_OF_BLOCKS: dict[type[blocks.Block], str] = {
    blocks.Standby: "Each changeover is one demand on its switch, and a failed changeover fails "
    "the block. A block with no switch changes over perfectly.",
    blocks.LoadSharing: "In a load-sharing block, the survivors age faster after each failure.",
    blocks.TimeReserve: "A time reserve bridges an outage only if the switch works and the repair "
    "ends before the reserve fails or its endurance runs out. Repair leaves the primary as old "
    "as it was. The reserve is as new at each outage, so it does not age while it waits.",
    blocks.Degradation: "A degradation reduces the function and never loses it.",
    blocks.EmergencyReserve: "Running on an emergency reserve counts as working, but not as full "
    "function.",
}


def assumptions(report: Report) -> Iterator[str]:
    scenarios = report.system.scenarios
    if report.timed:
        month, year = (stated(HOURS_IN[unit]) for unit in ("months", "years"))
        yield f"Horizons are in calendar time. A month is {month} h and a year {year} h."
        shares = " or ".join(dict.fromkeys(f"{scenario.time_at_sea:.4g}" for scenario in scenarios))
        yield (
            f"The share of calendar time at sea is {shares}. Rates and lives are in active hours "
            "unless they are marked as calendar."
        )
    if any(scenario.top is not None for scenario in scenarios):
        yield from _of_diagram(report, scenarios)
    if any(not isinstance(o.method, StatedHep) for s in scenarios for o in s.operators.values()):
        yield (
            "Human error probabilities come from generic tables and the analyst's judgement. They "
            "are estimates, not measurements of this crew."
        )
    if report.risk:
        yield (
            "Failures that stop propulsion at once (ICFs) come as a Poisson process, and each has "
            "the same chance of ending in a casualty. The chance of a casualty is a figure of this "
            "model, not a forecast for a fleet."
        )
    if report.evaluation:
        yield "Every input is taken at its stated value. rbd uncertainty gives the spread."


def _of_diagram(report: Report, scenarios: Sequence[Scenario]) -> Iterator[str]:
    yield (
        "Failures and errors are independent, except where the diagram ties them together. A name "
        "used twice is one and the same thing."
    )
    if report.evaluation and any(found.availability for found in report.evaluation.scenarios):
        yield "Where the failed system can work again, a figure is its state at that time."
    elif report.timed:
        yield (
            "Every part is as new at time 0. A failed part is not repaired, unless a recovery or a "
            "time reserve says so."
        )
    for kind, text in _OF_BLOCKS.items():
        if any(isinstance(block, kind) for s in scenarios for block in s.blocks.values()):
            yield text
    recovered = [mode for s in scenarios for _, mode in s.modes.values() if mode.recovery]
    if any(not mode.recovered_once for mode in recovered):
        yield "A failure that an operator catches is put right, and can come again."
    if any(mode.recovered_once for mode in recovered):
        yield (
            "A failure that an operator catches never comes again (recovery_model: once). This "
            "flatters long horizons."
        )
    switches = any(getattr(b, "switch", None) for s in scenarios for b in s.blocks.values())
    if switches or recovered:
        yield (
            "In a switch or a recovery, operators and parts with a fixed probability are asked "
            "afresh at each demand."
        )
