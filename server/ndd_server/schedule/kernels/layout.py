"""Gives each stop of many routes a slot, with its task, its location and the legs to it."""

from ndd_server.compiler import Mutable, Struct, Table, entry_point, kernel
from ndd_server.schedule.kernels.running import Running
from ndd_server.search import kernels as search_kernels

DAY, VEHICLE, TASK_COUNT, HEAD = range(4)  # of a route in the list; its tasks follow


class FleetLegs(Struct, frozen=True):
    """Vehicles are in the model's order here."""

    numbers: Table[int]  # the kernels', by vehicle
    trigger_counts: Table[int]
    transit_numbers: Table[int]  # vehicle, dimension
    has_matrices: bool  # only a small model does; the others' legs are filled in afterwards
    matrices: Table[float]  # transit * locations + origin, destination


def _lay_out(running: Mutable[Running], fleet: FleetLegs, count: int) -> None:
    instance, listed = running.instance, running.listed
    at = slot = first_break = 0
    for number in range(count):
        route, vehicle, size = running.routes[number], listed[at + VEHICLE], listed[at + TASK_COUNT]
        route.route = listed[at + DAY] * instance.vehicle_count + fleet.numbers[vehicle]
        route.first, route.last, route.first_break = slot, slot + size + 1, first_break
        _place(running, slot, instance.routes[route.route].start_task)
        for position in range(size):
            _place(running, slot + 1 + position, listed[at + HEAD + position])
        _place(running, route.last, instance.routes[route.route].end_task)
        for onward in range(slot + 1, route.last + 1 if fleet.has_matrices else 0):
            origin, destination = running.locations[onward - 1], running.locations[onward]
            for dimension in range(instance.dimension_count):
                row = fleet.transit_numbers[vehicle, dimension] * instance.open_end + origin
                running.runs.journal.transits[onward, dimension] = fleet.matrices[row, destination]
        route.faults = int(not _has_whole_pairs(running, route.first, route.last))
        at, slot = at + HEAD + size, route.last + 1
        first_break += fleet.trigger_counts[vehicle] if size else 0


@kernel
def _place(running: Mutable[Running], slot: int, task: int) -> None:
    location = running.instance.tasks[task].location
    running.stops[slot].task, running.stops[slot].location = task, location
    is_open = location == running.instance.open_end
    running.locations[slot] = running.locations[slot - 1] if is_open else location


@kernel
def _has_whole_pairs(running: Mutable[Running], first: int, last: int) -> bool:
    """Each once, its pickup first. The full run's loads hold only then."""
    aboard, slots = 0, running.latest_slots
    for slot in range(first + 1, last):
        task = running.stops[slot].task
        spec = running.instance.tasks[task]
        if spec.paired:
            if slots[task] > first or not (spec.is_pickup or slots[task - 1] > first):
                return False
            slots[task] = slot
            aboard += 1 if spec.is_pickup else -1
    return aboard == 0


lay_out = entry_point(_lay_out, uses=[search_kernels])
