"""Gives each stop of many routes a slot, with its task, its location and the legs to it."""

from ndd_server.compiler import Mutable, Struct, Table, entry_point, kernel
from ndd_server.schedule.kernels.running import RouteBatch
from ndd_server.search import kernels as search_kernels
from ndd_server.search.kernels.data.choices import original_of

DAY, VEHICLE, TASK_COUNT, HEAD = range(4)  # of a route in the list; its tasks follow


class FleetLegs(Struct, frozen=True):
    """Vehicles are in the model's order here."""

    numbers: Table[int]  # the kernels', by vehicle
    trigger_counts: Table[int]
    transit_numbers: Table[int]  # vehicle, dimension
    has_matrices: bool  # only a small model does; the others' legs are filled in afterwards
    matrices: Table[float]  # transit * locations + origin, destination


def _lay_out(batch: Mutable[RouteBatch], fleet: FleetLegs, count: int) -> None:
    instance, listed = batch.instance, batch.listed
    at = slot = first_break = 0
    for number in range(count):
        route, vehicle, size = batch.routes[number], listed[at + VEHICLE], listed[at + TASK_COUNT]
        route.route = listed[at + DAY] * instance.vehicle_count + fleet.numbers[vehicle]
        route.first, route.last, route.first_break = slot, slot + size + 1, first_break
        _put_stop(batch, slot, instance.routes[route.route].start_task)
        for position in range(size):
            _put_stop(batch, slot + 1 + position, listed[at + HEAD + position])
        _put_stop(batch, route.last, instance.routes[route.route].end_task)
        for onward in range(slot + 1, route.last + 1 if fleet.has_matrices else 0):
            origin, destination = batch.locations[onward - 1], batch.locations[onward]
            for dimension in range(instance.dimension_count):
                row = fleet.transit_numbers[vehicle, dimension] * instance.open_end + origin
                batch.scratch.journal.transits[onward, dimension] = fleet.matrices[row, destination]
        route.faults = int(not _has_whole_pairs(batch, route.first, route.last))
        at, slot = at + HEAD + size, route.last + 1
        first_break += fleet.trigger_counts[vehicle] if size else 0


@kernel
def _put_stop(batch: Mutable[RouteBatch], slot: int, task: int) -> None:
    location = batch.instance.tasks[task].location
    batch.stops[slot].task, batch.stops[slot].location = original_of(batch.instance, task), location
    is_open = location == batch.instance.open_end
    batch.locations[slot] = batch.locations[slot - 1] if is_open else location


@kernel
def _has_whole_pairs(batch: Mutable[RouteBatch], first: int, last: int) -> bool:
    """Tells whether each pair comes once, pickup first. The full run's loads hold only then."""
    aboard, slots = 0, batch.latest_slots
    for slot in range(first + 1, last):
        task = batch.stops[slot].task
        spec = batch.instance.tasks[task]
        if spec.paired:
            if slots[task] > first or not (spec.is_pickup or slots[task - 1] > first):
                return False
            slots[task] = slot
            aboard += 1 if spec.is_pickup else -1
    return aboard == 0


lay_out = entry_point(_lay_out, uses=[search_kernels])
