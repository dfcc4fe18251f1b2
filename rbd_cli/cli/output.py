"""Printing a result in the format that the user chose."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Protocol, TypeVar

import click

from rbd_cli.cli.streams import warn
from rbd_cli.render.numbers import DEFAULT_DIGITS

if TYPE_CHECKING:
    from rbd_cli.render.data import Data, Row
    from rbd_cli.render.document import Document

R = TypeVar("R", contravariant=True)
F = TypeVar("F", bound=Callable[..., object])


class View(Protocol[R]):
    """A module in `render.views`."""

    def document(self, result: R, digits: int) -> Document: ...
    def data(self, result: R) -> Data: ...
    def rows(self, result: R) -> Iterable[Row]: ...


digits_option = click.option(
    "--digits",
    type=click.IntRange(1, 15),
    metavar="N",
    help=f"Digits to show in tables.  [default: {DEFAULT_DIGITS}]",
)


def output_options(function: F) -> F:
    """Adds the parameters `output_format` and `digits`."""
    function = digits_option(function)
    return click.option(
        "--format",
        "output_format",
        type=click.Choice(["table", "json", "csv", "markdown"], case_sensitive=False),
        default="table",
        show_default=True,
        help="How to print the result.",
    )(function)


def emit(result: R, view: View[R], output_format: str, digits: int | None) -> None:
    """Warnings go to standard error and the result to standard output."""
    warn(getattr(result, "warnings", ()))
    if output_format == "table":
        from rbd_cli.render.terminal import show

        show(view.document(result, digits or DEFAULT_DIGITS))
    elif output_format == "markdown":
        from rbd_cli.render.markdown import to_markdown

        write_utf8(to_markdown(view.document(result, digits or DEFAULT_DIGITS)))
    else:
        from rbd_cli.render.data import to_csv, to_json

        if digits is not None:
            warn([f"--digits is for tables; {output_format.upper()} keeps full precision"])
        json = output_format == "json"
        write_utf8(to_json(view.data(result)) if json else to_csv(view.rows(result)))


def write_utf8(text: str) -> None:
    """Output that is meant for a file is UTF-8 whatever the console's code page."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
