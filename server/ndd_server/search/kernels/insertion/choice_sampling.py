"""Picks the locations and routes that are worth pricing, for a job that has several locations."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.choices import is_shut, next_choice
from ndd_server.search.kernels.data.instance import DISTANCE, NONE, TIME, Instance, task_attribute
from ndd_server.search.kernels.data.rng import Rng, bernoulli, randint
from ndd_server.search.kernels.data.route import SHIFT_STOPS, Route
from ndd_server.search.kernels.data.scratch import Pricing, Scratch
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.insertion.detours import leg_to

_SECOND_CHOICE_RATE = 0.15
_MOST_WITH_OTHER_HOURS = 4
_MOST_FOR_THE_UNSERVED = 128  # That is more than any task has, so a lone task's are all priced.


@inlined
def choices_to_price(
    instance: Instance, pricing: Pricing, rng: Mutable[Rng], route: Route, task: int, pickup: int
) -> int:
    """Returns the most locations, or twos of a pair's locations, to price in this route."""
    if pricing.exhaustive or (pricing.strict and not pricing.hasty):
        return _MOST_FOR_THE_UNSERVED
    if _has_other_hours(instance, route, task) or _has_other_hours(instance, route, pickup):
        return _MOST_WITH_OTHER_HOURS
    return 1 + int(bernoulli(rng, _SECOND_CHOICE_RATE))


@inlined
def _has_other_hours(instance: Instance, route: Route, task: int) -> bool:
    """Returns whether the task's locations differ in their hours, so the nearest may not do."""
    if task == NONE or not instance.has_location_attributes:
        return False
    own = instance.attributes[task_attribute(instance, task, TIME, route.scope)].site_windows
    choice = next_choice(instance, task)
    while choice != NONE:
        row = instance.attributes[task_attribute(instance, choice, TIME, route.scope)]
        if row.site_windows.first != own.first:
            return True
        choice = next_choice(instance, choice)
    return False


@kernel
def list_routes_left(solution: Solution, scratch: Mutable[Scratch], job: int, count: int) -> int:
    """Adds the routes that a job with other locations last left to a list of `count` routes.

    Its neighbours' routes are shared among its locations, so they often lack those. It returns the
    list's new length.
    """
    instance, spec, listed = (
        solution.instance,
        solution.instance.jobs[job],
        scratch.route_list.routes,
    )
    if next_choice(instance, spec.customer_task) == NONE:
        return count
    for visit in range(solution.jobs[job].visits, spec.most_visits):
        index = solution.visits[spec.first_visit + visit]
        is_new = index != NONE and solution.routes[index].size > SHIFT_STOPS
        is_new = is_new and scratch.day_choice.days[solution.routes[index].day].wanted
        for entry in range(count if is_new else 0):
            is_new &= listed[entry] != index
        if is_new:
            listed[count] = index
            count += 1
    return count


@inlined
def choice_count(instance: Instance, task: int) -> int:
    """Counts the task's locations. No task, NONE, counts as having one."""
    count = 1
    while task != NONE and next_choice(instance, task) != NONE:
        task, count = next_choice(instance, task), count + 1
    return count


@kernel
def random_choice(instance: Instance, rng: Mutable[Rng], task: int) -> int:
    for _ in range(randint(rng, choice_count(instance, task))):
        task = next_choice(instance, task)
    return task


@inlined
def choice_on_the_way(solution: Solution, route: Route, task: int) -> int:
    """Returns the open choice that is nearest to any of the route's stops, or else the task."""
    instance, stops = solution.instance, solution.arena.stops
    distance = instance.dimensions[route.kind, DISTANCE]
    choice, best, least = task, task, math.inf
    while choice != NONE:
        location, leg = instance.tasks[choice].location, math.inf
        for slot in range(route.first, route.first + route.size - 1):
            leg = min(leg, leg_to(instance, distance, stops[slot].location, location))
        if leg < least and not is_shut(instance, choice, route):
            best, least = choice, leg
        choice = next_choice(instance, choice)
    return best
