"""Two plans side by side: today against a new plan, or any two."""

import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import NamedTuple

from ndd.v1.model_pb2 import TaskSequence
from ndd_client import Calendar, Nominated, Plan, StandingDays
from ndd_client.cycles import floats
from ndd_client.depot_tasks import keep_tasks
from ndd_client.standing_days import listing
from ndd_server.cli.plans import amounts
from ndd_server.cli.plans.broken import broken_rules
from ndd_server.cli.plans.fleet import fleet_of
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.terminal import count

_SERVED, _OF_BOTH = "Customers served", "for the customers of both"
_KILOMETRES_IN = {"km": 1.0, "mi": 1.609344}


class Side(NamedTuple):
    """One of the two plans, with the input that it was made from."""

    name: str
    plan: Plan
    measures: Measures
    entries: Mapping[str, Nominated]
    evaluate: Callable[[Sequence[TaskSequence]], Plan]  # It runs other routes in the same model.


class Figure(NamedTuple):
    label: str
    before: float
    after: float
    decimals: int = 0

    @property
    def difference(self) -> float:
        return round(round(self.after, self.decimals) - round(self.before, self.decimals), 6) + 0.0

    @property
    def change(self) -> str:
        """Such as "-310.20 (-4.1%)". It is empty if the two are shown alike."""
        if not self.difference:
            return ""
        share = f" ({self.difference / self.before:+.1%})" if self.before and self.decimals else ""
        return f"{self.difference:+,.{self.decimals}f}{share}"

    def shown(self, value: float) -> str:
        return f"{value:,.{self.decimals}f}"


class Moved(NamedTuple):
    job_id: str
    name: str
    before: str
    after: str
    has_other_days: bool = True  # Otherwise only its vehicle is another.


class Comparison(NamedTuple):
    names: tuple[str, str]
    rows: list[Figure]  # The first is the cost.
    moved: list[Moved]
    notes: list[str]

    @property
    def tallies(self) -> list[tuple[str, int]]:
        other_days = sum(each.has_other_days for each in self.moved)
        return [
            ("Customers moved to other days", other_days),
            ("Customers moved only to another vehicle", len(self.moved) - other_days),
        ]

    @property
    def headline(self) -> str:
        cost, (first, second) = self.rows[0], self.names
        first, second = ("today", "The plan") if self.names == TODAY_AND_PLAN else (first, second)
        words = f"{_more_or_less(cost)} {'than' if cost.difference else 'as'} {first}"
        if self.rows[1].label.endswith(_OF_BOTH):  # A plan is cheaper for serving fewer, too.
            words += f", or {_more_or_less(self.rows[1])} {_OF_BOTH}"
        (_, days), (_, vehicles) = self.tallies
        moves = f"{count(days, 'customer')} to other days"
        moves += f" and {vehicles:,} more to another vehicle" * bool(vehicles)
        served = next(each for each in self.rows if each.label == _SERVED)
        if more := round(served.difference):
            words += (
                f". It serves {count(abs(more), 'more customer' if more > 0 else 'fewer customer')}"
            )
        return f"{second} costs {words}, and moves {moves if self.moved else 'no customer'}."

    @property
    def headings(self) -> list[str]:
        return ["Figure", *self.names, "Change"]

    def table(self) -> list[list[str]]:
        rows = [[f.label, f.shown(f.before), f.shown(f.after), f.change] for f in self.rows]
        return rows + [[label, "", f"{number:,}", ""] for label, number in self.tallies]

    def numbers(self) -> list[list[str | float]]:
        """Is `table`, for cells that a spreadsheet can add up."""
        rows: list[list[str | float]] = [
            [f.label, round(f.before, f.decimals), round(f.after, f.decimals), f.difference]
            for f in self.rows
        ]
        return rows + [[label, "", number, ""] for label, number in self.tallies]


TODAY_AND_PLAN = ("Today", "Plan")


def compare(
    first: Side, second: Side, moved: Iterable[Moved] | None = None, notes: Iterable[str] = ()
) -> Comparison:
    """Plans of different lengths are compared by the week. Penalties are no part of the cost."""
    weeks = [side.measures.calendar.weeks for side in (first, second)]
    unit = second.measures.units.get(second.measures.distance or "", "")
    before, after = (_figures(each, unit, weeks[0] != weeks[1]) for each in (first, second))
    rows = [
        Figure(label, before[label][0], value, decimals)
        for label, (value, decimals) in after.items()
        if label in before and (value or before[label][0] or label not in _ONLY_IF_ANY)
    ]
    unlike = [*_unlike(first, second)]
    if unlike and (both := first.plan.nominated_days().keys() & second.plan.nominated_days()):
        spans = weeks if weeks[0] != weeks[1] else [1, 1]
        old, new = (_cost_of_only(both, s) / n for s, n in zip((first, second), spans, strict=True))
        rows.insert(1, Figure(f"{rows[0].label}, {_OF_BOTH}", old, new, 2))
    said = [*notes, *unlike]
    if weeks[0] != weeks[1]:
        said.insert(
            0, f"The plans are {weeks[0]} and {weeks[1]} weeks long, so totals are a week's."
        )
    own = moves_between(first, second) if moved is None else moved
    return Comparison((first.name, second.name), rows, list(own), said)


_ONLY_IF_ANY = ("Overtime (hours)", "Overtime a week (hours)", "Customers left out", "Rules broken")


def _more_or_less(cost: Figure) -> str:
    if not cost.difference:
        return "the same"
    share = f" ({abs(cost.difference) / cost.before:.1%})" if cost.before else ""
    return f"{abs(cost.difference):,.2f}{share} {'more' if cost.difference > 0 else 'less'}"


def _figures(side: Side, unit: str, by_week: bool) -> dict[str, tuple[float, int]]:
    plan, measures = side.plan, side.measures
    uses, served = fleet_of(plan, measures).vehicles, plan.nominated_days().keys()
    weeks, each = (measures.calendar.weeks, " a week") if by_week else (1, "")
    figures = {f"Cost{each}": (measures.costs(plan).operating / weeks, 2)}
    if measures.distance and unit:
        scale = _KILOMETRES_IN[measures.units[measures.distance]] / _KILOMETRES_IN[unit] / weeks
        figures[f"Distance{each} ({unit})"] = sum(use.distance for use in uses) * scale, 1
    if measures.time:
        figures[f"Hours{each}"] = sum(sum(use.hours) for use in uses) / weeks, 1
        figures[f"Overtime{each} (hours)"] = sum(use.overtime for use in uses) / weeks, 1
        longest = max((hours for use in uses for hours in use.hours), default=0.0)
        figures["Longest week of a vehicle (hours)"] = longest, 1
    return figures | {
        "Vehicles used": (sum(use.is_used for use in uses), 0),
        f"Routes{each}": (len(plan.routes) / weeks, int(by_week)),
        _SERVED: (len(served), 0),
        "Customers left out": (len(measures.jobs.keys() - served - measures.not_due), 0),
        "Rules broken": (len(broken_rules(plan, measures)), 0),
    }


def _cost_of_only(job_ids: Container[str], side: Side) -> float:
    """The others are taken off their routes, and nobody is moved."""
    measures, jobs = side.measures, side.measures.job_of_task
    routes = [measures.sequence(route) for route in side.plan.routes]
    kept = [keep_tasks(each, (jobs[task].id in job_ids for task in each.taskId)) for each in routes]
    plan = side.plan if kept == routes else side.evaluate(kept)
    return plan.running_cost + measures.period_cost({route.vehicleId for route in plan.routes})


def _unlike(first: Side, second: Side) -> Iterable[str]:
    """A plan that serves fewer customers is cheaper for that alone, which must be said."""
    for own, other in (first, second), (second, first):
        others = other.plan.nominated_days().keys() | other.measures.not_due
        if only := [
            own.measures.name(job) for job in own.plan.nominated_days() if job not in others
        ]:
            name = {"Today": "today's routes serve", "Plan": "the plan serves"}
            who = name.get(own.name, f"{own.name} serves")
            yield f"Only {who} {count(len(only), 'customer')}: {amounts.some(sorted(only), 2)}."


def moves_between(first: Side, second: Side) -> Iterable[Moved]:
    """Standing days are lined up by their dates, so a holiday or another month moves nobody."""
    old, new = first.measures.calendar, second.measures.calendar
    for job_id, entry in second.entries.items():
        known = first.entries.get(job_id)
        if not (known and known.days and entry.days):
            continue
        if floats(second.measures.jobs[job_id]) and old != new:
            continue  # It has no standing days that another period could keep.
        if move := move_of(job_id, known.days.lined_up(old, new), entry.days, second.measures):
            yield move


def moves_from_today(entries: Iterable[Nominated], measures: Measures) -> Iterable[Moved]:
    for entry in entries:
        # A customer knows its old days, even where the planner has retyped them.
        overruled = measures.overruled.get(entry.job_id)
        before = overruled.before if overruled else entry.before
        if not (before and entry.days):
            continue
        if floats(measures.jobs[entry.job_id]) and entry.status != "CHANGED":
            continue
        if move := move_of(entry.job_id, before, entry.days, measures):
            yield move


def move_of(
    job_id: str, before: StandingDays, after: StandingDays, measures: Measures
) -> Moved | None:
    """More visits or fewer are no move, and a visit with no vehicle named cannot have lost it."""
    weeks = math.lcm(before.every_weeks, after.every_weeks)
    old, new = (
        {
            (week, visit.weekday): visit.vehicle_id
            for visit in days.visits
            for week in range(visit.week, weeks, days.every_weeks)
        }
        for days in (before, after)
    )
    has_other_days = not (old.keys() <= new.keys() or new.keys() <= old.keys())
    if not (has_other_days or any(old.get(day) not in (None, "", new[day]) for day in new)):
        return None
    words = (_days_and_vehicles(each, measures.calendar) for each in (before, after))
    return Moved(job_id, measures.name(job_id), next(words), next(words), has_other_days)


def _days_and_vehicles(days: StandingDays, calendar: Calendar) -> str:
    vehicles: Sequence[str] = [*dict.fromkeys(filter(None, days.vehicles(calendar)))]
    return days.words(calendar) + f", with {listing(vehicles)}" * bool(vehicles)
