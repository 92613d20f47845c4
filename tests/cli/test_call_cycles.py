"""Call cycles as a planner sees them, from one plan to the next."""

import datetime
from itertools import pairwise
from pathlib import Path

import pytest
from google.protobuf import json_format
from playwright.sync_api import expect

from tests import builders
from tests.builders import job
from tests.cli.months import COUNTED, MARCH, customer, plan, replan
from tests.cli.test_spreadsheets import rows_of

CUSTOMERS = [
    customer("Inn"),
    customer("Mill", "every 3 weeks", last_visit="2027-02-16"),
    customer("Lift", "every 12 weeks", last_visit="2026-12-16"),
    customer("Tank", "every 20-30 days", last_visit="2027-02-09"),
    customer("Well", "every 70-80 days", last_visit="2027-01-04"),
    customer("Hotel bins", "twice a week", site="Hotel"),
    customer("Hotel mats", "fortnightly", site="Hotel"),
]
LAST = {row["name"]: row.get("last visit") for row in CUSTOMERS}
GAPS = {"Inn": (7, 7), "Mill": (21, 21), "Lift": (84, 84), "Tank": (20, 30), "Well": (70, 80)}


@pytest.mark.parametrize("weeks", [1, 4])
def test_cycles_carry_on_though_the_sheets_last_visits_are_never_retyped(ndd, weeks):
    first = datetime.date.fromisoformat(MARCH)
    month = plan(ndd, "0.xlsx", CUSTOMERS, first_date=MARCH, weeks=weeks)
    dates = {name: [*month.visits[name]] for name in LAST}
    for number in range(1, 5):
        start = first + datetime.timedelta(7 * weeks * number)
        foretold = {
            r["Customer"]: r["Next after this plan"] for r in rows_of(month.file, "Schedule")
        }
        last = Path(month.file).rename("last.xlsx")
        month = replan(ndd, last, CUSTOMERS, first_date=str(start), weeks=weeks)
        assert (month.for_good, month.this_once) == ({}, {})
        assert "left out" not in month.out.lower()
        assert month.visits["Hotel mats"].items() <= month.visits["Hotel bins"].items()
        for name, own in dates.items():
            own += month.visits[name]
            if name in ("Inn", "Mill", "Lift") and month.visits[name]:
                assert foretold[name].startswith(month.days(name)[0])
    assert [dates[name][0].isocalendar().week for name in ("Mill", "Lift")] == [10, 10]
    end = first + datetime.timedelta(7 * weeks * 5)
    for name, (least, most) in GAPS.items():
        # The last visit fixes only the week of a customer with an interval.
        visits = [datetime.date.fromisoformat(LAST[name])] if least < most else []
        visits += dates[name]
        assert all(least <= (b - a).days <= most for a, b in pairwise(visits)), name
        assert (end - visits[-1]).days <= most, name


def test_the_outputs_name_each_cycle_and_who_is_not_due(ndd):
    month = plan(ndd, "march.xlsx", CUSTOMERS[:5], first_date=MARCH, weeks=1)
    schedule = {row["Customer"]: row for row in rows_of("march.xlsx", "Schedule")}
    assert [schedule[name]["Frequency"] for name in ("Mill", "Tank")] == [
        "every 3 weeks",
        "every 20 to 30 days",
    ]
    assert schedule["Lift"]["Next after this plan"] == "Wed 10 Mar 2027"
    assert schedule["Well"]["Standing days"] == "no fixed days; last visit 4 Jan 2027"
    assert schedule["Well"]["Next after this plan"] == "Mon 15 Mar 2027 to Thu 25 Mar 2027"
    summary = {row["Figure"]: row["Value"] for row in rows_of("march.xlsx", "Summary")}
    assert (summary["Customers not due"], summary["Customers left out"]) == (4, 0)
    assert summary["Penalties for customers left out"] == 0
    assert "1 of 1" in month.out
    evaluated = ndd("evaluate", "week.xlsx", "--plan", "march.xlsx")
    assert (evaluated.status, "1 customer served, 4 not due" in evaluated.out) == (0, True)


def test_the_report_shows_a_year_by_its_weeks(open_report, save):
    def every(weeks):
        return {"frequencyType": "CUSTOM", "everyWeeks": weeks}

    jobs = [
        job("Inn", "A", frequency="TWICE_A_WEEK"),
        job("Mill", "B", profile=every(6), daysSinceVisit=35),
        job("Lift", "C", profile=every(104), daysSinceVisit=7),
    ]
    request = builders.request(builders.model(jobs, week=5, period=260))
    request.model.dimensions.firstDate = "2027-01-04"
    page = open_report("optimise", save(json_format.MessageToDict(request)), *COUNTED)
    expect(page.locator("#figures")).to_contain_text("2 of 2")
    expect(page.locator("#figures")).to_contain_text("1 not due")
    expect(page.locator("#nominated th.visit")).to_have_count(52)
    expect(page.locator("#nominated .dot")).to_have_count(104 + 9)
    lift = page.locator("#nominated tr", has_text="Lift")
    expect(lift).to_contain_text("every 104 weeks · not due")
    expect(lift).to_contain_text("Mon 25 Dec 2028")
    page.get_by_role("group", name="Weeks").get_by_role("button", name="Week 10,").click()
    expect(page.locator("#workload .day").first).to_contain_text("Mon 8")
    expect(page.locator("#workload .day")).to_have_count(5)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
