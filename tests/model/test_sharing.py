"""Constructs with no defined meaning are refused at their line."""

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
