"""Shows how far the look-ups have come: a bar on a terminal, and elsewhere a line now and then."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from ndd_server.cli.terminal import console, note

_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def lookup_progress(total: int) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each address."""
    screen = console(stderr=True)
    if screen.is_terminal:
        columns = "Looking up", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
        with Progress(*columns, console=screen, transient=True) as bar:
            task = bar.add_task("", total=total)
            yield lambda: bar.advance(task)
        return
    done, said = 0, time.monotonic()

    def advance() -> None:
        nonlocal done, said
        done += 1
        if done == total or time.monotonic() - said >= _SECONDS_BETWEEN_LINES:
            said = time.monotonic()
            note(f"Looked up {done:,} of {total:,}")

    yield advance
