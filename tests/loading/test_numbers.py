import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbd_cli.loading.numbers import parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, 1e-5) for text in ("1e-5", "1E-05", "1.0e−5", " 0,00001 ", ".00001", "+1.e-5")),
        ("1,77994E-06", 1.77994e-6),
        ("0,958", 0.958),
        ("1,000e3", 1000),
        ("1234,567", 1234.567),
        ("010", 10),
        ("12 000,5", 12000.5),
        ("1_000", 1000),
        ("−3", -3),
    ],
)
def test_spellings(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,000", "ambiguous.*1.000 or 1000"),
        ("1,000,000", "thousands"),
        ("1.000,5", "thousands"),
        *((text, "NaN and infinity") for text in (".nan", "NaN", "-.inf", "Infinity")),
        ("1e999", "too large"),
        ("1e-999", "too small"),
        ("5%", "fraction"),
        ("1.2×10^-5", "power of ten"),
        *((text, "not a number") for text in ("", "0x10", "1:30", "١٢", "1 2", "true")),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_number(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_comes_back_with_a_point_or_a_comma(value):
    assert parse_number(repr(value)) == value
    assert parse_number(f"{value:.17E}".replace(".", ",")) == value
