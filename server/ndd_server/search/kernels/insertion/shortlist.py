"""Keeps the cheapest places of each day."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import Instance
from ndd_server.search.kernels.data.rng import Rng, bernoulli
from ndd_server.search.kernels.data.route import Route
from ndd_server.search.kernels.data.scratch import Shortlist


@inlined
def clear_shortlist(instance: Instance, shortlist: Mutable[Shortlist], bound: float) -> None:
    shortlist.shared_bound = math.inf
    for day in range(instance.day_count):
        entry = shortlist.days[day]
        entry.count, entry.bound, entry.verified = 0, bound, False


@kernel
def price_to_beat(shortlist: Shortlist, day: int) -> float:
    return min(shortlist.days[day].bound, shortlist.shared_bound)


@kernel
def keep_place(
    shortlist: Mutable[Shortlist],
    rng: Mutable[Rng],
    price: float,
    route: Route,
    pickup_after: int,
    after: int,
) -> bool:
    """Keeps a place that beats its day's bound, unless the search blinks."""
    if bernoulli(rng, shortlist.blink_rate):
        return False
    day, places = route.day, shortlist.places
    entry = shortlist.days[day]
    rank = min(entry.count, shortlist.length - 1)
    entry.count = rank + 1
    while rank > 0 and places[day, rank - 1].price > price:
        places[day, rank] = places[day, rank - 1]
        rank -= 1
    place = places[day, rank]
    place.price, place.route = price, route.index
    place.pickup_after, place.after = pickup_after, after
    place.choice, place.other_choice = shortlist.choice, shortlist.other_choice
    if entry.count == shortlist.length:
        entry.bound = places[day, entry.count - 1].price
        if shortlist.shares_bound:
            shortlist.shared_bound = entry.bound
    return True
