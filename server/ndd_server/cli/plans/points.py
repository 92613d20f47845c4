"""Choosing a plan: a point of a frontier, fresh or saved."""

import argparse
from collections.abc import Callable

from ndd_client import Frontier, Point
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.terminal import count

NAMED: dict[str, Callable[[Frontier], Point]] = {
    "cheapest": Frontier.cheapest,
    "knee": Frontier.knee,
    "balanced": Frontier.most_balanced,
}
CHOICES = "cheapest, knee, balanced or a number from the table"


def point_name(text: str) -> str:
    name = text.lower().removeprefix("most-")
    if name not in NAMED and not (name.isdecimal() and int(name) >= 1):
        raise argparse.ArgumentTypeError(f"expected {CHOICES} (from 1), not {text!r}")
    return name


def choose(frontier: Frontier, name: str | None) -> Point:
    if not frontier:
        raise CommandError(Exit.BAD_INPUT, "the answer has no plan in it")
    if name is None or name in NAMED:
        return NAMED[name or "cheapest"](frontier)
    if int(name) > len(frontier):
        size = count(len(frontier), "point")
        raise CommandError(Exit.USAGE, f"there is no point {name}: the frontier has {size}")
    return frontier[int(name) - 1]


def names_of(frontier: Frontier) -> dict[int, list[str]]:
    """The names that apply to each point, by index."""
    names: dict[int, list[str]] = {point.index: [] for point in frontier}
    for name, pick in NAMED.items() if frontier else ():
        names[pick(frontier).index].append(name)
    return names
