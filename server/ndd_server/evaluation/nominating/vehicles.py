"""Finds the vehicle that each standing visit usually has."""

from collections.abc import Mapping
from functools import lru_cache

from ndd_server.evaluation.nominating.days import StandingDays
from ndd_server.evaluation.rules.same_vehicle import regular_vehicles
from ndd_server.model.nomination import Nomination, StandingVisit
from ndd_server.model.options import Options
from ndd_server.model.problem import Pattern, Problem

_Repeats = tuple[tuple[int, int, Pattern], ...]


def most_often(standing: StandingDays, week_length: int, made_by: Mapping[int, str]) -> Nomination:
    """Gives each visit the vehicle that makes it most often, or else first on its own day."""
    visits = []
    for week, weekday, days in _repeats(standing, week_length):
        ids = [made_by[day] for day in days] or [*made_by.values()]
        visits.append(StandingVisit(week, weekday, max(ids, key=ids.count)))
    return Nomination(standing.every_weeks, tuple(visits))


def planned_nomination(
    problem: Problem,
    options: Options,
    standing: StandingDays,
    made_by: Mapping[int, str],
    before: Nomination | None,
) -> Nomination:
    """Is `most_often`, except that a vehicle which only stands in does not take the job over."""
    nomination = most_often(standing, problem.week_length, made_by)
    keeps_vehicles = options.baseline is not None and options.baseline.keeps_vehicles
    if not (options.cover_leave or (keeps_vehicles and standing.moves)):
        return nomination
    index, moved = problem.vehicle_index, {move.to_day for move in standing.moves}
    promised = {visit[:2]: index.get(visit.vehicle_id) for visit in before.visits} if before else {}

    def is_covered(vehicle: int, day: int) -> bool:
        is_away = options.cover_leave and day in problem.vehicles[vehicle].leave
        return index[made_by[day]] == vehicle or is_away or (keeps_vehicles and day in moved)

    visits, repeats = [], _repeats(standing, problem.week_length)
    for visit, (_, _, own_days) in zip(nomination.visits, repeats, strict=True):
        days = [*made_by] if options.same_vehicle else own_days
        old, usual = promised.get(visit[:2]), index[visit.vehicle_id]
        regular = regular_vehicles(problem, options, [(d, index[made_by[d]]) for d in days])
        if old is not None and all(is_covered(old, day) for day in days):
            usual = old
        elif regular and usual not in regular:
            usual = regular[0]
        visits.append(visit._replace(vehicle_id=problem.vehicles[usual].id))
    return nomination._replace(visits=tuple(visits))


@lru_cache(maxsize=4096)
def _repeats(standing: StandingDays, week_length: int) -> _Repeats:
    """Returns each standing visit's week and weekday, and the days on which it is made."""
    moves, cycle = dict(standing.moves), standing.every_weeks * week_length
    days: dict[int, list[int | None]] = {day % cycle: [] for day in standing.pattern}
    for day in sorted(standing.pattern, key=moves.__contains__):
        days[day % cycle].append(moves.get(day, day))
    return tuple(
        (*divmod(first, week_length), tuple([day for day in days[first] if day is not None]))
        for first in sorted(days)
    )
