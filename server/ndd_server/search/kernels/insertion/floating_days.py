"""Chooses a floating job's days by a shortest path, which passes the visits that it still holds."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import NONE, FloatingSpec, Instance, ProfileSpec
from ndd_server.search.kernels.data.patterns import promise_score
from ndd_server.search.kernels.data.rng import Rng, uniform
from ndd_server.search.kernels.data.scratch import DayChoice, PathEnd


@kernel
def want_floating_days(
    instance: Instance, choice: Mutable[DayChoice], profile: ProfileSpec
) -> None:
    """Marks the days that the gaps may allow. With one visit missing, each of them will do."""
    gaps, open_days = (
        instance.floating[profile.floating],
        instance.day_options[profile.options.first],
    )
    spare, after = profile.picks - choice.held_count, NONE
    while after < instance.day_count:
        before, after = after, _next_held(instance, choice, after)
        spare -= _needed(gaps, _date(instance, gaps, after) - _date(instance, gaps, before))
    after, start, end, earliest, room = NONE, 0.0, 0.0, 0.0, 0
    for entry in range(open_days.first, open_days.end):
        day = instance.option_days[entry]
        while after < day:
            before, after = after, _next_held(instance, choice, after)
            start, end = _date(instance, gaps, before), _date(instance, gaps, after)
            earliest = gaps.first_from if before == NONE else start + gaps.least_gap
            room = spare + _needed(gaps, end - start)
        if room > 0 and day < after:
            date = instance.dates[day]
            earlier, later = _needed(gaps, date - start), _needed(gaps, end - date)
            fits = earlier + later < room and date >= earliest + earlier * gaps.least_gap
            is_last = after == instance.day_count
            choice.days[day].wanted = fits and (
                is_last or end - date >= (later + 1) * gaps.least_gap
            )


@kernel
def want_random_floating_days(
    instance: Instance, choice: Mutable[DayChoice], rng: Mutable[Rng], profile: ProfileSpec
) -> None:
    want_floating_days(instance, choice, profile)
    for day in range(instance.day_count):
        state = choice.days[day]
        state.price, state.wanted = uniform(rng) if state.wanted else math.inf, False
    choose_floating_days(instance, choice, profile)
    for entry in range(choice.chosen_count):
        choice.days[choice.chosen[entry]].wanted = True


@kernel
def choose_floating_days(
    instance: Instance, choice: Mutable[DayChoice], profile: ProfileSpec
) -> float:
    """Puts the new days of the cheapest path in `choice.chosen`, and returns their price."""
    gaps, nodes, ends = instance.floating[profile.floating], choice.nodes, choice.path_ends
    count, last_held = _list_nodes(instance, choice)
    choice.chosen_count, choice.skip_price = 0, 0.0
    missing, first, end = profile.picks - choice.held_count, 0, 0
    for visit in range(profile.picks):
        earlier = range(first, end)
        while first < count and nodes[first].held_before < visit - missing:
            first += 1
        while end < count and nodes[end].held_before <= visit:
            end += 1
        _extend_paths(instance, choice, gaps, visit, earlier, range(first, end))
    last, first = profile.picks - 1, max(first, last_held)
    while first < end and gaps.following - nodes[first].date > gaps.most_gap:
        first += 1
    node = _best_among(choice, last, first, end)
    if node == NONE or ends[last, node].score < gaps.promise_score:
        return math.inf
    price = ends[last, node].price
    for visit in range(last, -1, -1):
        if not choice.days[nodes[node].day].held:
            choice.chosen[choice.chosen_count] = nodes[node].day
            choice.chosen_count += 1
        node = ends[visit, node].previous
    return price


@kernel
def holds_floating_pattern(instance: Instance, choice: DayChoice, profile: ProfileSpec) -> bool:
    """Returns whether the held days are open, as many as they should be, and keep the gaps."""
    gaps, open_days = (
        instance.floating[profile.floating],
        instance.day_options[profile.options.first],
    )
    count, date, earliest = 0, gaps.previous, gaps.first_from
    for entry in range(open_days.first, open_days.end):
        day = instance.option_days[entry]
        if choice.days[day].held:
            if not earliest <= instance.dates[day] <= date + gaps.most_gap:
                return False
            count, date = count + 1, float(instance.dates[day])
            earliest = date + gaps.least_gap
    return count == profile.picks and gaps.following - date <= gaps.most_gap


@inlined
def _list_nodes(instance: Instance, choice: Mutable[DayChoice]) -> tuple[int, int]:
    """Lists the days that have a price. Returns their number, and the last node that is held."""
    count, held, last_held = 0, 0, NONE
    for day in range(instance.day_count):
        if choice.days[day].price < math.inf:
            node = choice.nodes[count]
            node.day, node.date = day, instance.dates[day]
            node.held_before, node.last_held = held, last_held
            if choice.days[day].held:
                held, last_held = held + 1, count
            count += 1
    return count, last_held


@kernel
def _extend_paths(
    instance: Instance,
    choice: Mutable[DayChoice],
    gaps: FloatingSpec,
    visit: int,
    earlier: range,
    own: range,
) -> None:
    """Finds the best way to make this visit at each of its `own` nodes, from the `earlier` ones.

    The nodes that it may come from are a window that slides forward, so the best is seldom sought
    afresh. Under a promise, those of the same week score less, and are tried apart.
    """
    nodes, ends, week = choice.nodes, choice.path_ends, instance.week_length
    oldest, newest, best = earlier.start, earlier.start, NONE
    for index in own:
        node, end = nodes[index], ends[visit, index]
        price, latest = choice.days[node.day].price, node.date - gaps.least_gap
        score = promise_score(instance, gaps.promise, node.day, True)
        end.price, end.score = math.inf, NONE
        if visit == 0:
            if gaps.first_from <= node.date <= gaps.previous + gaps.most_gap:
                end.price, end.score = price, score
            continue
        oldest = max(oldest, node.last_held)
        while oldest < earlier.stop and node.date - nodes[oldest].date > gaps.most_gap:
            oldest += 1
        week_start = node.day if gaps.promise == NONE else node.day // week * week
        while newest < earlier.stop and nodes[newest].date <= latest:
            if nodes[newest].day >= week_start:
                break
            if best == NONE or not _is_better(ends[visit - 1, best], ends[visit - 1, newest]):
                best = newest
            newest += 1
        if best < oldest:
            best = _best_among(choice, visit - 1, oldest, newest)
        if best != NONE:
            _offer(end, ends[visit - 1, best], best, price, score)
        for other in range(max(oldest, newest), earlier.stop):
            if nodes[other].date > latest:
                break
            score = promise_score(instance, gaps.promise, node.day, False)
            _offer(end, ends[visit - 1, other], other, price, score)


@inlined
def _offer(end: Mutable[PathEnd], before: PathEnd, node: int, price: float, score: int) -> None:
    price, score = before.price + price, before.score + score
    if before.score != NONE and (score > end.score or (score == end.score and price < end.price)):
        end.price, end.score, end.previous = price, score, node


@inlined
def _is_better(one: PathEnd, other: PathEnd) -> bool:
    return one.score > other.score or (one.score == other.score and one.price < other.price)


@kernel
def _best_among(choice: DayChoice, visit: int, first: int, end: int) -> int:
    """Returns the latest of the nodes with the best way to make this visit, or NONE."""
    best, ends = NONE, choice.path_ends
    for node in range(first, end):
        if best == NONE or not _is_better(ends[visit, best], ends[visit, node]):
            best = node
    return best


@inlined
def _needed(gaps: FloatingSpec, span: float) -> int:
    """Returns the fewest visits that must lie within a span of calendar days."""
    return max(math.ceil(span / gaps.most_gap) - 1, 0)


@inlined
def _next_held(instance: Instance, choice: DayChoice, day: int) -> int:
    day += 1
    while day < instance.day_count and not choice.days[day].held:
        day += 1
    return day


@inlined
def _date(instance: Instance, gaps: FloatingSpec, day: int) -> float:
    if day == NONE:
        return gaps.previous
    return float(instance.dates[day]) if day < instance.day_count else gaps.following
