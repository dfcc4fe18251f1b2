"""Diagrams and plots as SVG that can stand inside a page."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from rbd_cli.analysis.hep import HepResult
from rbd_cli.analysis.importance import Importance
from rbd_cli.analysis.report import Report
from rbd_cli.model.system import System
from rbd_cli.render.drawing.outline import Outline
from rbd_cli.render.drawing.sheet import PAGE_WIDTH, sheet
from rbd_cli.render.drawing.svg import to_svg_strips
from rbd_cli.render.drawing.wording import listed
from rbd_cli.render.plots import hep, importance, reliability, risk
from rbd_cli.render.plots.canvas import Draw, render

MOST_DIAGRAMS = 4
MOST_BOXES = 300

_STRIP_HEIGHT = 640
"""About half a page."""


class Illustration(NamedTuple):
    kind: str
    """diagram or plot."""
    strips: Sequence[Markup]
    caption: str = ""
    width: float = 1
    """As a share of the page's, so that all diagrams are drawn to one scale."""


def diagrams(system: System) -> list[Illustration]:
    """One for each group of scenarios whose drawings are the same."""
    users: dict[tuple[float, tuple[str, ...]], list[str]] = {}
    drawn = [scenario for scenario in system.scenarios if scenario.top is not None]
    for scenario in drawn:
        figure = sheet(Outline(scenario, str(scenario.top), most_boxes=MOST_BOXES))
        strips = to_svg_strips(figure, f"Diagram of {system.name}", _STRIP_HEIGHT)
        users.setdefault((figure.width, tuple(strips)), []).append(scenario.name)
    found = [
        Illustration(
            "diagram",
            [Markup(strip) for strip in strips],
            f"For {listed(names)}" * (len(names) < len(system.scenarios)),
            min(width / PAGE_WIDTH, 1),
        )
        for (width, strips), names in list(users.items())[:MOST_DIAGRAMS]
    ]
    if rest := [name for names in list(users.values())[MOST_DIAGRAMS:] for name in names]:
        caption = f"Not drawn: {listed(rest)}. See rbd draw --scenario NAME."
        found.append(Illustration("diagram", (), caption))
    return found


def of_reliability(report: Report) -> list[Illustration]:
    result, curves = report.evaluation, report.curves
    # Without curves the plot is a bar for each scenario, and one bar says nothing.
    if result is None or (curves is None and (len(result.scenarios) == 1 or report.timed)):
        return []
    return [_plot("reliability", lambda figure: reliability.draw(figure, result, curves))]


def of_risk(report: Report) -> list[Illustration]:
    if result := report.risk:
        return [_plot("risk", lambda figure: risk.draw(figure, result, report.risk_curves))]
    return []


def of_operators(result: HepResult) -> list[Illustration]:
    return [_plot("operators", lambda figure: hep.draw(figure, result))]


def of_importance(result: Importance) -> list[Illustration]:
    return [_plot("importance", lambda figure: importance.draw(figure, result))]


def _plot(name: str, draw: Draw) -> Illustration:
    """matplotlib numbers its ids from 1 in every plot, so each plot's get its name in front."""
    root = ET.fromstring(render(draw, "svg").content)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = dict(_prefixed(name, *item) for item in element.attrib.items())
    # Its style sheet would apply to the whole page.
    for parent in list(root.iter("defs")):
        for style in parent.findall("style"):
            parent.remove(style)
    root.attrib |= {"role": "img", "aria-label": f"Plot: {name}", "stroke-linejoin": "round"}
    return Illustration("plot", [Markup(ET.tostring(root, encoding="unicode"))])


def _prefixed(name: str, key: str, value: str) -> tuple[str, str]:
    key = key.rpartition("}")[2]
    if key == "id":
        return key, f"{name}-{value}"
    if key == "href":
        return key, f"#{name}-{value.removeprefix('#')}"
    return key, value.replace("url(#", f"url(#{name}-")
