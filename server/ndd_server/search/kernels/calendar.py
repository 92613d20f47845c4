"""Chooses a job's days from the price of a visit on each."""

import math

from ndd_server.search.compiler import inlined, kernel
from ndd_server.search.kernels.chance import below
from ndd_server.search.kernels.instance import Instance, Job, Slice
from ndd_server.search.kernels.state import Search


@kernel
def has_choice(instance: Instance, job: int) -> bool:
    detail = instance.jobs[job]
    several_patterns = detail.patterns.end - detail.patterns.first > 1
    return several_patterns or 0 < detail.weekly_visits < instance.week_length


@kernel
def want_days(search: Search, job: int, at_random: bool) -> None:
    """Mark the days on which the job could be given a visit, beside those that it has."""
    instance, detail = search.instance, search.instance.jobs[job]
    held = search.jobs[job].visits
    _mark_held_days(search, job)
    if detail.weekly_visits > 0:
        _want_weekdays(search, detail, at_random and held == 0)
        return
    first, end = detail.patterns.first, detail.patterns.end
    if at_random and held == 0:
        first += below(search, end - first)
        end = first + 1
    for index in range(first, end):
        pattern = instance.patterns[index]
        if held == 0 or _held_days(search, pattern) == held:
            for entry in range(pattern.first, pattern.end):
                state = search.days[instance.pattern_days[entry]]
                state.wanted = not state.held


@kernel
def cheapest_days(search: Search, job: int) -> float:
    """Put the wanted days of the cheapest pattern in `chosen_days`; returns their price."""
    instance, detail = search.instance, search.instance.jobs[job]
    search.chosen_count = 0
    if detail.weekly_visits > 0:
        return _cheapest_weekdays(search, detail)
    held = search.jobs[job].visits
    best, lowest = 0, math.inf
    for index in range(detail.patterns.first, detail.patterns.end):
        pattern = instance.patterns[index]
        price = 0.0
        for entry in range(pattern.first, pattern.end):
            price += search.days[instance.pattern_days[entry]].price
        if price < lowest and (held == 0 or _held_days(search, pattern) == held):
            best, lowest = index, price
    if lowest < math.inf:
        for entry in range(instance.patterns[best].first, instance.patterns[best].end):
            _choose(search, instance.pattern_days[entry])
    return lowest


@kernel
def may_move(search: Search, job: int, day: int, new_day: int) -> bool:
    """Whether the job's days are still a pattern with one of them changed."""
    instance, detail = search.instance, search.instance.jobs[job]
    if detail.weekly_visits > 0:
        return instance.week_length == instance.day_count
    _mark_held_days(search, job)
    search.days[day].held, search.days[new_day].held = False, True
    for index in range(detail.patterns.first, detail.patterns.end):
        pattern = instance.patterns[index]
        if _held_days(search, pattern) == pattern.end - pattern.first == search.jobs[job].visits:
            return True
    return False


@inlined
def _mark_held_days(search: Search, job: int) -> None:
    for day in range(search.instance.day_count):
        search.days[day].held = search.days[day].wanted = False
    first = search.instance.jobs[job].first_visit
    for visit in range(first, first + search.jobs[job].visits):
        search.days[search.routes[search.visits[visit]].day].held = True


@inlined
def _choose(search: Search, day: int) -> None:
    if not search.days[day].held:
        search.chosen_days[search.chosen_count] = day
        search.chosen_count += 1


@inlined
def _held_days(search: Search, pattern: Slice) -> int:
    count = 0
    for entry in range(pattern.first, pattern.end):
        count += int(search.days[search.instance.pattern_days[entry]].held)
    return count


@inlined
def _holds_weekday(search: Search, weekday: int) -> bool:
    for day in range(weekday, search.instance.day_count, search.instance.week_length):
        if search.days[day].held:
            return True
    return False


@kernel
def _want_weekdays(search: Search, job: Job, at_random: bool) -> None:
    week = search.instance.week_length
    missing = job.weekly_visits
    for weekday in range(week):
        missing -= int(_holds_weekday(search, weekday))
    for weekday in range(week):
        wanted = missing > 0 or _holds_weekday(search, weekday)
        if at_random:
            wanted = below(search, week - weekday) < missing
            missing -= int(wanted)
        for day in range(weekday, search.instance.day_count, week):
            search.days[day].wanted = wanted and not search.days[day].held


@kernel
def _cheapest_weekdays(search: Search, job: Job) -> float:
    week, days = search.instance.week_length, search.instance.day_count
    for weekday in range(week):
        price = 0.0
        for day in range(weekday, days, week):
            price += search.days[day].price
        # A weekday that the job still has in some week comes first, whatever it costs.
        search.weekday_prices[weekday] = -math.inf if _holds_weekday(search, weekday) else price
    total = 0.0
    for _ in range(job.weekly_visits):
        best = 0
        for weekday in range(1, week):
            if search.weekday_prices[weekday] < search.weekday_prices[best]:
                best = weekday
        if search.weekday_prices[best] == math.inf:
            return math.inf
        search.weekday_prices[best] = math.inf
        for day in range(best, days, week):
            total += search.days[day].price
            _choose(search, day)
    return total
