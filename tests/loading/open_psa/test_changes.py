import math

import pytest

from rbd_cli.errors import InputError
from tests.open_psa_models import TIME, close, define, group, model, ref, tag, unreliability

MODEL = model(
    define(
        "gate", "top", tag("or", tag("and", ref("a"), ref("b")), tag("and", ref("h"), ref("c")))
    ),
    define("house-event", "h"),
    define("basic-event", "a", 0.5),
    define("basic-event", "b", tag("exponential", ref("rate", "parameter"), TIME)),
    define("basic-event", "idle", 0.1),
    define("parameter", "rate", tag("div", 1, ref("mttf", "parameter"))),
    define("parameter", "mttf", 8760),
    define("parameter", "total", 0),
    group("beta-factor", "cd", ref("total", "parameter"), 0.5),
)
B = 1 - math.exp(-1)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({}, 0.5 * B),
        ({"a": "0,25"}, 0.25 * B),
        ({"components/b/probability": 0.1}, 0.05),
        ({"components/a/rate": 1 / 8760}, B * B),
        ({"mttf": 4380}, 0.5 * (1 - math.exp(-2))),
        ({"parameters/rate": 0}, 0),
        ({"h": "true", "total": 1, "a": 0}, 0.75),
    ],
)
def test_a_change_takes_effect(write, overrides, expected):
    assert unreliability(write(MODEL, "m.xml"), overrides=overrides) == close(expected)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"b": 0.1}, "changes with time"),
        ({"a": 2}, "between 0 and 1"),
        ({"a": "much"}, "not a number"),
        ({"h": 0.5}, "true or false"),
        ({"top": 1}, "is a gate"),
        ({"c": 0.1}, "from the CCF group 'G'"),
        ({"mtff": 1}, "Did you mean 'mttf'"),
        ({"types/pump/rate": 1}, "unknown path"),
        ({"components/a/rate": -1}, "negative"),
        ({"rate": -1}, "failure rate in <exponential> must be at least 0"),
        ({"idle": 0.2}, "'top' does not depend on 'idle'"),
        ({"rate": 1e-4, "mttf": 1}, "'top' does not depend on 'mttf'"),
        ({"a": 0.1, "FT.a": 0.2}, "already set"),
    ],
)
def test_a_change_without_a_clear_effect_is_refused(write, overrides, message):
    with pytest.raises(InputError, match=message):
        unreliability(write(MODEL, "m.xml"), overrides=overrides)
