import pytest

from rbd_cli.model import blocks

PARTS = "components: {a: {rate: 1}, b: {rate: 1}, c: {rate: 1}, d: {rate: 1}}\n"
AB, ABC = ("a", "b"), ("a", "b", "c")


@pytest.mark.parametrize(
    ("text", "kind", "fields"),
    [
        ("a", blocks.Series, {"units": ("a",)}),
        ("{parallel: [a, b], label: Pumps}", blocks.Parallel, {"units": AB, "label": "Pumps"}),
        ("{k_of_n: {required: 3, units: [a, b, c]}}", blocks.KOfN, {"units": ABC, "required": 3}),
        (
            "{k_of_n: {fails_after: 3, units: [a, b, c]}}",
            blocks.KOfN,
            {"units": ABC, "required": 1},
        ),
        ("{degradation: a}", blocks.Degradation, {"units": ("a",)}),
        ("{fault_tree: a}", blocks.Gate, {"units": ("a",), "logic": "or"}),
        ("{fault_tree: {not: a}}", blocks.Gate, {"units": ("a",), "logic": "not"}),
        (
            "{fault_tree: {at_least: {k: 2, of: [a, b, c]}}}",
            blocks.Gate,
            {"units": ABC, "logic": "at_least", "k": 2},
        ),
        (
            "{network: [[in, a, b, out], [a, OUT]]}",
            blocks.Network,
            {"units": AB, "links": ((-1, 0), (0, 1), (1, -2), (0, -2))},
        ),
        (
            "{standby: {units: [a, b, c], required: 2, switch: d, dormancy: 0.5}}",
            blocks.Standby,
            {"units": ABC, "required": 2, "switch": "d", "dormancy": 0.5},
        ),
        (
            "{load_sharing: {units: [a, b, c]}}",
            blocks.LoadSharing,
            {"units": ABC, "acceleration": (1.5, 3)},
        ),
        (
            "{functional_reserve: {primary: a, reserve: b}}",
            blocks.FunctionalReserve,
            {"units": AB, "dormancy": 1},
        ),
        (
            "{emergency_reserve: {reserve: b, primary: a}}",
            blocks.EmergencyReserve,
            {"units": AB, "dormancy": 0},
        ),
        (
            "{time_reserve: {primary: a, reserve: b, endurance: 2 calendar days, "
            "repair_time: 1 day}}",
            blocks.TimeReserve,
            {"units": AB, "endurance": 24, "repair_time": 24},
        ),
    ],
)
def test_each_kind(scenario, text, kind, fields):
    found = scenario(f"{PARTS}time_at_sea: 0.5\nblocks: {{x: {text}}}\nsystem: x")
    assert found.blocks == {"x": kind(name="x", **fields)}


def test_the_same_block_written_twice_is_one(scenario):
    pair = "{standby: {units: [a, b]}}"
    found = scenario(f"{PARTS}system: {{series: [{pair}, {pair}, {{standby: {{units: [c, d]}}}}]}}")
    first, second, third = found.blocks[found.top].units
    assert first == second != third
    assert all(block.inline for block in found.blocks.values())


def test_nothing_recurses_on_depth(scenario):
    nested = scenario(PARTS + "system: " + "{series: [a, " * 440 + "b" + "]}" * 440)
    assert len(nested.blocks) == 440
    chain = "".join(f"  k{n}: {{series: [a, k{n + 1}]}}\n" for n in range(3000))
    assert len(scenario(f"{PARTS}blocks:\n{chain}  k3000: b\nsystem: k0").blocks) == 3001


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x", "cycle: x -> x"),
        ("{series: [a, {parallel: [b, x]}]}", "cycle: x -> x"),
        ("{series: [a, /1]}", "unknown name '/1'"),
        ("a, b", "as a list"),
        ("{standby: {units: [a, a]}}", "same block twice"),
        ("{load_sharing: {units: [{series: [a]}, {series: [a]}]}}", "same block twice"),
        ("{emergency_reserve: {primary: a, reserve: a}}", "same block twice"),
        ("{standby: {units: [a, b], required: 3}}", "is 3, but there are only 2"),
        ("{fault_tree: {at_least: {k: 3, of: [a, b]}}}", "is 3, but there are only 2"),
        ("{load_sharing: {units: [a, b, c], acceleration: [2]}}", "needs 2"),
        ("{network: [[in, a], [b, out]]}", "no path from 'in' to 'out'"),
        ("{network: [[in, a, out, b]]}", "'out' can only end a chain"),
        ("{network: [[in, aa, out]]}", "unknown name 'aa'"),
        ("{standby: {units: [a, {fault_tree: {not: b}}]}}", "can work again"),
    ],
)
def test_refusals(fault, text, message):
    assert message in fault(f"{PARTS}blocks:\n  x: {text}\nsystem: x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{network: [[in, a, b, c, out], [a, d]]}", "'d' is on no path"),
        ("{network: [[in, a, b, c, d, out], [in, out]]}", "cannot fail"),
        ("{parallel: [a, b, c, d, a]}", "'a' is listed twice"),
        ("{standby: {units: [a, b, c, d], required: 4}}", "has no spare"),
        ("{series: [{standby: {units: [a, b]}}, {parallel: [b, c, d]}]}", "hot spare"),
        ("{series: [a, b, c]}", ":1:56: component 'd' is not used"),
    ],
)
def test_warnings(loaded, text, message):
    (warning,) = loaded(f"{PARTS}system: {text}").warnings
    assert message in warning
