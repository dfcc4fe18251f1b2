"""The route for a group with Weibull or lognormal parts."""

from __future__ import annotations

from rbd_cli.engine.causes import Life
from rbd_cli.engine.dynamic import hazards
from rbd_cli.engine.dynamic.integration import Integration
from rbd_cli.engine.dynamic.outages import Notes
from rbd_cli.engine.dynamic.routes import Outcomes, Route, Sides
from rbd_cli.engine.dynamic.rules import Rules
from rbd_cli.engine.dynamic.samples import OneByOne
from rbd_cli.engine.dynamic.stages import arrange
from rbd_cli.engine.inputs import Inputs
from rbd_cli.engine.lowered import Lowered


class IntegrationRoute(Route):
    exact = False

    def __init__(self, lowered: Lowered, rules: Rules, sides: Sides, forgetful: set[int]) -> None:
        super().__init__(rules, sides)
        self._stages = arrange(self._space, forgetful)
        self._behind = [lowered.causes[event] for event in lowered.events_behind(*rules.outputs)]

    def _bind(self, inputs: Inputs, notes: Notes) -> Outcomes:
        return OneByOne(self._behind, inputs, self._integration, notes)

    def _integration(self, inputs: Inputs) -> Outcomes:
        odds = self._odds(inputs)
        steepness = hazards.steepness([c for c in self._behind if isinstance(c, Life)])
        of_event = {
            event: hazards.of_lives([cause], inputs)
            if isinstance(cause, Life)
            else hazards.of_outages(odds.outages[event], inputs, 4 / steepness[1])
            for event, cause in self._rules.ageing.items()
        }
        return Integration(self._stages, self.patterns, of_event, odds, steepness)
