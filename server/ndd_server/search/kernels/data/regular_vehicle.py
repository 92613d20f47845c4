"""Tells which vehicle a job belongs to under `sameVehicle`.

That is its *regular* vehicle. With `coverLeave`, any other may stand in on its days of leave.
"""

from ndd_server.compiler import kernel
from ndd_server.search.kernels.data.instance import NONE, is_on_leave
from ndd_server.search.kernels.data.solution import Solution


@kernel
def may_be_regular(solution: Solution, job: int, vehicle: int) -> bool:
    """Returns whether each visit that the job holds is by this vehicle, or during its leave."""
    first = solution.instance.jobs[job].first_visit
    for visit in range(first, first + solution.jobs[job].visits):
        route = solution.routes[solution.visits[visit]]
        if route.vehicle != vehicle and not is_on_leave(solution.instance, vehicle, route.day):
            return False
    return True


@kernel
def regular_vehicle(solution: Solution, job: int) -> int:
    """Returns the lowest of the job's vehicles that may be its regular one, or NONE if none may."""
    first, regular = solution.instance.jobs[job].first_visit, NONE
    for visit in range(first, first + solution.jobs[job].visits):
        vehicle = solution.routes[solution.visits[visit]].vehicle
        if not solution.instance.covers_leave:
            return vehicle
        if (regular == NONE or vehicle < regular) and may_be_regular(solution, job, vehicle):
            regular = vehicle
    return regular
