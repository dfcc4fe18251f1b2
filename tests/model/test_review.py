"""Constructs with no defined meaning are refused, and doubtful ones get a warning."""

import pytest

import rbd_cli

PARTS = """\
components:
  a: {rate: 1e-4}
  b: {rate: 1e-4}
  c: {rate: 1e-4}
  fed: {rate: 1e-4, supplied_by: [c]}
system: """
RESERVE = "{time_reserve: {primary: %s, reserve: b, endurance: 1, repair_time: 1}}"


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (
            "{series: [{standby: {units: [a, c]}}, {standby: {units: [b, c], dormancy: 0.5}}]}",
            "differ in dormancy",
        ),
        (
            "{series: [{load_sharing: {units: [a, c]}}, {load_sharing: {units: [b, c]}}]}",
            "carries load in two",
        ),
        ("{standby: {units: [a, {fault_tree: {not: b}}]}}", "can work again"),
        (f"{{series: [a, {RESERVE % 'a'}]}}", "'a' is renewed"),
        (f"{{series: [b, {RESERVE % 'a'}]}}", "'b' is renewed"),
        (RESERVE % "{parallel: [a, fed]}", "'c' supplies only some of the primary"),
    ],
)
def test_refused(write, system, message):
    with pytest.raises(rbd_cli.InputError, match=rf"plant.yaml:\d+:\d+: .*{message}"):
        rbd_cli.load(write(PARTS + system))


@pytest.mark.parametrize(
    ("system", "warned"),
    [
        ("{parallel: [{standby: {units: [a, b], switch: doer}}, checker]}", True),
        ("{standby: {units: [a, b], switch: {parallel: [doer, checker]}}}", False),
        ("{parallel: [a, b, doer, checker]}", False),
    ],
)
def test_dependence_across_occasions_gets_a_warning(write, system, warned):
    file = write(f"""
        components: {{a: {{rate: 1e-4}}, b: {{rate: 1e-4}}}}
        operators:
          doer: {{hep: 0.01}}
          checker: {{hep: 0.1, after: {{operator: doer, dependence: high}}}}
        system: {system}
    """)
    assert any("not linked" in warning for warning in rbd_cli.load(file).warnings) == warned


def test_a_reserve_that_seems_meant_to_wear_out_gets_a_warning(write):
    text = PARTS.replace("b: {rate: 1e-4}", "b: {weibull: {shape: 3, scale: 5 years}}")
    warnings = rbd_cli.load(write(text + RESERVE % "fed")).warnings
    assert any("'b' is as new at each outage" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("first", "second", "warned"),
    [
        ("{series: [c, u]}", "{series: [c, v]}", True),
        ("c", "alias", True),
        ("c", "c", False),
        ("{series: [c, u]}", "{series: [c, u]}", False),
    ],
)
def test_a_part_of_two_different_spares_is_said_not_to_be_pooled(write, first, second, warned):
    plant = "{series: [{standby: {units: [a, %s]}}, {standby: {units: [b, %s]}}]}"
    parts = ", ".join(f"{name}: {{probability: 0.1}}" for name in "abcuv")
    file = write(
        f"components: {{{parts}}}\nblocks: {{alias: c}}\nsystem: {plant % (first, second)}"
    )
    assert any("NOT pooled" in warning for warning in rbd_cli.load(file).warnings) == warned


def test_a_common_cause_recovered_once_is_said_to_overstate(write):
    file = write("""
        recovery_model: once
        components: {a: {rate: 1e-3, recovery: op}, b: {rate: 1e-3, recovery: op}}
        operators: {op: {hep: 0.1}}
        common_causes: {both: {members: [a, b], beta: 0.5}}
        system: {parallel: [a, b]}
    """)
    assert "overstates" in rbd_cli.load(file).warnings[0]


def test_spares_within_spares_have_a_limit(write, solve):
    def nested(depth):
        components = {f"c{i}": {"rate": 1e-2} for i in range(depth)} | {f"b{depth}": {"rate": 1e-2}}
        blocks = {f"b{i}": {"standby": {"units": [f"c{i}", f"b{i + 1}"]}} for i in range(depth)}
        return {"components": components, "blocks": blocks, "system": "b0"}

    assert solve(nested(50)).mttf_hours == pytest.approx(5100)
    with pytest.raises(rbd_cli.LimitError, match="more than 50 spares"):
        rbd_cli.load(write(nested(51)))
