"""Live progress on a terminal's stderr. Elsewhere, only news is printed, as plain lines."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import attrgetter

from rich.console import Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.text import Text

from ndd_client import Frontier, Point
from ndd_server.cli.terminal import console, count, note, printable


@contextmanager
def status_line(activity: str) -> Iterator[Callable[[str], None]]:
    """Yields a function that takes news of the activity."""
    if not console(stderr=True).is_terminal:
        yield note
        return
    spinner, started, shown = Spinner("dots"), time.monotonic(), [activity]

    def render() -> RenderableType:
        spinner.text = Text(f"{printable(shown[-1])}  {time.monotonic() - started:.0f} s")
        return spinner

    with _live(render):
        yield shown.append


@contextmanager
def search_progress(
    time_limit: float | None, cost_of: Callable[[Point], float] = attrgetter("cost")
) -> Iterator[Callable[[Frontier], None]]:
    """Yields a function that takes each new frontier."""
    spinner, started, summary = Spinner("dots"), time.monotonic(), ["no plan yet"]

    def update(frontier: Frontier) -> None:
        if frontier:
            level = frontier.most_balanced()
            least = "lowest peak" if level.changed_jobs is None else "fewest changes"
            summary[0] = (
                f"{count(len(frontier), 'plan')}, cheapest {cost_of(frontier.cheapest()):,.2f}, "
                f"{least} {level.traded:,.{int(level.changed_jobs is None)}f}"
            )

    def render() -> RenderableType:
        elapsed = time.monotonic() - started
        spinner.text = Text(f"Searching, {elapsed:.0f} s: {summary[0]}")
        hint = Text("Ctrl-C stops and keeps the best so far", "dim")
        return Group(spinner, hint, ProgressBar(time_limit, elapsed, width=40))

    if not console(stderr=True).is_terminal:
        yield lambda _: None
        return
    with _live(render):
        yield update


def _live(render: Callable[[], RenderableType]) -> Live:
    return Live(
        console=console(stderr=True),
        get_renderable=render,
        transient=True,
        refresh_per_second=8,
        redirect_stdout=False,
        redirect_stderr=False,
    )
