"""Changes in words that a planner can read aloud to a customer."""

from collections.abc import Iterator, Mapping
from itertools import chain

from ndd_client import Calendar, Nominated, StandingDays
from ndd_client.calendar import MONTHS
from ndd_client.nominations import Move
from ndd_client.standing_days import listing
from ndd_server.cli.plans.measures import Measures


def for_good(before: StandingDays | None, entry: Nominated, measures: Measures) -> str:
    """Is empty if the standing days stay, and so does any vehicle that is to be kept."""
    calendar, days = measures.calendar, entry.days
    if days is None:
        is_gone = entry.status == "GONE"
        return f"No more visits; they were {_on(before, calendar)}" if before and is_gone else ""
    start = _start(days.days_only(), calendar)
    first_day = min(days.vehicles_by_day(calendar), default=None)
    if calendar.first_date and first_day in dict(entry.moves):  # That date must not be promised.
        start = f"the week of {start}"
    if before is None:
        return f"New: {_from(days, start, calendar)}"
    driver = _other_driver(before, days, calendar) if measures.keeps_vehicles else ""
    if before.days_only() == days.days_only():
        return driver and f"Still {days.rhythm(calendar)}, but {driver}"
    words = _other_days(before.days_only(), days.days_only(), start, calendar)
    return words[0].upper() + words[1:] + f", {driver}" * bool(driver)


def this_once(entry: Nominated, visits: Mapping[int, str], measures: Measures) -> str:
    """`visits` has the vehicle on each of the job's days in the plan."""
    if entry.days is None:
        if not (entry.before and entry.status == "LEFT_OUT"):
            return ""
        return f"No visit in this plan; after it, {_on(entry.before, measures.calendar)} as before"
    moves = (_move(entry.job_id, move, visits, measures) for move in entry.moves)
    return ". ".join([*moves, *_stand_ins(entry.days, entry, visits, measures)])


def day_name(calendar: Calendar, week: int, weekday: int) -> str:
    if weekday >= calendar.week_length:
        return calendar.standing_name(week, weekday)
    return name_of_day(calendar, week * calendar.week_length + weekday)


def name_of_day(calendar: Calendar, day: int) -> str:
    return "day " * (calendar.first_weekday is None) + calendar.name(day)


def _other_days(before: StandingDays, days: StandingDays, start: str, calendar: Calendar) -> str:
    old, new = before.rhythm(calendar), days.rhythm(calendar)
    if not (_is_plain(before, calendar) and _is_plain(days, calendar)):
        return f"from now on {days.words(calendar)}, in place of {before.words(calendar)}"
    starts = _start(before, calendar), start
    is_rare = before.every_weeks > 1
    instead = f" instead of {starts[0]}" * (is_rare and starts[0] != starts[1] and all(starts))
    if old == new:
        return f"{old} moves to other weeks, from {starts[1]}{instead}"
    return f"{old} become{'s' * is_rare} {_from(days, start, calendar)}{instead}"


def _is_plain(days: StandingDays, calendar: Calendar) -> bool:
    """Tells whether its rhythm has a short name, to which a start can be added."""
    every, visits = days.days_only()
    return calendar.first_weekday is not None and (every == 1 or len(visits) == 1)


def _on(days: StandingDays, calendar: Calendar) -> str:
    rhythm = days.rhythm(calendar)
    return rhythm if rhythm.startswith("every") else f"on {rhythm}"


def _from(days: StandingDays, start: str, calendar: Calendar) -> str:
    return days.rhythm(calendar) + f", from {start}" * bool(start and _is_plain(days, calendar))


def _start(days: StandingDays, calendar: Calendar) -> str:
    week, weekday, _ = days.first(calendar)
    if date := calendar.standing_date(week, weekday):
        return f"{date.day} {MONTHS[date.month - 1]}"
    return f"week {week + 1}" if days.every_weeks > 1 else ""


def _other_driver(before: StandingDays, days: StandingDays, calendar: Calendar) -> str:
    old, new = before.vehicles_by_day(calendar), days.vehicles_by_day(calendar)
    other = [day for day in new if old.get(day) not in (None, "", new[day])]
    if other:
        was, now = ([*dict.fromkeys(each[day] for day in other)] for each in (old, new))
        weekdays = [sorted({day % calendar.week_length for day in each}) for each in (other, new)]
        names = [calendar.weekday_name(each) for each in weekdays[0]]
        names = [name + "s" * (calendar.first_weekday is not None) for name in names]
        which = f" on {listing(names)}" * (weekdays[0] != weekdays[1])
        return f"with {listing(now)} instead of {listing(was)}{which}"
    was, now = ([*dict.fromkeys(filter(None, d.vehicles(calendar)))] for d in (before, days))
    return f"with {listing(now)} instead of {listing(was)}" if was and {*now} - {*was} else ""


def _move(job_id: str, move: Move, visits: Mapping[int, str], measures: Measures) -> str:
    calendar, (day, to_day) = measures.calendar, move
    name, week = name_of_day(calendar, day), calendar.week_length
    location = measures.locations[measures.location_of(measures.jobs[job_id])]
    if day in measures.model.dimensions.holidays:
        why = f"{name[0].upper()}{name[1:]} is a holiday"
    elif day in location.closedDays:
        why = f"Closed on {name}"
    elif day in measures.rules.absences(job_id).lost:
        why = f"No vehicle can come on {name}"
    else:
        why = f"Not on {name}"
    if to_day is not None:
        return f"{why}: {name_of_day(calendar, to_day)} instead"
    has_others = any(other // week == day // week for other in visits)
    return f"{why}: no visit {'in its place' if has_others else 'that week'}"


def _stand_ins(
    days: StandingDays, entry: Nominated, visits: Mapping[int, str], measures: Measures
) -> Iterator[str]:
    """A customer hears of another vehicle only where the planner has asked to keep vehicles."""
    if not measures.keeps_vehicles:
        return
    calendar, moved = measures.calendar, dict(entry.moves)
    covered: dict[str, dict[str, list[int]]] = {}
    for standing_day, usual in days.vehicles_by_day(calendar).items():
        day = moved.get(standing_day, standing_day)
        if day is not None and visits.get(day, usual) != usual:
            covered.setdefault(usual, {}).setdefault(visits[day], []).append(day)
    for usual, others in covered.items():
        is_off = measures.days_off.get(usual, frozenset()).issuperset(chain(*others.values()))
        why = f"{usual} is off" if is_off else f"In place of {usual}"
        parts = (
            f"{other} on {listing([name_of_day(calendar, day) for day in sorted(own)])}"
            for other, own in others.items()
        )
        yield f"{why}: {', '.join(parts)}"
