"""Finds the collections that ride home in the room which their own deliveries have left.

A job cannot both load and unload at a depot, so in the model such goods would stay aboard all day.
Where nobody gives back more than they get, no trip is ever fuller than when it leaves the depot.
The capacity then holds whatever is collected, and the request does better without it.
"""

from collections.abc import Sequence

from ndd_client.sheets.customers import Customer
from ndd_client.sheets.sites import Yards
from ndd_client.sheets.vehicles import Vehicle


def returned_units(
    customers: Sequence[Customer], fleet: Sequence[Vehicle], yards: Yards
) -> set[str]:
    """Returns the units whose collections need no room, and which the model would hold badly."""
    if yards.has_sites:  # A reload site takes nothing back, and a tip needs a call of its own.
        return set()
    found = set()
    for unit in {unit for customer in customers for unit in customer.collections}:
        givers = [each for each in customers if unit in each.collections]
        if not all(_fits(each, unit) for each in givers):
            continue
        delivered = sum(max(each.deliveries.get(unit, [0.0])) for each in customers)
        may_reload = yards.loads and any(
            v.capacities.get(unit, delivered) < delivered for v in fleet
        )
        if may_reload or any(len(set(each.collections[unit])) > 1 for each in givers):
            found.add(unit)
    return found


def _fits(customer: Customer, unit: str) -> bool:
    closed, collected = customer.opening.closed.weekdays, customer.collections[unit]
    delivered = customer.deliveries.get(unit, [0.0] * len(collected))
    return all(own <= delivered[day] for day, own in enumerate(collected) if day not in closed)
