"""Notes a full run's values. A later run of the same stops writes over an earlier one."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.instance import Instance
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
    journal.free_from = start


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
    instance: Instance,
    scratch: Mutable[RouteScratch],
    index: int,
    now: float,
    on_leg: bool,
    cost: float,
) -> None:
    journal, trigger = scratch.journal, instance.triggers[index]
    taken = journal.breaks[journal.first_break + scratch.current.breaks]
    taken.dimension, taken.trigger, taken.cost = journal.dimension, index, cost
    taken.from_slot, taken.to_slot = journal.slot - int(on_leg), journal.slot
    taken.start = max(journal.free_from, trigger.value) if on_leg else now
    taken.end = journal.free_from = taken.start + trigger.quantity
