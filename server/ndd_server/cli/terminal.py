"""Results go to stdout and the rest to stderr, and users' text stays text in both."""

import io
import os
import sys
from collections.abc import Iterable

from google.protobuf import json_format
from google.protobuf.message import Message
from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from ndd_server.cli.exits import CommandError

_PIPED_WIDTH = 120


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # Rich would exit with 1, which means a fault


def console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
    width = None if stream.isatty() else _PIPED_WIDTH
    return _Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def printable(text: str) -> str:
    """Spells out control and direction characters, which could redraw or reorder the screen."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def show(result: RenderableType = "", style: str = "") -> None:
    if isinstance(result, str):
        console().print(Text(printable(result), style), soft_wrap=True)
    else:
        console().print(result)


def show_json(response: Message) -> None:
    print(json_format.MessageToJson(response, indent=2 if sys.stdout.isatty() else None))


def note(text: str, label: str = "", style: str = "") -> None:
    line = Text.assemble((f"{label}: " if label else "", style), printable(text))
    try:
        console(stderr=True).print(line, soft_wrap=True)
    except BrokenPipeError:  # Nobody reads the notes any more, but the files are still wanted.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(warning, "warning", "yellow")


def show_error(error: CommandError) -> None:
    note(str(error), "error", "bold red")
    for detail in error.details:
        note(f"  {detail}")


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> Table:
    """A heading that starts with > marks a column of figures."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        figures = heading.startswith(">")
        result.add_column(
            Text(printable(heading.removeprefix(">"))),
            justify="right" if figures else "left",
            no_wrap=figures,
            overflow="fold",
        )
    for row in rows:
        result.add_row(*(Text(printable(cell)) for cell in row))
    return result


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
