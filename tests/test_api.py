from math import exp

import numpy as np
import pytest

import rbd_cli

PLANT = "{components: {a: {rate: 1e-4}}, system: a, scenarios: {one: {}, two: {}}}"


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        ({}, (8760,)),
        ({"months": "6..12"}, (4380, 8760)),
        ({"years": 2}, (17520,)),
        ({"hours": [0, 1, 1e-7, 2.5]}, (0, 1, 1e-7, 2.5)),
        ({"hours": np.arange(1, 3)}, (1, 2)),
    ],
)
def test_horizons(write, times, hours):
    result = rbd_cli.evaluate(rbd_cli.load(write(PLANT)), scenarios="two", **times)
    assert result.hours == hours
    assert result.scenario("two").reliability == pytest.approx([exp(-1e-4 * t) for t in hours])


def test_overrides(write):
    system = rbd_cli.load(str(write(PLANT)), overrides={"components/a/rate": 2e-3})
    assert rbd_cli.evaluate(system).scenarios[0].mttf_hours == pytest.approx(500)


@pytest.mark.parametrize("options", [{"hours": -1}, {"hours": []}, {"method": "guess"}])
def test_bad_arguments_are_input_errors(write, options):
    with pytest.raises(rbd_cli.InputError):
        rbd_cli.evaluate(rbd_cli.load(write(PLANT)), **options)


def test_heart():
    result = rbd_cli.heart("E", {"inexperience": 0.9, 29: 0.4})
    assert result.hep == pytest.approx(0.06272)
