import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbd_cli.render import numbers


@pytest.mark.parametrize(
    ("q", "text"),
    [(0, "1.000"), (0.054, "0.946"), (4e-4, "0.99960"), (3e-12, "1 - 3.0e-12"), (1, "0.000")],
)
def test_reliability(q, text):
    assert numbers.reliability(1 - q, q) == text


@given(st.floats(1e-300, 0.5), st.integers(1, 15))
def test_only_certainty_prints_as_one_or_zero(small, digits):
    high = numbers.reliability(1 - small, small, digits)
    assert high.startswith("1 - ") or float(high) < 1
    assert float(numbers.reliability(small, 1 - small, digits)) > 0


@given(st.floats(1e-300, 1e300), st.integers(1, 15))
def test_significant_figures_are_right(value, digits):
    assert float(numbers.significant(value, digits)) == pytest.approx(
        value, rel=10.0 ** (1 - digits)
    )
