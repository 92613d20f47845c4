"""Chooses a job's days from the price of a visit on each, as `Profile.cheapest_days` does.

The job may still hold some of its visits, and then only patterns that keep them will do.
"""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.baseline import permitted_profile
from ndd_server.search.kernels.data.instance import (
    FLOATING,
    NONE,
    PATTERNS,
    WEEKDAYS,
    Instance,
    ProfileSpec,
    Slice,
)
from ndd_server.search.kernels.data.late_starts import added_escapes, shortfall_with
from ndd_server.search.kernels.data.rng import Rng, randint
from ndd_server.search.kernels.data.scratch import DayChoice, DayState
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.together import (
    lead_of,
    most_shared,
    options_sharing,
    shared_days,
)
from ndd_server.search.kernels.insertion.floating_days import (
    choose_floating_days,
    holds_floating_pattern,
    want_floating_days,
    want_random_floating_days,
)

# As biases on an option's price.
_REQUIRED, _OPEN, _BARRED = -math.inf, 0.0, math.inf
_LAST_RESORT = 1e30  # above any cost, and below the price of a limit that may not be broken


@kernel
def has_choice(profile: ProfileSpec) -> bool:
    several = profile.options.end - profile.options.first > profile.picks
    return several or profile.moves_visits or profile.kind == FLOATING


@inlined
def profile_of(instance: Instance, choice: DayChoice, job: int) -> ProfileSpec:
    return instance.jobs[job].unchanged if choice.unchanged else instance.jobs[job].profile


@inlined
def needs_one_day(instance: Instance, choice: DayChoice, job: int) -> bool:
    """Returns whether the cheapest place on any of the wanted days is all that the job needs."""
    spec, profile = instance.jobs[job], profile_of(instance, choice, job)
    if profile.kind == FLOATING:
        return profile.picks - choice.held_count == 1 and not choice.unchanged
    return spec.most_visits == 1 and not (spec.together and profile.moves_visits)


@kernel
def want_days(solution: Solution, choice: Mutable[DayChoice], job: int) -> None:
    """Marks the days on which the job could be given a visit, beside those that it holds."""
    instance, held = solution.instance, solution.jobs[job].visits
    profile = profile_of(instance, choice, job)
    first, end = profile.options.first, profile.options.end
    _mark_held_days(solution, choice, job)
    lead, required = _mark_lead_days(solution, choice, job), 0
    if profile.kind == FLOATING:
        want_floating_days(instance, choice, profile)
        return
    is_led = lead != NONE and held == 0
    least_shared = _least_shared(solution, job, profile, lead) if is_led else 0
    for option in range(first, end):
        overlap = _held_days(instance, choice, option) if held > 0 else 0
        if profile.moves_visits and held > 0:
            overlap += _held_moved_visits(instance, choice, option)
        if profile.kind == WEEKDAYS:  # the options share no day
            bias = _REQUIRED if overlap > 0 else _OPEN
        else:
            bias = _OPEN if overlap == held else _BARRED
        if is_led:
            shared = shared_days(solution, option, lead)
            bias = _REQUIRED if profile.kind == WEEKDAYS and shared > least_shared else bias
            bias = _BARRED if shared < least_shared else bias
        choice.option_bias[option - first] = bias
        required += int(bias == _REQUIRED)
    for option in range(first, end):
        bias = choice.option_bias[option - first]
        if bias == _REQUIRED or (bias == _OPEN and required < profile.picks):
            _want(instance, choice, option)
            if profile.moves_visits:
                _want_spare_days(instance, choice, option)
    if instance.jobs[job].cohort != NONE:
        _weigh_late_starts(solution, choice, job, profile)


@inlined
def _mark_lead_days(solution: Solution, choice: Mutable[DayChoice], job: int) -> int:
    """Notes the vehicles of the job that this one goes together with, and returns it or NONE."""
    instance, spec = solution.instance, solution.instance.jobs[job]
    for day in range(instance.day_count if instance.has_together else 0):
        choice.days[day].lead_vehicle = NONE
    lead = lead_of(solution, spec.site, job) if spec.together else NONE
    for visit in range(solution.jobs[lead].visits if lead != NONE else 0):
        route = solution.routes[solution.visits[instance.jobs[lead].first_visit + visit]]
        choice.days[route.day].lead_vehicle = route.vehicle
    return lead


@kernel
def _least_shared(solution: Solution, job: int, profile: ProfileSpec, lead: int) -> int:
    """Returns the fewest days that an option must share with the lead to be picked."""
    if profile.kind == PATTERNS:
        return most_shared(solution, solution.instance.jobs[job].profile, lead)
    least = 0
    while options_sharing(solution, profile, lead, least + 1) >= profile.picks:
        least += 1
    return least


@kernel
def _weigh_late_starts(
    solution: Solution, choice: Mutable[DayChoice], job: int, profile: ProfileSpec
) -> None:
    """Lets no pattern win by having fewer visits, and avoids those that would let one escape."""
    choice.per_visit = True
    for option in range(profile.options.first, profile.options.end):
        shortfall = shortfall_with(solution, job, _size(solution.instance, option))
        if added_escapes(solution, job, shortfall) > 0:
            choice.option_bias[option - profile.options.first] += _LAST_RESORT


@inlined
def _size(instance: Instance, option: int) -> int:
    """Returns the option's visits, the moved ones included."""
    size = instance.day_options[option].end - instance.day_options[option].first
    for index in range(instance.option_moves[option].first, instance.option_moves[option].end):
        size += instance.moved_visits[index].number
    return size


@kernel
def want_random_days(
    solution: Solution, choice: Mutable[DayChoice], rng: Mutable[Rng], job: int
) -> None:
    """Marks the days of one random pattern, for a job that holds no visit."""
    instance, profile = solution.instance, permitted_profile(solution.instance.jobs[job])
    first, end = profile.options.first, profile.options.end
    _mark_held_days(solution, choice, job)
    _mark_lead_days(solution, choice, job)
    if profile.kind == FLOATING:
        want_random_floating_days(instance, choice, rng, profile)
        return
    for option in range(first, end):
        choice.option_bias[option - first] = _OPEN
    if profile.kind == PATTERNS:
        option = first + randint(rng, end - first)
        _want(instance, choice, option)
        for index in range(instance.option_moves[option].first, instance.option_moves[option].end):
            moved = instance.moved_visits[index]
            missing = moved.number
            for entry in range(moved.days.first, moved.days.end):
                if randint(rng, moved.days.end - entry) < missing:
                    choice.days[instance.option_days[entry]].wanted = True
                    missing -= 1
        return
    missing = profile.picks
    for option in range(first, end):
        if randint(rng, end - option) < missing:
            _want(instance, choice, option)
            missing -= 1


@kernel
def choose_days(instance: Instance, choice: Mutable[DayChoice], profile: ProfileSpec) -> float:
    """Puts the new days of the cheapest pattern in `choice.chosen`.

    Returns their price, with that of any visits that are skipped.
    """
    if profile.kind == FLOATING:
        return choose_floating_days(instance, choice, profile)
    first, count = profile.options.first, profile.options.end - profile.options.first
    prices = choice.option_prices
    for option in range(count):
        prices[option] = choice.option_bias[option]
        if _REQUIRED < prices[option] < _BARRED:
            days, price = instance.day_options[first + option], 0.0
            for entry in range(days.first, days.end):
                price += choice.days[instance.option_days[entry]].price
            if profile.moves_visits:
                price += _move_visits(instance, choice, first + option, False)
            prices[option] += price / _size(instance, first + option) if choice.per_visit else price
    total, choice.chosen_count, choice.skip_price = 0.0, 0, 0.0
    for _ in range(profile.picks):
        best = 0
        for option in range(1, count):
            best = option if prices[option] < prices[best] else best
        if prices[best] == _BARRED:
            return math.inf
        prices[best] = _BARRED
        days = instance.day_options[first + best]
        for entry in range(days.first, days.end):
            day = instance.option_days[entry]
            total += choice.days[day].price
            choice.chosen[choice.chosen_count] = day
            choice.chosen_count += int(not choice.days[day].held)
        if profile.moves_visits:
            total += _move_visits(instance, choice, first + best, True)
    return total


@kernel
def _move_visits(
    instance: Instance, choice: Mutable[DayChoice], option: int, choose: bool
) -> float:
    """Prices the option's moved visits on their cheapest days, which it may also `choose`.

    A visit is skipped where that is allowed and cheaper, unless it is the job's last. The days of
    its lead come before all others, and are never skipped.
    """
    total, moves = 0.0, instance.option_moves[option]
    only_day = _only_sure_day(instance, choice, option)
    for index in range(moves.first, moves.end):
        days, skip_cost = instance.moved_visits[index].days, instance.moved_visits[index].skip_cost
        skip_cost = skip_cost if skip_cost <= choice.skip_allowance else math.inf
        missing = instance.moved_visits[index].number - _held_among(instance, choice, days)
        for entry in range(days.first, days.end):
            state, cheaper = choice.days[instance.option_days[entry]], 0
            for other in range(days.first, days.end):
                rival = choice.days[instance.option_days[other]]
                ahead = rival.price < state.price or (rival.price == state.price and other < entry)
                ahead = ahead if _is_led(rival) == _is_led(state) else _is_led(rival)
                cheaper += int(ahead and not rival.held)
            if cheaper >= missing or state.held:
                continue
            may_skip = instance.option_days[entry] != only_day and not _is_led(state)
            if state.price > skip_cost and may_skip:
                total += skip_cost
                choice.skip_price += skip_cost if choose else 0.0
                continue
            total += state.price
            if choose:
                choice.chosen[choice.chosen_count] = instance.option_days[entry]
                choice.chosen_count += 1
    return total


@inlined
def _is_led(state: DayState) -> bool:
    return state.lead_vehicle != NONE


@inlined
def _only_sure_day(instance: Instance, choice: DayChoice, option: int) -> int:
    """Returns the cheapest spare day if every visit is a moved one, and otherwise NONE."""
    certain, best = instance.day_options[option], NONE
    if choice.held_count > 0 or certain.end > certain.first:
        return NONE
    for index in range(instance.option_moves[option].first, instance.option_moves[option].end):
        days = instance.moved_visits[index].days
        for entry in range(days.first, days.end):
            day = instance.option_days[entry]
            if best == NONE or choice.days[day].price < choice.days[best].price:
                best = day
    return best


@kernel
def may_change_day(
    solution: Solution, choice: Mutable[DayChoice], job: int, day: int, new_day: int
) -> bool:
    """Returns whether the job's days are still a pattern with one of them changed."""
    instance, profile = solution.instance, solution.instance.jobs[job].profile
    _mark_held_days(solution, choice, job)
    choice.days[day].held, choice.days[new_day].held = False, True
    if profile.kind == FLOATING:
        return holds_floating_pattern(instance, choice, profile)
    picked = 0
    for option in range(profile.options.first, profile.options.end):
        size = _size(instance, option)
        if size * profile.picks == solution.jobs[job].visits:
            held = _held_days(instance, choice, option)
            picked += int(held + _held_moved_visits(instance, choice, option) == size)
    return picked >= profile.picks


@inlined
def _mark_held_days(solution: Solution, choice: Mutable[DayChoice], job: int) -> None:
    for day in range(solution.instance.day_count):
        choice.days[day].held = choice.days[day].wanted = False
    choice.per_visit = False
    first, choice.held_count = solution.instance.jobs[job].first_visit, solution.jobs[job].visits
    for visit in range(first, first + choice.held_count):
        choice.days[solution.routes[solution.visits[visit]].day].held = True


@inlined
def _held_days(instance: Instance, choice: DayChoice, option: int) -> int:
    return _held_among(instance, choice, instance.day_options[option])


@inlined
def _held_among(instance: Instance, choice: DayChoice, days: Slice) -> int:
    count = 0
    for entry in range(days.first, days.end):
        count += int(choice.days[instance.option_days[entry]].held)
    return count


@kernel
def _held_moved_visits(instance: Instance, choice: DayChoice, option: int) -> int:
    count = 0
    for index in range(instance.option_moves[option].first, instance.option_moves[option].end):
        moved = instance.moved_visits[index]
        count += min(_held_among(instance, choice, moved.days), moved.number)
    return count


@kernel
def _want_spare_days(instance: Instance, choice: Mutable[DayChoice], option: int) -> None:
    for index in range(instance.option_moves[option].first, instance.option_moves[option].end):
        moved = instance.moved_visits[index]
        if _held_among(instance, choice, moved.days) < moved.number:
            for entry in range(moved.days.first, moved.days.end):
                state = choice.days[instance.option_days[entry]]
                state.wanted = not state.held


@inlined
def _want(instance: Instance, choice: Mutable[DayChoice], option: int) -> None:
    days = instance.day_options[option]
    for entry in range(days.first, days.end):
        state = choice.days[instance.option_days[entry]]
        state.wanted = not state.held
