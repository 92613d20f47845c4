"""Notes a full run's values. A later run of the same stops writes over an earlier one."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.scratch import RouteScratch


@kernel
def journal_stop(scratch: Mutable[RouteScratch], slot: int, dimension: int) -> None:
    """Begins the notes about a stop. Those that follow are about it, until the next begins."""
    scratch.journal.slot, scratch.journal.dimension = slot, dimension
    values = scratch.journal.values[slot, dimension]
    values.slack = values.slack_cost = values.tardy = values.tardy_cost = 0.0


@kernel
def journal_leg(scratch: Mutable[RouteScratch], start: float, end: float, cost: float) -> None:
    journal = scratch.journal
    values = journal.values[journal.slot, journal.dimension]
    values.leg_start, values.leg_end, values.leg_cost = start, end, cost


@kernel
def journal_task(scratch: Mutable[RouteScratch], start: float, end: float, cost: float) -> None:
    values = scratch.journal.values[scratch.journal.slot, scratch.journal.dimension]
    values.start, values.end, values.cost = start, end, cost


@kernel
def journal_wait(scratch: Mutable[RouteScratch], slack: float, cost: float) -> None:
    values = scratch.journal.values[scratch.journal.slot, scratch.journal.dimension]
    values.slack += slack
    values.slack_cost += cost


@kernel
def journal_lateness(scratch: Mutable[RouteScratch], tardy: float, cost: float) -> None:
    values = scratch.journal.values[scratch.journal.slot, scratch.journal.dimension]
    values.tardy += tardy
    values.tardy_cost += cost


@kernel
def journal_break(
    scratch: Mutable[RouteScratch],
    name: int,
    start: float,
    length: float,
    on_leg: bool,
    cost: float,
) -> None:
    journal = scratch.journal
    taken = journal.breaks[journal.first_break + scratch.current.breaks]
    taken.dimension, taken.trigger, taken.cost = journal.dimension, name, cost
    taken.from_slot, taken.to_slot = journal.slot - int(on_leg), journal.slot
    taken.start, taken.end = start, start + length


@kernel
def journal_overtime(scratch: Mutable[RouteScratch], cost: float) -> None:
    scratch.journal.values[scratch.journal.slot, scratch.journal.dimension].cost += cost
