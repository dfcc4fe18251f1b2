"""Putting numbers to the questions that a group asks."""

from __future__ import annotations

from collections.abc import Mapping

from rbd_cli.engine import laws
from rbd_cli.engine.causes import Cause, Fixed, HumanError, Life
from rbd_cli.engine.chance import Chance
from rbd_cli.engine.dynamic.outages import OutageProcess
from rbd_cli.engine.dynamic.states import Asked, Odds, Question
from rbd_cli.engine.inputs import Inputs, Values


class Oddsmaker:
    def __init__(
        self, causes: Mapping[int, Cause], inputs: Inputs, outages: Mapping[int, OutageProcess]
    ) -> None:
        self.causes = causes
        self.inputs = inputs
        self.outages = outages
        self._chances: dict[Question, Chance] = {}
        self._totals: dict[Odds, Values] = {}

    def constant(self, odds: Odds) -> Values:
        """For odds that do not depend on time."""
        if odds not in self._totals:
            self._totals[odds] = self.total(odds, {})
        return self._totals[odds]

    def total(self, odds: Odds, worn: Mapping[int, Chance]) -> Values:
        """`worn` answers the questions about idle parts, which depend on their ages."""
        total: Values = 0.0
        for answers in odds:
            product: Values = 1.0
            for question, answer in answers:
                timed = question.asked is Asked.WORE_OUT
                product = product * (worn[question.event] if timed else self._of(question))[answer]
            total = total + product
        return total

    def _of(self, question: Question) -> Chance:
        if question not in self._chances:
            cause = self.causes[question.event]
            if isinstance(cause, Fixed | HumanError):
                chance = Chance.from_probability(laws.fixed_probability(cause, self.inputs))
            elif isinstance(cause, Life):
                chance = Chance.from_probability(self.inputs.missed(cause.recovery))
            elif question.asked is Asked.OUTLASTED:
                chance = self.outages[question.event].outlasted
            else:
                count = self.outages[question.event].at_start
                chance = Chance.from_hazard(laws.scaled(self.constant(question.unbridged), count))
            self._chances[question] = chance
        return self._chances[question]
