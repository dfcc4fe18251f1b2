"""Each method against its published worked examples and formulas."""

import itertools
import math

import numpy as np
import pytest

from rbd_cli.human import heart, spar_h, therp
from rbd_cli.human.hep import hep_warnings, overall_heps, own_heps, uncapped_hep
from rbd_cli.model.operators import (
    Asep,
    Conditions,
    Dependence,
    Factor,
    Heart,
    Operator,
    SparH,
    StatedHep,
    Teseo,
)
from rbd_cli.model.system import Scenario


def hep(method, **conditions):
    return uncapped_hep(Operator(name="o", method=method, conditions=Conditions(**conditions)))


def scenario(*operators):
    return Scenario(name="base", top=None, operators={o.name: o for o in operators})


def test_williams_numbers_his_38_conditions_from_the_strongest_down():
    numbered = [c for c in heart.CONDITIONS.values() if c.number]
    assert [c.number for c in numbered] == list(range(1, 39))
    assert all(a.multiplier >= b.multiplier > 1 for a, b in itertools.pairwise(numbered))


def test_each_task_lies_within_its_bounds():
    assert "".join(heart.TASKS) == "ABCDEFGHM"
    assert all(task.low < task.nominal < task.high for task in heart.TASKS.values())


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        (Asep(), 0.03),
        (Asep((0.1, 0.01)), 3e-5),
        (Teseo((0.01, 0.5, 3, 2, 7)), 0.21),
        (SparH(diagnosis={}), 0.01),
        (SparH(action={}), 0.001),
        (SparH({"stress": "high"}, {"experience": "low"}), 0.02 + 0.003),
        # NUREG/CR-6883's example of the adjustment.
        (
            SparH({"procedures": "incomplete", "ergonomics": "poor", "complexity": "moderate"}),
            0.8016032,
        ),
        # Only multipliers above 1 count towards the three, but all eight make up C.
        (SparH({"procedures": "poor", "stress": "high", "time": "extra"}), 0.01),
        (
            SparH(
                action={"procedures": "poor", "stress": "high", "fitness": "degraded"}
                | {"ergonomics": "good"}
            ),
            0.025 / (0.001 * 24 + 1),
        ),
        (SparH(action={"fitness": "unfit", "time": "expansive"}), 1),
    ],
)
def test_worked_examples(method, expected):
    assert hep(method) == pytest.approx(expected, rel=1e-7)


def test_spar_h_levels_that_differ_between_the_parts():
    diagnosis, action = spar_h.MULTIPLIERS["diagnosis"], spar_h.MULTIPLIERS["action"]
    differing = {
        level: (multiplier, action[factor].get(level))
        for factor, levels in diagnosis.items()
        for level, multiplier in levels.items()
        if action[factor].get(level) != multiplier
    }
    assert differing == {
        "obvious": (0.1, None),
        "low": (10, 3),
        "symptom_oriented": (0.5, None),
        "poor": (2, 5),
        "good": (0.8, 0.5),
    }


@pytest.mark.parametrize(("crew", "factor"), [("high", 0.5), ("average", 1), ("low", 3)])
def test_the_crew_scales_all_but_teseo_and_a_certain_failure(crew, factor):
    assert hep(StatedHep(0.1), crew=crew) == pytest.approx(0.1 * factor)
    assert hep(Heart("E"), crew=crew) == pytest.approx(0.02 * factor)
    assert hep(Asep(), crew=crew) == pytest.approx(0.03 * factor)
    assert hep(SparH({}), crew=crew) == pytest.approx(0.01 * factor)
    assert hep(Teseo((0.1, 1, 1, 1, 1)), crew=crew) == 0.1
    assert hep(SparH({"time": "inadequate"}), crew=crew) == 1


def test_hep_factor_scales_every_method():
    assert hep(Teseo((0.1, 1, 1, 1, 1)), hep_factor=2) == 0.2
    assert hep(SparH({"time": "inadequate"}), hep_factor=0.25) == 0.25
    assert hep(Teseo((1e300, 1e300, 1, 1, 1)), hep_factor=0) == 0


def test_only_the_scenarios_psfs_are_in_force():
    method = Heart("E", (Factor("time_shortage", 11, 0.5), Factor("Cramped", 2, 1)))
    assert hep(method, psf=frozenset()) == 0.02
    assert hep(method, psf=frozenset({"cramped"})) == 0.04
    assert hep(method) == pytest.approx(0.24)


def test_the_cap_comes_after_the_scenarios_factors():
    method = Heart("A", (Factor("inexperience", 3, 1),))
    plain = scenario(Operator(name="o", method=method))
    assert own_heps(plain) == {"o": 1}
    assert hep_warnings(plain) == [
        "scenario 'base': the HEP of 'o' comes to 1.65 and is capped at 1"
    ]
    good = scenario(Operator(name="o", method=method, conditions=Conditions(crew="high")))
    assert own_heps(good) == {"o": pytest.approx(0.825)}
    assert hep_warnings(good) == []


def test_a_product_of_exactly_1_gets_no_warning():
    factors = (0.1, 0.1, 10, 10, 1)
    assert math.prod(factors) > 1
    assert hep_warnings(scenario(Operator(name="o", method=Teseo(factors)))) == []


@pytest.mark.parametrize("p", [0, 1e-9, 0.03, 1])
def test_swain_and_guttmanns_equations(p):
    expected = [p, (1 + 19 * p) / 20, (1 + 6 * p) / 7, (1 + p) / 2, 1]
    levels = ["zero", "low", "moderate", "high", "complete"]
    assert [therp.conditional_hep(p, level) for level in levels] == pytest.approx(
        expected, rel=1e-12, abs=0
    )


def test_dependence_is_averaged_along_a_chain_in_any_order_and_for_arrays():
    chain = scenario(
        Operator(name="c", method=StatedHep(0.3), after=Dependence("b", "low")),
        Operator(name="b", method=StatedHep(0.1), after=Dependence("a", "high")),
        Operator(name="a", method=StatedHep(0.2)),
    )
    b = 0.2 * 0.55 + 0.8 * 0.1
    c = b * (1 + 19 * 0.3) / 20 + (1 - b) * 0.3
    assert overall_heps(chain, own_heps(chain)) == pytest.approx({"a": 0.2, "b": b, "c": c})
    arrays = {name: np.array([value, 0]) for name, value in own_heps(chain).items()}
    assert overall_heps(chain, arrays)["c"] == pytest.approx([c, 0])
