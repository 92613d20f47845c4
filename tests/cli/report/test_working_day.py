"""Tips, depots, breaks, rests, overtime, split shifts and nights, in the report and on paper."""

import csv
import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.cli.months import COUNTED
from tests.cli.report.rounds import DEPOT, vans, write_plan, write_sheets, write_sites
from tests.cli.report.seeing import pages_of, texts

DRIVERS = "--driver-sheets", "drivers.html"
KM_A_DEGREE = 111.195 * 1.3  # The estimated roads are so long, and are driven at 50 km/h.


def place(name, minutes_north, **cells):
    latitude = DEPOT["latitude"] + minutes_north * 50 / 60 / KM_A_DEGREE
    more = {header.replace("_", " "): value for header, value in cells.items()}
    return {"id": name, "name": name, "latitude": latitude, "longitude": DEPOT["longitude"], **more}


@pytest.fixture
def open_day(open_report, tmp_path):
    """Evaluates one route through the customers, in their order."""

    def run(rows, fleet, day=0):
        sheets = write_sheets(tmp_path, rows, fleet, first_date="2027-03-01")
        plan = write_plan(tmp_path, {(day, "Van 1"): rows})
        page = open_report("evaluate", sheets, "--plan", plan, *DRIVERS)
        assert page.outcome.status == 0, page.outcome.out
        return page

    return run


def stops_of(page):
    return " | ".join(texts(page.locator("#stops tbody tr")))


def sheet_of(page):
    """Reads the file of sheets, once the report is known to print the same."""
    page.evaluate("() => { window.print = () => {}; }")
    page.get_by_role("button", name="Print drivers").click()
    markup = "(all) => all.map((node) => node.outerHTML.replaceAll('>\\n<', '><'))"
    from_report = page.locator(".sheet").evaluate_all(markup)
    page.goto(Path("drivers.html").resolve().as_uri())
    assert page.locator(".sheet").evaluate_all(markup) == from_report
    return " | ".join(texts(page.locator(".sheet tr")))


def download(page):
    with page.expect_download() as started:
        page.get_by_role("button", name="Download").click()
    started.value.save_as("chosen.csv")
    with open("chosen.csv", encoding="utf-8-sig") as file:
        return [*csv.DictReader(file)]


def test_a_time_after_midnight_has_its_weekday(open_day, ndd):
    rows = [
        place("Garage", 30, minutes=60, hours="23:30-00:30"),
        place("Bakery", 60, minutes=10, hours="02:00-05:00"),
    ]
    page = open_day(rows, vans(1, hours="22:00-06:00", **{"break": "01:15-01:45"}), day=4)
    assert re.search(
        "23:30\u201300:30 Sat Garage.*01:15\u201301:45 Sat Break.*02:00\u201302:10 Sat Bakery",
        stops_of(page),
    )
    assert {"23:00", "01:00 Sat"} <= {*texts(page.locator(".axis .track span"))}
    assert not re.search(r"\b(2[4-9]|3\d):\d\d", page.locator("main").inner_html())
    assert {row["date"] for row in download(page)} == {"2027-03-05"}
    assert ndd("evaluate", "round.xlsx", "--plan", "chosen.csv").status == 0
    sheet = sheet_of(page)
    assert sheet.startswith("Fri 5 Mar 2027 · Van 1 23:00\u201303:10 Sat")
    assert re.search(r"02:00\u201302:10 Sat Bakery 02:00( Sat)?-05:00 Sat \|", sheet)
    assert not re.search(r"\b(2[4-9]|3\d):\d\d", sheet)


def test_lunch_in_a_window_a_rest_and_overtime_are_each_named(open_day):
    rows = [place("Farm", 150, minutes=120), place("Mill", 160, minutes=100)]
    fleet = vans(1, hours="08:00-22:00", break_minutes=30, rest="45 after 4:30")
    fleet[0] |= {"break": "12:00-14:00", "overtime after": 8, "overtime per hour": 9}
    page = open_day(rows, fleet)
    assert re.search(r"Farm.*Break, 30 min.*Rest, 45 min \| 18:15 Depot", stops_of(page))
    expect(page.locator("#stops h3")).to_contain_text("(10 h 15) · overtime 2 h 15")
    overtime = page.locator(".track .overtime")
    expect(overtime).to_have_attribute("title", "16:00\u201318:15 Overtime, 2 h 15")
    expect(page.locator("#timeline-key .overtime")).to_be_visible()
    expect(page.locator("#timeline-key .off")).to_be_hidden()
    assert texts(page.locator("#vehicles td"))[4:6] == ["10 h 15", "2 h 15"]
    assert re.search(r"overtime from 16:00.*Break 12:00-14:00.*17:25 Rest", sheet_of(page))


def test_the_gap_of_a_split_shift_is_off_duty(open_day):
    rows = [
        place("Early", 30, minutes=30, hours="09:00-09:30"),
        place("Late", 30.5, minutes=30, hours="15:30-16:00"),
    ]
    page = open_day(rows, vans(1, hours="06:00-10:00, 15:00-19:00"))
    assert "10:00\u201315:00 Off duty, 5 h 00" in stops_of(page)
    expect(page.locator("#timeline-key .off")).to_be_visible()
    assert texts(page.locator("#vehicles td"))[4] == "3 h 01"
    expect(page.locator("#figures")).to_contain_text("8 h 01")
    assert re.search("Early.*10:00\u201315:00 Off duty.*Late", sheet_of(page))


@pytest.mark.parametrize(("kind", "load"), [("tip", "collect_kg"), ("reload", "deliver_kg")])
def test_the_chosen_sites_are_shown_and_download_with_the_plan(
    open_report, ndd, tmp_path, kind, load
):
    spots = {"N1": 40, "N2": 42, "S1": -40, "S2": -42}
    rows = [place(name, north, minutes=5, **{load: 80}) for name, north in spots.items()]
    sites = [place("=North yard", 41, kind=kind), place("South yard", -41, kind=kind)]
    for site in sites:
        site["address"] = f"{site.pop('id').strip('=')} Road"
    fleet = vans(1, capacity_kg=100, cost_per_day=500)
    sheets = write_sheets(tmp_path, rows, fleet, working_days="Mon")
    source = sheets, "--sites", write_sites(tmp_path, sites)
    page = open_report("optimise", *source, *COUNTED, *DRIVERS, "--json")
    verb = "Unload" if kind == "tip" else "Load"
    for side in "North", "South":
        assert re.search(f"{side} yard Road {verb} for {side[0]}", stops_of(page))
        expect(page.locator("#map .depot", has_text=side)).to_have_count(1)
    assert sorted(texts(page.locator("#nominated td:first-child"))) == [*spots]
    expect(page.locator("#map .stop")).to_have_count(4)
    assert {"'=North yard", "South yard"} <= {row["site"] for row in download(page)}
    again = ndd("evaluate", *source, "--plan", "chosen.csv", "--json")
    (route,) = json.loads(again.out)["instance"]["routes"]
    (planned,) = json.loads(page.outcome.out)["frontier"][0]["taskSequence"]
    assert [stop["locationId"] for stop in route["stops"][1:-1]] == planned["locationId"]
    words = "Unload at South yard from" if kind == "tip" else "Reload at South yard for"
    assert re.search(rf"{words} stop \d 80 kg \| South yard Road", sheet_of(page))
    assert len(pages_of(page.pdf())) == 1


def test_returns_are_aboard_until_the_next_reload(open_report, tmp_path):
    rows = [place(name, 10, deliver_kg=80, collect_kg=30) for name in ("A", "B")]
    sheets = write_sheets(tmp_path, rows, vans(1, capacity_kg=100), reloads="yes")
    tasks = "".join(f"0,Van 1,{task}\n" for task in ("load A", "A", "load B", "B"))
    Path("stops.csv").write_text(f"day,vehicle,task\n{tasks}")
    page = open_report("evaluate", sheets, "--plan", "stops.csv", *DRIVERS)
    assert texts(page.locator("#stops td.figure")) == ["0", "80", "30", "80", "30", "30"]
    assert re.search("A 80 kg 30 kg.*Reload at Depot for stop 2 30 kg 80 kg", sheet_of(page))


def test_a_delivery_beside_a_tipped_collection_is_not_netted(open_report, tmp_path):
    rows = [place("A", 10, deliver_kg=20, collect_kg=70)]
    sheets = write_sheets(tmp_path, rows, vans(1, capacity_kg=100))
    sites = write_sites(tmp_path, [{"name": "Yard", **DEPOT, "kind": "tip"}])
    plan = write_plan(tmp_path, {(0, "Van 1"): rows})
    page = open_report("evaluate", sheets, "--sites", sites, "--plan", plan, *DRIVERS)
    assert re.search("A 20 kg 70 kg.*Unload at Yard from stop 1 70 kg", sheet_of(page))
