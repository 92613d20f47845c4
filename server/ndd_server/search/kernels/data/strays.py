"""Counts the *strays*, which are the jobs that lie apart from the largest piece of their area.

A piece is held together by links. They may lead through jobs that nobody serves.
"""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.solution import Areas, Solution
from ndd_server.search.kernels.data.undo_log import UndoLog


@kernel
def added_strays(solution: Mutable[Solution], undo: UndoLog) -> int:
    """Returns how many more strays the step has left. `keep_strays` makes the count stand."""
    areas, added = solution.areas, 0
    for vehicle in range(solution.instance.vehicle_count):
        areas.centres[vehicle].new_strays = NONE
    for entry in range(undo.job_count):
        old, new = areas.counted_owners[undo.jobs[entry]], areas.owners[undo.jobs[entry]]
        if old != new:
            added += _count_afresh(solution, old) + _count_afresh(solution, new)
    return added


@kernel
def keep_strays(solution: Mutable[Solution], undo: UndoLog) -> None:
    areas = solution.areas
    for entry in range(undo.job_count):
        areas.counted_owners[undo.jobs[entry]] = areas.owners[undo.jobs[entry]]
    for vehicle in range(solution.instance.vehicle_count):
        if areas.centres[vehicle].new_strays != NONE:
            _set_strays(areas, vehicle, areas.centres[vehicle].new_strays)


@kernel
def recount_strays(solution: Mutable[Solution]) -> None:
    instance, areas = solution.instance, solution.areas
    for job in range(instance.job_count):
        areas.counted_owners[job] = areas.owners[job]
    for vehicle in range(instance.vehicle_count):
        _set_strays(areas, vehicle, _strays_of(solution, vehicle))


@inlined
def _set_strays(areas: Mutable[Areas], vehicle: int, count: int) -> None:
    areas.strays += count - areas.centres[vehicle].strays
    areas.centres[vehicle].strays = count


@kernel
def _count_afresh(solution: Mutable[Solution], vehicle: int) -> int:
    """Returns the change in a vehicle's strays, or zero if this step has counted them already."""
    if vehicle == NONE or solution.areas.centres[vehicle].new_strays != NONE:
        return 0
    centre = solution.areas.centres[vehicle]
    centre.new_strays = _strays_of(solution, vehicle)
    return centre.new_strays - centre.strays


@kernel
def _strays_of(solution: Mutable[Solution], vehicle: int) -> int:
    """Walks the area's pieces breadth first, until none that is left could be the largest."""
    prices, areas = solution.instance.area_prices, solution.areas
    unseen, largest, start, end = areas.centres[vehicle].jobs, 0, 0, 0
    while unseen > largest:
        while areas.owners[start] != vehicle or areas.reached[start]:
            start += 1
        areas.queue[end], areas.reached[start] = start, True
        at, end, size = end, end + 1, 0
        while at < end:
            spec = prices.jobs[areas.queue[at]]
            size += int(areas.owners[areas.queue[at]] == vehicle)
            at += 1
            for entry in range(spec.first_link, spec.end_link):
                job = prices.links[entry].job
                passable = (areas.owners[job] == vehicle) | (areas.owners[job] == NONE)
                if passable and not areas.reached[job]:
                    areas.queue[end], areas.reached[job] = job, True
                    end += 1
        unseen, largest = unseen - size, max(largest, size)
    for entry in range(end):
        areas.reached[areas.queue[entry]] = False
    return areas.centres[vehicle].jobs - largest
