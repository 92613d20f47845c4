"""Matches the days that a job has against its profiles, as `Profile.leads_to` does."""

import math

from ndd_server.compiler import inlined, kernel
from ndd_server.search.kernels.data.instance import (
    NONE,
    PROMISED_DAY,
    PROMISED_WEEK,
    Instance,
    ProfileSpec,
)
from ndd_server.search.kernels.data.solution import Solution, visit_on


@kernel
def least_skip_price(solution: Solution, job: int, profile: ProfileSpec) -> float:
    """Returns the least price of skipped visits at which a listed pattern gives the job's days.

    It is infinite if no pattern does.
    """
    least = math.inf
    for option in range(profile.options.first, profile.options.end):
        least = min(least, _skip_price(solution, job, option))
        if least == 0.0:
            break
    return least


@kernel
def _skip_price(solution: Solution, job: int, option: int) -> float:
    instance, certain = solution.instance, solution.instance.day_options[option]
    for entry in range(certain.first, certain.end):
        if visit_on(solution, job, instance.option_days[entry]) == NONE:
            return math.inf
    price, explained = 0.0, certain.end - certain.first
    for index in range(instance.option_moves[option].first, instance.option_moves[option].end):
        moved, made = instance.moved_visits[index], 0
        for entry in range(moved.days.first, moved.days.end):
            made += int(visit_on(solution, job, instance.option_days[entry]) != NONE)
        explained += min(made, moved.number)
        if made < moved.number:
            price += (moved.number - made) * moved.skip_cost
    return price if explained == solution.jobs[job].visits else math.inf


@inlined
def promise_score(instance: Instance, promise: int, day: int, is_new_week: bool) -> int:
    """Scores a floating job's visit by what it keeps of a promise. A day outweighs all weeks."""
    if promise == NONE:
        return 0
    promised = instance.promises[promise, day]
    of_week = int(is_new_week and promised >= PROMISED_WEEK)
    return of_week + (instance.day_count + 1) * int(promised == PROMISED_DAY)


@kernel
def keeps_floating_promise(solution: Solution, job: int) -> bool:
    instance, spec = solution.instance, solution.instance.jobs[job]
    floating, score = instance.floating[spec.unchanged.floating], 0
    for visit in range(spec.first_visit, spec.first_visit + solution.jobs[job].visits):
        day, is_new_week = solution.routes[solution.visits[visit]].day, True
        for other in range(spec.first_visit, visit):
            week = solution.routes[solution.visits[other]].day // instance.week_length
            is_new_week &= week != day // instance.week_length
        score += promise_score(instance, floating.promise, day, is_new_week)
    return score >= floating.promise_score
