"""A printed page for each vehicle and day."""

import html
from itertools import groupby
from typing import NamedTuple

from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Plan
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.itineraries import Activity, Step, itinerary
from ndd_server.cli.plans.measures import Measures, travelled
from ndd_server.cli.plans.sentences import name_of_day
from ndd_server.cli.report.assets import asset, digest
from ndd_server.cli.terminal import count

_ABOUT = "about"  # Such a row follows a visit, and has one text across the page.


class DriverSheet(NamedTuple):
    title: str
    summary: str
    rows: list[list[str]]  # the activity, and then a cell for each heading


def headings(measures: Measures) -> list[str]:
    hours = "Open" if measures.from_sheets else "Start within"
    return ["Stop", "Time", "Where", "Address", hours, "Deliver", "Take on", "Done"]


def driver_sheets(plan: Plan, briefing: Briefing, measures: Measures) -> list[DriverSheet]:
    return [_sheet(route, briefing, measures) for route in plan.routes]


def driver_sheets_html(plan: Plan, briefing: Briefing, measures: Measures) -> bytes:
    def cells(tag: str, texts: list[str]) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    def row(kind: str, *texts: str) -> str:
        wide = f'<td colspan="2"></td><td colspan="{len(texts) - 2}">{html.escape(texts[0])}</td>'
        return f'<tr class="{kind}">{wide if kind == _ABOUT else cells("td", [*texts])}</tr>\n'

    pages = [
        f'<article class="sheet">{cells("h2", [sheet.title])}{cells("p", [sheet.summary])}'
        f"<table><thead><tr>{cells('th', headings(measures))}</tr></thead><tbody>\n"
        + "".join(row(*each) for each in sheet.rows)
        + "</tbody></table></article>\n"
        for sheet in driver_sheets(plan, briefing, measures)
    ]
    style = asset("sheets.css")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta http-equiv="Content-Security-Policy" '
        f"content=\"default-src 'none'; style-src '{digest(style)}'\">\n"
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Drivers' sheets</title><style>{style}</style></head><body>\n"
        f"{''.join(pages) or '<p>The plan has no routes.</p>'}</body></html>\n"
    ).encode()


def _sheet(route: SolutionResponse.Route, briefing: Briefing, measures: Measures) -> DriverSheet:
    steps, rows = itinerary(route, measures), []
    places = dict.fromkeys(stop.locationId for stop in route.stops)
    numbers = {place: str(number or "") for number, place in enumerate(places)}
    has_left = False
    for is_loading, run in groupby(steps, key=lambda step: step.activity is Activity.LOAD):
        for group in [list(run)] if is_loading else [[step] for step in run]:
            step = group[0]
            place = measures.locations[step.stop.locationId] if step.stop else None
            has_left |= step.activity is Activity.VISIT
            rows.append(
                [
                    step.activity.lower(),
                    numbers[place.id] if place and step.job else "",
                    _times(group, measures),
                    _where(group, measures, has_left),
                    place.address if place else "",
                    step.hours,
                    _amounts([each.unloaded for each in group], measures),
                    _amounts([each.loaded for each in group], measures),
                    "",
                ]
            )
            is_visit = step.activity is Activity.VISIT
            if (
                step.job
                and is_visit
                and (about := _about(step.job.id, route.day, briefing, measures))
            ):
                rows.append([_ABOUT, about, *[""] * (len(rows[-1]) - 2)])
    facts = [
        _times([steps[0], steps[-1]], measures),
        count(len({step.job.id for step in steps if step.job}), "customer"),
    ]
    if measures.distance:
        facts.append(
            f"{travelled(route, measures.distance):,.0f} {measures.units[measures.distance]}"
        )
    day = "Day " * (not measures.names_days) + measures.calendar.name(route.day, year=True)
    return DriverSheet(f"{day} · {route.vehicleId}", " · ".join(filter(None, facts)), rows)


def _about(job_id: str, day: int, briefing: Briefing, measures: Measures) -> str:
    entry, (_, phone, notes) = briefing.entries.get(job_id), measures.contact(job_id)
    days = briefing.rhythm(job_id)
    for old, new in entry.moves if entry else ():
        days += f"; this once, in place of {name_of_day(measures.calendar, old)}" * (new == day)
    return " · ".join(filter(None, (days, phone, notes)))


def _times(group: list[Step], measures: Measures) -> str:
    first, last = group[0].times, group[-1].times
    if not (first and last):
        return ""
    return "\u2013".join(dict.fromkeys(map(measures.clock, (first[0], last[1]))))


def _where(group: list[Step], measures: Measures, has_left: bool) -> str:
    step = group[0]
    if step.stop is None:
        return step.activity
    place = measures.place(step.stop.locationId)
    if step.job is None:
        return f"{step.activity} at {place}"
    if step.activity is Activity.LOAD:
        customers = ", ".join(measures.customer(each.job) for each in group if each.job)
        return f"{'Reload' if has_left else 'Load'} at {place} for {customers}"
    return place if step.job.id in place else f"{place} ({step.job.id})"


def _amounts(amounts: list[list[float]], measures: Measures) -> str:
    totals = zip(measures.capacities, map(sum, zip(*amounts, strict=True)), strict=False)
    return ", ".join(
        f"{f'{total:,.3f}'.rstrip('0').rstrip('.')} {measures.units[name] or name}"
        for name, total in totals
        if total
    )
