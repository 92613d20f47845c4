"""Keeps the best feasible plans that a run has passed through."""

from ndd_server.compiler import Mutable, Struct, Table, kernel
from ndd_server.search.kernels.data.areas import area_price
from ndd_server.search.kernels.data.baseline import keeps_pins_and_max_changes
from ndd_server.search.kernels.data.ledger import peak_workload
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.scratch import RouteScratch
from ndd_server.search.kernels.data.solution import Solution, is_feasible
from ndd_server.search.kernels.editing.packing import pack_plan
from ndd_server.search.kernels.editing.totals import evaluate_exactly, recount

_SAME = 1e-10  # relative differences this small are rounding


class ArchiveEntry(Struct):
    routing_cost: float
    secondary: float
    unserved_penalty: float
    area_price: float
    disturbed: int  # jobs; of plans that are otherwise equal, the one with fewer is kept
    row: int  # of Archive.plans


class Archive(Struct):
    size: int
    capacity: int
    plan_size: int
    credit: float  # in plans; copying a large one is rationed
    entries: Table[ArchiveEntry]  # by cost; those past `size` hold the free rows
    plans: Table[int]  # packed


@kernel
def earn_credit(parameters: Parameters, archive: Mutable[Archive]) -> None:
    earned = min(parameters.archive_copy_rate / archive.plan_size, 1.0)
    archive.credit = min(archive.credit + earned, parameters.archive_credit)


@kernel
def offer(
    archive: Mutable[Archive], solution: Mutable[Solution], route_scratch: Mutable[RouteScratch]
) -> None:
    """Stores the plan if it is feasible and nothing stored is as good."""
    if archive.credit < 0.0 or not _is_welcome(archive, solution):
        return
    # Only scores from full runs leave the search.
    for index in range(solution.instance.route_count):
        evaluate_exactly(solution, route_scratch, solution.routes[index])
    recount(solution)
    archive.credit -= 1.0
    if _is_welcome(archive, solution):
        _store(archive, solution)


@kernel
def _store(archive: Mutable[Archive], solution: Solution) -> None:
    entries, totals, secondary = archive.entries, solution.totals, _secondary_objective(solution)
    cheapest = archive.size == 0 or _saving(solution, entries[0]) > 0.0
    for index in range(archive.size - 1, -1, -1):
        entry = entries[index]
        beaten = _saving(solution, entry) >= 0.0 and (
            archive.capacity == 1 or secondary <= entry.secondary * (1.0 + _SAME)
        )
        if beaten or (cheapest and entry.unserved_penalty > totals.unserved_penalty):
            _discard(archive, index)
    index = archive.size
    row = entries[index].row
    while index > 0 and _saving(solution, entries[index - 1]) > 0.0:
        entries[index] = entries[index - 1]
        index -= 1
    entry = entries[index]
    entry.routing_cost, entry.unserved_penalty = totals.routing_cost, totals.unserved_penalty
    entry.secondary, entry.disturbed, entry.row = secondary, solution.changes.disturbed, row
    entry.area_price = area_price(solution)
    archive.size += 1
    pack_plan(solution, archive.plans, row * archive.plan_size)
    if archive.size > archive.capacity:
        _discard(archive, _least_useful(archive))


@kernel
def _saving(solution: Solution, entry: ArchiveEntry) -> float:
    """Returns how much less the plan costs than the stored one.

    Penalties are compared apart, or they would drown the rest.
    """
    saving = entry.routing_cost - solution.totals.routing_cost
    saving += entry.area_price - area_price(solution)
    saving += entry.unserved_penalty - solution.totals.unserved_penalty
    return saving if abs(saving) > _SAME * (entry.routing_cost + entry.area_price) else 0.0


@kernel
def _is_welcome(archive: Archive, solution: Solution) -> bool:
    entries, totals = archive.entries, solution.totals
    changes = solution.changes
    if not (is_feasible(solution) and keeps_pins_and_max_changes(solution)):
        return False
    if solution.apart_count > 0:
        return False
    if archive.size == 0 or _saving(solution, entries[0]) > 0.0:
        return True
    if totals.unserved_penalty > entries[0].unserved_penalty:
        return False
    if archive.capacity == 1 and _saving(solution, entries[0]) < 0.0:
        return False
    rival = 0
    while rival + 1 < archive.size and _saving(solution, entries[rival + 1]) <= 0.0:
        rival += 1
    entry, secondary = entries[rival], _secondary_objective(solution)
    if archive.capacity == 1 and changes.disturbed > entry.disturbed:
        return False
    if changes.disturbed < entry.disturbed and _saving(solution, entry) == 0.0:
        return archive.capacity == 1 or secondary <= entry.secondary * (1.0 + _SAME)
    return secondary < entry.secondary * (1.0 - _SAME)


@kernel
def _secondary_objective(solution: Solution) -> float:
    if solution.instance.trades_changes:
        return float(solution.changes.count)
    return peak_workload(solution.instance, solution.ledger)


@kernel
def _discard(archive: Mutable[Archive], index: int) -> None:
    row = archive.entries[index].row
    archive.size -= 1
    for later in range(index, archive.size):
        archive.entries[later] = archive.entries[later + 1]
    archive.entries[archive.size].row = row


@kernel
def _least_useful(archive: Archive) -> int:
    """Returns the inner entry that adds least hypervolume, or the dearest if none is inner."""
    worst, least = archive.size - 1, -1.0
    for index in range(1, archive.size - 1):
        entry, dearer = archive.entries[index], archive.entries[index + 1]
        area = dearer.routing_cost - entry.routing_cost + (dearer.area_price - entry.area_price)
        area += dearer.unserved_penalty - entry.unserved_penalty
        area *= archive.entries[index - 1].secondary - entry.secondary
        if least < 0.0 or area < least:
            worst, least = index, area
    return worst
