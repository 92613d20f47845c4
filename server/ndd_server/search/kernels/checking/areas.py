"""Holds the areas that the search has kept up against a fresh count."""

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.audit import Audit, Check, compare
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.regular_vehicle import regular_vehicle
from ndd_server.search.kernels.data.solution import Solution


@kernel
def check_areas(solution: Solution, audit: Mutable[Audit]) -> None:
    prices, areas, price = solution.instance.area_prices, solution.areas, 0.0
    for job in range(solution.instance.job_count if prices.apply else 0):
        spec, owner = prices.jobs[job], areas.owners[job]
        compare(audit, Check.VISITS, owner, regular_vehicle(solution, job), True)
        if owner == NONE:
            continue
        centre = areas.centres[owner]
        east, north = spec.x - centre.x_sum / centre.jobs, spec.y - centre.y_sum / centre.jobs
        price += prices.spread * (east * east + north * north)
        price += prices.new_hands * (NONE != spec.former_vehicle != owner)
        for entry in range(spec.first_link, spec.end_link):
            link = prices.links[entry]
            price += 0.5 * link.price * (NONE != areas.owners[link.job] != owner)
    if prices.apply:
        compare(audit, Check.TOTALS, areas.price, price, True)
