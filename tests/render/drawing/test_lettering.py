from string import ascii_letters, digits, punctuation

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from rbd_cli.render.drawing.lettering import Font, measure, wrap

FONT = Font(12, "black")


@pytest.mark.parametrize("weight", ["normal", "bold"])
def test_no_letter_is_wider_in_the_widest_font_than_its_measure(weight):
    properties = font_manager.FontProperties(family="DejaVu Sans", weight=weight)
    face = FT2Font(font_manager.findfont(properties))
    face.set_size(1000, 72)
    letters = ascii_letters + digits + punctuation + "ąćęłńóśźżĄŁŻæøåßÆŒİıжщюЖЩЮωβκ…×−·→"
    font = Font(1000, "black", bold=weight == "bold")
    widths = {c: face.load_char(ord(c)).linearHoriAdvance / 65536 for c in letters}
    scale = 1000 / (face.load_char(ord("—")).linearHoriAdvance / 65536)  # A dash is one em.
    assert [c for c in letters if widths[c] * scale > measure(c, font) + 1] == []


def test_an_ideograph_takes_a_whole_em():
    assert measure("燃料供給", FONT) >= 4 * 12


@given(st.text("aW_ /-燃ą", max_size=80), st.integers(30, 150))
def test_wrapping_keeps_every_letter_within_the_room(text, room):
    lines = wrap(text, FONT, room, most_lines=100)
    assert all(measure(line, FONT) <= room for line in lines)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")


def test_a_name_breaks_after_an_underscore():
    assert wrap("circulating_pump_starter", FONT, 120, 3) == ["circulating_pump_", "starter"]


def test_text_that_is_too_long_ends_in_an_ellipsis():
    lines = wrap("word " * 100, FONT, 80, most_lines=2)
    assert len(lines) == 2
    assert lines[-1].endswith("…")
    assert measure(lines[-1], FONT) <= 80
