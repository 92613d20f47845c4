"""The standing days and the two lists, as rows for a sheet or a CSV file, and as JSON."""

import json
from collections.abc import Iterable

from google.protobuf import json_format

from ndd.v1.request_pb2 import Baseline
from ndd_client import Plan
from ndd_client.cycles import frequency_words
from ndd_server.cli.plans import made_from
from ndd_server.cli.plans.changes import Briefing, Notice
from ndd_server.cli.plans.comparison import Comparison
from ndd_server.cli.plans.fleet import VehicleUse
from ndd_server.cli.plans.measures import Measures

SCHEDULE_HEADINGS = (
    *("Customer", "Id", "Standing days", "Usual vehicle"),
    *("This once", "Phone", "Notes", "Check", "Frequency", "Next after this plan"),
)
NOTICE_HEADINGS = ("Customer", "Id", "Phone", "What to say", "Notes")


def schedule_rows(briefing: Briefing, measures: Measures) -> list[list[str]]:
    once, rows = {job: words for job, words, _ in briefing.this_once}, []
    for job in measures.jobs:
        (name, phone, notes), (days, vehicle, check) = measures.contact(job), briefing.cells(job)
        rows.append([name, job, days, vehicle, once.get(job, ""), phone, notes, check])
        rows[-1] += frequency_words(measures.jobs[job]), briefing.next_visit(job)
    return rows


def notice_rows(notices: Iterable[Notice], measures: Measures) -> list[list[str]]:
    contacts = ((job, words, measures.contact(job)) for job, words, _ in notices)
    return [[each.name, job, each.phone, words, each.notes] for job, words, each in contacts]


def schedule_json(plan: Plan, briefing: Briefing, measures: Measures) -> bytes:
    """`--json` stays a bare response, which strict parsers need, so this is a file of its own."""

    def about(job: str, **more: object) -> dict[str, object]:
        return {"job": job, **measures.contact(job)._asdict(), **more}

    calendar, baseline = measures.calendar, Baseline()
    for job, entry in briefing.entries.items():
        baseline.nominations.extend([entry.carried_on.nomination(job)] if entry.carried_on else [])
    baseline.routes.extend(map(measures.sequence, plan.routes))
    document = {
        **({"comparison": comparison_json(briefing.today)} if briefing.today else {}),
        "schedule": [
            about(j, standingDays=briefing.cells(j).standing_days, nextVisit=briefing.next_visit(j))
            for j in measures.jobs
        ],
        "forGood": [about(j, change=kind, words=words) for j, words, kind in briefing.for_good],
        "thisOnce": [about(job, words=words) for job, words, _ in briefing.this_once],
        "leftOut": [
            about(job, why=why, advice=advice) for job, why, advice, _ in briefing.left_out
        ],
        "vehicles": [*map(vehicle_json, briefing.fleet.vehicles)],
        "calendar": {
            "firstDate": calendar.first_date and calendar.first_date.isoformat(),
            "firstWeekday": calendar.first_weekday,
            "weekLength": calendar.week_length,
            "periodLength": calendar.period_length,
        },
        "plan": json_format.MessageToDict(baseline),
        made_from.KEY: made_from.packed(measures),
    }
    return json.dumps(document, ensure_ascii=False, indent=1).encode()


def vehicle_json(use: VehicleUse) -> dict[str, object]:
    return {
        "vehicle": use.id,
        "used": use.is_used,
        "customers": use.customers,
        "visits": use.visits,
        "distance": round(use.distance, 1),
        "hoursByWeek": [round(hours, 1) for hours in use.hours],
        "overtimeHours": round(use.overtime, 1),
        "periodCost": round(use.period_cost, 2),
        "cost": round(use.cost, 2),
    }


def comparison_json(comparison: Comparison) -> dict[str, object]:
    keys = "figure", "before", "after", "change"
    return {
        "before": comparison.names[0],
        "after": comparison.names[1],
        "headline": comparison.headline,
        "figures": [
            {key: cell for key, cell in zip(keys, row, strict=True) if cell != ""}
            for row in comparison.numbers()
        ],
        "moved": [
            {"job": each.job_id, "name": each.name, "before": each.before, "after": each.after}
            for each in comparison.moved
        ],
        "notes": comparison.notes,
    }
