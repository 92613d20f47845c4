"""A printed page for each vehicle and day."""

import html
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Plan
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.itineraries import Activity, Step, itinerary
from ndd_server.cli.plans.measures import Measures, travelled
from ndd_server.cli.plans.sentences import name_of_day
from ndd_server.cli.report.assets import asset, digest
from ndd_server.cli.report.paper import Column, Row, layout
from ndd_server.cli.terminal import count

_MOST_WARNINGS = 3  # They are repeated on every page of a sheet, so they must leave it room.
_LONGEST_WARNING = 300
_AT_A_DEPOT = Activity.LOAD, Activity.UNLOAD


class DriverSheet(NamedTuple):
    title: str
    summary: str
    warnings: list[str]
    columns: list[Column]
    rows: list[Row]

    @property
    def layout(self) -> str:
        return layout(self.warnings, self.columns, self.rows)


def driver_sheets(plan: Plan, briefing: Briefing, measures: Measures) -> list[DriverSheet]:
    faults = defaultdict(list)
    for broken in briefing.broken:
        for key in broken.routes:
            faults[key].append(f"{broken.who}: " * bool(broken.job_id) + broken.words)
    return [
        _sheet(route, faults[route.day, route.vehicleId], briefing, measures)
        for route in plan.routes
    ]


def driver_sheets_html(plan: Plan, briefing: Briefing, measures: Measures) -> bytes:
    pages = (_page(sheet, briefing.name) for sheet in driver_sheets(plan, briefing, measures))
    style = asset("sheets.css")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta http-equiv="Content-Security-Policy" '
        f"content=\"default-src 'none'; style-src '{digest(style)}'\">\n"
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Drivers' sheets</title><style>{style}</style></head><body>\n"
        f"{''.join(pages) or '<p>The plan has no routes.</p>'}</body></html>\n"
    ).encode()


def _page(sheet: DriverSheet, origin: str) -> str:
    """The title is in the table's head, which a browser repeats on each page of paper."""
    width = len(sheet.columns)

    def wide(name: str, markup: str) -> str:
        return f'<tr><td class="{name}" colspan="{width}">{markup}</td></tr>'

    def paragraphs(*texts: str) -> str:
        return "".join(f"<p>{html.escape(text)}</p>" for text in texts)

    def stop(row: Row) -> str:
        cells = "".join(
            f'<td class="{name}" data-heading="{heading}">{html.escape(text)}</td>'
            for (name, heading), text in zip(sheet.columns, row.cells, strict=True)
        )
        phone = row.phone and f'<span class="phone">{html.escape(row.phone)}</span>'
        about = " · ".join(filter(None, (html.escape(row.about), phone, html.escape(row.notes))))
        cell = f'<td class="about" colspan="{width - 1}">{about}</td>'
        second = f'<tr><td class="turn"></td>{cell}</tr>' if about else ""
        return f'<tbody class="{row.kind}"><tr>{cells}</tr>{second}</tbody>\n'

    head = wide("title", f"<h2>{html.escape(sheet.title)}</h2>{paragraphs(sheet.summary, origin)}")
    head += wide("warning", paragraphs(*sheet.warnings)) if sheet.warnings else ""
    headings = "".join(f'<th class="{name}">{heading}</th>' for name, heading in sheet.columns)
    return (
        f'<article class="sheet {sheet.layout}"><table>'
        f'<thead>{head}<tr class="headings">{headings}</tr></thead>\n'
        f"{''.join(map(stop, sheet.rows))}</table></article>\n"
    )


def _sheet(
    route: SolutionResponse.Route, faults: Sequence[str], briefing: Briefing, measures: Measures
) -> DriverSheet:
    steps = itinerary(route, measures)
    rows = [*_rows(steps, route.day, briefing, measures)]
    delivers = any(any(step.unloaded) for step in steps if _is_visit(step))
    columns = [
        Column("turn", "Stop"),
        Column("time", "Time"),
        Column("where", "Where"),
        Column("hours", "Open" if measures.from_sheets else "Start within"),
        Column("amount", "Deliver" if delivers else "Unload"),
        Column("amount", "Take on"),
        Column("done", "Done"),
    ]
    # A column that is empty all the way down gives its room to the names.
    kept = [
        at
        for at, column in enumerate(columns)
        if column.name in ("turn", "done") or any(row.cells[at] for row in rows)
    ]
    day = "Day " * (not measures.names_days) + measures.calendar.name(route.day, year=True)
    return DriverSheet(
        f"{day} · {route.vehicleId}",
        _summary(route, steps, measures),
        _warnings(faults),
        [columns[at] for at in kept],
        [row._replace(cells=[row.cells[at] for at in kept]) for row in rows],
    )


def _summary(route: SolutionResponse.Route, steps: Sequence[Step], measures: Measures) -> str:
    facts = [
        _times(steps, route.day, measures),
        count(len({step.job.id for step in steps if step.job}), "customer"),
    ]
    if name := measures.distance:
        facts.append(f"{travelled(route, name):,.0f} {measures.units[name]}")
    if measures.minutes(overtime := measures.overtime(route)):
        starts = measures.span(route)[1] - overtime
        facts.append(f"overtime from {measures.time_of_day(starts, route.day)}")
    return " · ".join(filter(None, facts))


def _warnings(faults: Sequence[str]) -> list[str]:
    if not faults:
        return []
    lines = [
        text if len(text) <= _LONGEST_WARNING else text[:_LONGEST_WARNING].rpartition(" ")[0] + " …"
        for text in faults[:_MOST_WARNINGS]
    ]
    more = [f"There are {len(faults):,} in all."] * (len(faults) > _MOST_WARNINGS)
    rules = "a rule" if len(faults) == 1 else "rules"
    return [f"Warning: this route breaks {rules}. Ask the planner before you leave.", *lines, *more]


def _rows(steps: Sequence[Step], day: int, briefing: Briefing, measures: Measures) -> Iterator[Row]:
    visits = [(s.job.id, s.stop.locationId) for s in steps if s.job and s.stop and _is_visit(s)]
    turns = {place: at + 1 for at, place in enumerate(dict.fromkeys(place for _, place in visits))}
    turn_of_job = {job: turns[place] for job, place in visits}
    has_left, known = False, set[str]()
    for group in _calls(steps):
        step = group[0]
        place = measures.locations[step.stop.locationId] if step.stop else None
        has_left |= _is_visit(step)
        cells = [
            str(turns[place.id]) if place and _is_visit(step) else "",
            _times(group, day, measures),
            _where(group, has_left, turn_of_job, measures),
            step.hours.replace(", ", ",\n"),
            _amounts([each.unloaded for each in group], measures),
            _amounts([each.loaded for each in group], measures),
            "",
        ]
        address = place.address if place else ""
        if step.job and _is_visit(step):
            _, phone, notes = measures.contact(step.job.id)
            days = _days(step.job.id, day, briefing, measures)
            yield Row("visit", cells, " · ".join(filter(None, (address, days))), phone, notes)
        else:  # A depot's address is given once.
            yield Row("other", cells, "" if address in known else address)
            known.add(address)


def _is_visit(step: Step) -> bool:
    return step.activity is Activity.VISIT


def _calls(steps: Iterable[Step]) -> Iterator[list[Step]]:
    """All the loading at one call is one row, and so is all the unloading."""
    for (activity, _), run in groupby(steps, lambda s: (s.activity, s.stop and s.stop.locationId)):
        group = [*run]
        yield from [group] if activity in _AT_A_DEPOT else ([step] for step in group)


def _days(job_id: str, day: int, briefing: Briefing, measures: Measures) -> str:
    entry = briefing.entries.get(job_id)
    days = briefing.rhythm(job_id)
    for old, new in entry.moves if entry else ():
        days += f"; this once, in place of {name_of_day(measures.calendar, old)}" * (new == day)
    return days


def _times(group: Sequence[Step], day: int, measures: Measures) -> str:
    first, last = group[0].times, group[-1].times
    if not (first and last):
        return ""
    start, end = (measures.time_of_day(each, day) for each in (first[0], last[1]))
    if start == end:
        return start
    time, _, weekday = start.partition(" ")
    return f"{time if weekday == end.partition(' ')[2] else start}\u2013{end}"


def _where(group: Sequence[Step], has_left: bool, turns: dict[str, int], measures: Measures) -> str:
    step = group[0]
    if step.stop is None:
        return step.activity
    place = measures.place(step.stop.locationId)
    if step.job is None:
        return f"{step.activity} at {place}"
    if _is_visit(step):
        if measures.from_sheets:
            return measures.name(step.job.id)
        return place if step.job.id in place else f"{place} ({step.job.id})"
    verb = "Reload" if has_left and step.activity is Activity.LOAD else step.activity
    jobs = [each.job.id for each in group if each.job]
    numbers = sorted({turns[job] for job in jobs if job in turns})
    whose = [f"stop{'s' * (len(numbers) > 1)} {_ranges(numbers)}"] if numbers else []
    whose += [measures.name(job) for job in jobs if job not in turns]
    return f"{verb} at {place} {'from' if verb == Activity.UNLOAD else 'for'} {', '.join(whose)}"


def _ranges(numbers: Sequence[int]) -> str:
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    return ", ".join(f"{run[0]}\u2013{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _amounts(amounts: list[list[float]], measures: Measures) -> str:
    totals = zip(measures.capacities, map(sum, zip(*amounts, strict=True)), strict=False)
    return ",\n".join(
        f"{f'{total:,.3f}'.rstrip('0').rstrip('.')} {measures.units[name] or name}"
        for name, total in totals
        if total
    )
