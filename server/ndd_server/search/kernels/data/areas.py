"""Tracks whose area each job lies in, and what the search pays for the areas' shapes.

It pays for each link between two areas, which keeps borders short, and for the spread of each area
round its centre, which keeps it compact. `strays.py` keeps it in one piece.
"""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.regular_vehicle import regular_vehicle
from ndd_server.search.kernels.data.solution import Solution


@inlined
def area_price(solution: Solution) -> float:
    return solution.areas.price + solution.instance.area_prices.stray * solution.areas.strays


@kernel
def joining_price(solution: Solution, job: int, vehicle: int) -> float:
    """Returns what it would add to the areas' price if a job that is in none joined this one."""
    prices, areas = solution.instance.area_prices, solution.areas
    spec, centre, price = prices.jobs[job], areas.centres[vehicle], 0.0
    for entry in range(spec.first_link, spec.end_link):
        owner = areas.owners[prices.links[entry].job]
        price += prices.links[entry].price if owner != NONE and owner != vehicle else 0.0
    if centre.jobs > 0:
        east, north = centre.x_sum - centre.jobs * spec.x, centre.y_sum - centre.jobs * spec.y
        price += prices.spread * (east * east + north * north) / (centre.jobs * (centre.jobs + 1))
    return price + prices.new_hands * (NONE != spec.former_vehicle != vehicle)


@inlined
def settle_area(solution: Mutable[Solution], job: int) -> None:
    """Puts the job in the area of the vehicle that it has now, or in none if it has no visit."""
    if solution.instance.area_prices.apply:
        _set_owner(solution, job, regular_vehicle(solution, job))


@kernel
def _set_owner(solution: Mutable[Solution], job: int, vehicle: int) -> None:
    areas, added = solution.areas, 0.0
    old = areas.owners[job]
    if old == vehicle:
        return
    if old != NONE:
        _shift_centre(solution, job, old, -1)
        added -= joining_price(solution, job, old)
    if vehicle != NONE:
        added += joining_price(solution, job, vehicle)
        _shift_centre(solution, job, vehicle, 1)
    areas.owners[job] = vehicle
    areas.price += added
    solution.delta.area_price += added


@inlined
def _shift_centre(solution: Mutable[Solution], job: int, vehicle: int, sign: int) -> None:
    spec, centre = solution.instance.area_prices.jobs[job], solution.areas.centres[vehicle]
    centre.jobs += sign
    centre.x_sum += sign * spec.x
    centre.y_sum += sign * spec.y


@kernel
def surrounding_vehicle(solution: Solution, job: int) -> int:
    """Returns the one vehicle that all the job's served neighbours have, or else NONE."""
    prices, found = solution.instance.area_prices, NONE
    for entry in range(prices.jobs[job].first_link, prices.jobs[job].end_link):
        owner = solution.areas.owners[prices.links[entry].job]
        if owner != NONE and found != NONE and owner != found:
            return NONE
        found = found if owner == NONE else owner
    return found
