"""What the report says for the plan: against today, for each customer, and of those left out."""

import re

import pytest
from playwright.sync_api import expect

from tests.cli.months import COUNTED
from tests.cli.report.rounds import DEPOT, customers, vans, write_plan, write_sheets
from tests.cli.report.seeing import is_seen, texts


def test_a_left_out_customer_has_the_screens_reason_and_no_made_up_penalty(open_report, tmp_path):
    rows = customers(3)
    rows[0] |= {"name": "The Night Owl", "hours": "19:15-22:00"}
    page = open_report("optimise", write_sheets(tmp_path, rows, vans(2)), *COUNTED)
    name, reason = texts(page.locator("#left-out td"))
    assert name == "The Night Owl"
    assert reason.startswith("Opens at 19:15, but every van finishes at 17:00.")
    assert page.locator("#left-out p").inner_text() in " ".join(page.outcome.out.split())
    assert not re.search("penalt|100,?000|profile|task", page.locator("body").inner_text(), re.I)


def test_a_penalty_that_the_planner_set_is_shown(open_report, tmp_path):
    rows = customers(3, hours="19:15-22:00")
    rows[0]["penalty"] = 75
    page = open_report("optimise", write_sheets(tmp_path, rows, vans(1)), *COUNTED)
    assert "Penalties 75.00" in texts(page.locator("#figures"))[0]


def test_with_current_days_the_page_leads_with_today_against_the_plan(open_report, tmp_path):
    rows = customers(4, current_vehicle="Van 1")
    for row, day in zip(rows, ("Mon", "Tue", "Wed", "Thu"), strict=True):
        row["current days"] = day
    sheets = write_sheets(tmp_path, rows, vans(2, cost_per_day=100))
    page = open_report("optimise", sheets, *COUNTED)
    assert page.locator("main > :visible").first.get_attribute("id") in ("today-card", "note")
    assert is_seen(page.locator("#today-headline"))
    expect(page.locator("#today-headline")).to_contain_text("300.00 (75.0%) less than today")
    assert texts(page.locator("#today tbody tr >> nth=0 >> td"))[1:3] == ["400.00", "100.00"]


def test_customers_sort_by_their_cost_to_serve(open_report, tmp_path):
    rows = customers(31, minutes=1, hours="08:00-17:00")
    for at, row in enumerate(rows):  # Each is visited alone, and the farther the dearer.
        row |= {"latitude": DEPOT["latitude"] + (7 * at % 31 + 1) / 200, "longitude": -6.33}
    routes = {(at % 5, f"Van {at // 5 + 1}"): [row] for at, row in enumerate(rows[:30])}
    sheets = write_sheets(tmp_path, rows, vans(6))
    page = open_report("evaluate", sheets, "--plan", write_plan(tmp_path, routes))
    heading, costs = page.get_by_role("button", name="Cost to serve"), page.locator("td.cost")
    by_distance = [row["name"] for row in sorted(rows[:30], key=lambda row: row["latitude"])]
    heading.press("Enter")
    expect(heading).to_be_focused()
    page.reload()
    expect(page.locator("th[aria-sort=descending]")).to_have_text("Cost to serve")
    assert texts(page.locator("#nominated td:first-child")) == by_distance[::-1][:25]
    assert float(texts(costs)[0]) == pytest.approx(2 * 31 / 200 * 111.195 * 1.3, abs=0.02)
    heading.click()
    assert texts(page.locator("#nominated td:first-child")) == by_distance[:25]
    page.locator("#nominated").get_by_role("button", name="Next").click()
    assert texts(costs)[-1] == ""  # The customer who is left out comes last.


def test_a_vehicles_cost_for_the_period_is_in_the_running_cost(open_report, tmp_path):
    rows = customers(1)
    sheets = write_sheets(tmp_path, rows, vans(2, cost_per_day=10, cost_per_week=700))
    page = open_report("evaluate", sheets, "--plan", write_plan(tmp_path, {(0, "Van 2"): rows}))
    assert texts(page.locator("#figures"))[0].startswith("Running cost 710.00 with 700.00")
    expect(page.locator("#fleet")).to_contain_text("1 of 2")
