"""Machines: their life laws, failure modes and common causes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from rbd_cli.model.expressions import Formula
from rbd_cli.model.named import Named, named

# In each timed law, `calendar` says that its hours are calendar hours, which κ does not scale.


@dataclass(frozen=True)
class Exponential:
    rate: float
    calendar: bool = False


@dataclass(frozen=True)
class Weibull:
    shape: float
    scale: float
    calendar: bool = False


@dataclass(frozen=True)
class Lognormal:
    median: float
    sigma: float
    calendar: bool = False


@dataclass(frozen=True)
class Probability:
    value: float


TimedLaw = Exponential | Weibull | Lognormal
Law = TimedLaw | Probability | Formula


@dataclass(frozen=True)
class Uncertainty:
    """A lognormal spread whose mean is the stated value."""

    draw: str
    """Inputs with the same `draw` move together: a type's name, or else the part's own."""
    error_factor: float
    on_mttf: bool = False
    """The stated value was an MTTF, so a draw divides the rate."""


@named
class Mode(Named):
    """One way to fail. It is named `pump/leak`, or `pump` if the pump has a single law."""

    law: Law
    recovery: str | None = None
    """The operator who may catch the failure."""
    recovered_once: bool = False
    """Q = F(t) × HEP, in place of R = R_law^HEP."""
    uncertainty: Uncertainty | None = None

    @property
    def timed(self) -> bool:
        if isinstance(self.law, Formula):
            return self.law.timed
        return not isinstance(self.law, Probability)


@named
class Component(Named):
    modes: tuple[Mode, ...]
    type: str | None = None
    type_about: tuple[str, str] = ("", "")
    """The label and the description of its type."""
    duty: float = 1.0
    supplied_by: tuple[str, ...] = ()
    """Names of anything: components, modes, operators or blocks."""
    joined_to: tuple[str, ...] = ()
    """Components, as written; the link also holds the other way."""


@named
class CommonCause(Named):
    members: tuple[str, ...]
    """Mode names. A group of components with several modes is one group for each mode."""
    model: Literal["beta", "mgl", "alpha"]
    factors: tuple[float, ...]
    """(β,), or (β, γ, …) with one fewer than the members, or (α1, …, αn)."""
