"""The drivers' sheets, on paper and on a phone."""

import random
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.cli.report.rounds import customers, vans, write_plan, write_sheets
from tests.cli.report.seeing import broken_words, pages_of, scrolls_sideways, texts
from tests.client.models import paper_request

DRIVERS = "--driver-sheets", "drivers.html"
LONG_DAY = {"hours": "05:00-23:00", "break": "12:00-12:30"}
A4_WIDTH = 718  # It is in CSS pixels, inside the margins.


@pytest.fixture
def open_sheets(ndd, tab, tmp_path):
    def run(rows, routes, fleet, **settings):
        sheets = write_sheets(tmp_path, rows, fleet, first_date="2027-03-01", **settings)
        tab.outcome = ndd("evaluate", sheets, "--plan", write_plan(tmp_path, routes), *DRIVERS)
        tab.goto(Path("drivers.html").resolve().as_uri())
        return tab

    return run


def test_twenty_stops_with_full_addresses_fit_one_page_with_no_word_broken(open_sheets):
    rows, draw = customers(200), random.Random(3)
    routes = {(at % 5, f"Van {at // 5 + 1}"): rows[20 * at : 20 * at + 20] for at in range(10)}
    for at, own in enumerate(routes.values()):  # Each route has more to say than the last.
        for row in own:
            if draw.random() < at / 9:
                row |= {"hours": "05:00-13:00, 13:30-22:30", "collect kg": 5}
            if draw.random() < at / 9:
                row["notes"] = "Ring the bell at the back gate, and ask for Siobhán"
    for row in routes[3, "Van 1"]:
        row |= {key: row[key].upper() for key in ("name", "address")}
    page = open_sheets(rows, routes, vans(2, **LONG_DAY))
    assert page.outcome.status == 0
    for paper in "A4", "Letter":
        printed = pages_of(page.pdf(format=paper))
        assert [len(re.findall(r"D15 X\d+", each)) for each in printed] == [20] * 10
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_WIDTH, "height": 900})
    assert broken_words(page.locator("body")) == []
    assert not scrolls_sideways(page.locator("html"))
    size = page.locator(".sheet").first.evaluate("(node) => getComputedStyle(node).fontSize")
    assert size in ("12px", "13px")


def test_a_longer_route_repeats_its_heading_and_keeps_each_stop_whole(open_sheets):
    rows = customers(45, minutes=1)
    page = open_sheets(rows, {(1, "Van 1"): rows}, vans(1, hours="00:30-23:30"))
    printed = pages_of(page.pdf(format="A4"))
    assert len(printed) > 1
    for each in printed:
        assert re.match(r"Tue 2 Mar 2027 · Van 1.*round\.xlsx.*plan \w{6}.*Stop ?Time ?Where", each)
        assert each.count(" kg") - each.count("Start at") == each.count("D15 X")


def test_only_the_route_that_breaks_a_rule_is_warned(open_sheets):
    rows = customers(4, deliver_kg=60)
    routes = {(0, "Van 1"): rows[:3], (1, "Van 1"): rows[3:]}
    page = open_sheets(rows, routes, vans(1, capacity_kg=100))
    heavy, light = pages_of(page.pdf())
    assert re.search("Warning: this route breaks a rule.*holds 100 kg, but carries 180 kg", heavy)
    assert "Warning" not in light


def test_another_plan_has_another_name(open_sheets):
    rows = customers(2)
    names = [
        open_sheets(rows, {(0, "Van 1"): order}, vans(1)).locator(".title p").last.inner_text()
        for order in (rows, rows[::-1], rows)
    ]
    assert names[0] == names[2] != names[1]


def test_a_sheet_fits_a_phone_and_names_its_plan_as_the_report_does(month, month_files):
    origin = month.locator("#origin").inner_text()
    month.set_viewport_size({"width": 320, "height": 700})
    month.goto((month_files / "drivers.html").as_uri())
    assert not scrolls_sideways(month.locator("html"))
    assert broken_words(month.locator(".sheet").first) == []
    expect(month.locator(".title").first).to_contain_text(origin)
    expect(month.locator(".sheet").first).to_contain_text("Load at Depot for stops 1\u201319")


@pytest.mark.parametrize("opens", [544.5, 545.5, 545.495])
def test_a_sheet_rounds_its_times_as_the_report_does(open_report, save, opens):
    document = paper_request()
    document["model"]["jobs"][0]["dropoffTask"]["attributes"][0]["windows"][0]["start"] = opens
    page = open_report("evaluate", save(document), *DRIVERS)
    in_report = texts(page.locator("#stops tr:not(.pause) .time"))
    assert in_report[1].startswith("09:05" if opens < 545 else "09:06")
    page.goto(Path("drivers.html").resolve().as_uri())
    assert texts(page.locator("tbody:not(:has-text('Break')) .time")) == in_report
