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
