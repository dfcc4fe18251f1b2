import pytest

from rbd_cli.model.system import Bounds

PLANT = """
horizons: {hours: [1, 2]}
components: {a: {rate: 1}}
operators: {op: {hep: 0.1}}
system: {series: [a, op]}
scenarios: {calm: }
"""
RISK = "risk: {consequences: {casualty: 0.1}}\n"


@pytest.mark.parametrize(
    ("entry", "quantity", "expected"),
    [
        ("reliability: [0.9, 0.8]", ("reliability",), (0.9, 0.8)),
        ("unreliability: 0.1", ("unreliability",), (0.1,)),
        ("full_function: {at_least: 0.9}", ("full_function",), (Bounds(0.9),)),
        (
            "reliability: {at_least: [0.9, 0.8], at_most: 1}",
            ("reliability",),
            (Bounds(0.9, 1), Bounds(0.8, 1)),
        ),
        ("reliability: [0.9, {at_most: 0.8}]", ("reliability",), (0.9, Bounds(None, 0.8))),
        ("mttf_hours: 5", ("mttf_hours",), (5,)),
        ("operators: {op: 0.1}", ("operators", "op"), (0.1,)),
        ("casualty: 0.1", ("risk", "casualty"), (0.1,)),
        ("Risk/ICF_distribution/0: 0.1", ("risk", "icf_distribution", "0"), (0.1,)),
        ("risk/consequences/c1: 0.1", ("risk", "consequences", "C1"), (0.1,)),
    ],
)
def test_quantities(loaded, entry, quantity, expected):
    (found,) = loaded(f"{PLANT}{RISK}expect: [{{{entry}}}]").expectations
    assert (found.quantity, found.expected, found.horizons.hours) == (quantity, expected, (1, 2))


def test_settings_hold_for_each_quantity_of_an_entry(loaded):
    entry = "scenario: calm, years: 1, method: MCUB, tolerance: 0.1, reliability: 1, mttf_hours: 2"
    found = loaded(f"{PLANT}expect: [{{{entry}}}]").expectations
    assert [(e.scenario, e.horizons.hours, e.method, e.tolerance) for e in found] == [
        ("calm", (8760,), "mcub", 0.1)
    ] * 2


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("months: 12", "checks nothing"),
        ("reliabilty: 0.9", "Did you mean 'reliability'?"),
        ("reliability: [0.9]", "each horizon: 2, not 1"),
        ("reliability: [0,9, 0,8]", "decimal comma"),
        ("reliability: {}", "needs 'at_least' or 'at_most'"),
        ("reliability: {at_least: 0.9, at_most: 0.1}", "above at_most"),
        ("mttf_hours: [1, 2]", "takes one value"),
        ("months: 1, years: 1, reliability: 1", "has both"),
        ("scenario: clam, reliability: 1", "Did you mean 'calm'?"),
        ("operators: {OP: 0.1}", "Did you mean 'op'?"),
        ("risk/nguyen_totl: 1", "Did you mean 'nguyen_total'?"),
        ("risk/icf_distribution/6: 1", "to risk/icf_distribution/5"),
        ("risk/nguyen: 1", "names no number"),
    ],
)
def test_refusals(fault, entry, message):
    assert message in fault(f"{PLANT}{RISK}expect: [{{{entry}}}]")


def test_a_quantity_that_the_file_cannot_give(fault):
    assert "needs a 'risk'" in fault(PLANT + "expect: [{casualty: 0.1}]")
    assert "needs a 'system'" in fault("operators: {op: {hep: 1}}\nexpect: [{reliability: 1}]")
