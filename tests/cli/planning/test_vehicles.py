"""Each output's table of vehicles, and the working day as the outputs show it."""

import datetime
import json
import re
from collections import Counter
from pathlib import Path

import openpyxl
import pytest
from shapely.geometry import Point, shape

from tests.cli.months import customer
from tests.cli.planning.depot import Depot, summary
from tests.cli.test_spreadsheets import csv_rows, routes_of, rows_of

FILES = "--csv", "plan.csv", "--geojson", "plan.geojson", "--schedule", "plan.json", "--point", 1
HOUR = datetime.timedelta(hours=1)


def features(kind):
    found = json.loads(Path("plan.geojson").read_bytes())["features"]
    return [each for each in found if each["properties"]["kind"] == kind]


def test_every_output_has_each_vans_hours_by_week_and_names_the_unused(ndd):
    shops = [
        customer("Inn", 2, minutes=120, vehicles="Van 1"),
        customer("Mill", "fortnightly", days="Tue week 2", minutes=240, deliver_kg=500),
        customer("Farm", vehicles="Van 1"),
    ]
    small, large = ({"capacity kg": kg, "cost per week": kg} for kg in (100, 900))
    shown = Depot(shops, [small, small, large], weeks=2).plan(ndd, *FILES).out
    hours = Counter()
    for route in rows_of("plan.xlsx", "Routes"):
        hours[route["Vehicle"], route["Day"] // 5] += route["Length"] / HOUR
    rows = rows_of("plan.xlsx", "Vehicles")
    assert [(r["Used"], r["Customers"], r["Visits"], r["Period cost"]) for r in rows] == [
        ("yes", 2, 6, 200),
        ("no", 0, 0, 0),
        ("yes", 1, 1, 1800),
    ]
    documents = [json.loads(Path(name).read_bytes()) for name in ("plan.json", "plan.geojson")]
    for at, row in enumerate(rows):
        weeks = [row["Hours, week of 1 Mar"], row["Hours, week of 8 Mar"]]
        assert weeks == pytest.approx([hours[row["Vehicle"], week] for week in (0, 1)], abs=0.07)
        assert [
            float(csv_rows("plan-vehicles.csv")[at][f"hours_week_{n}"]) for n in (1, 2)
        ] == weeks
        assert all(each["vehicles"][at]["hoursByWeek"] == weeks for each in documents)
        on_screen = rf"(?m)^{row['Vehicle']} .* {weeks[0]:.1f} +{weeks[1]:.1f} +{row['Cost']:,.2f}$"
        assert bool(re.search(on_screen, shown)) == (row["Used"] == "yes")
    needed = "2 of 3: 1 like Van 1 (100 kg) and 1 like Van 3 (900 kg)"
    assert f"Vehicles used: {needed}. Unused: Van 2." in shown
    totals = summary()
    assert (totals["Vehicles used"], totals["Vehicles unused"]) == (needed, "Van 2")
    whole = totals["Running cost"] + 2000
    assert sum(row["Cost"] for row in rows) == pytest.approx(whole, abs=0.02)
    assert f"Point 1: cost {whole:,.2f}," in shown
    assert re.search(rf"(?m)^ +1 +{whole:,.1f}"[:-1], shown)


def test_a_years_hours_fit_the_screen(ndd):
    shown = Depot([customer("Inn", minutes=50)], weeks=52).plan(ndd).out
    table = shown.partition("Hours in each week")[2].partition("\n\n")[0]
    assert table.count(" 0.9") == 52


def test_geojson_outlines_each_vans_own_customers(ndd):
    spots = [(0.0, 0.0), (0.02, 0.0), (0.0, 0.03), (0.01, 0.01)]
    shops = [
        customer(f"{van} {at}", latitude=north + y, longitude=-1.1 + x, vehicles=van)
        for van, north in (("Van 1", 53.9), ("Van 2", 54.0))
        for at, (y, x) in enumerate(spots)
    ]
    Depot(shops, [{}, {}, {}]).plan(ndd, *FILES)
    areas = {each["properties"]["vehicle"]: shape(each["geometry"]) for each in features("area")}
    assert [*areas] == ["Van 1", "Van 2"]
    for row in shops:
        place = Point(row["longitude"], row["latitude"])
        assert [van for van in areas if areas[van].distance(place) < 1e-5] == [row["vehicles"]]
    assert all(area.is_valid for area in areas.values())


def test_a_night_is_shown_by_the_clock_with_its_weekday(ndd):
    depot = Depot([customer("Baker", days="Mon", hours="02:00-03:00")], [{"hours": "22:00-06:00"}])
    depot.customers += [customer("Club", days="Mon", hours="22:30-23:00")]
    shown = depot.plan(ndd, *FILES).out
    assert re.search(r"22:\d\d-02:\d\d Tue", shown)
    baker = next(row for row in csv_rows("plan.csv") if row["job"] == "Baker")
    assert (baker["starts"], baker["ends"], baker["day"]) == ("02:00 Tue", "02:10 Tue", "0")
    assert "02:00 Tue" in [each["properties"]["starts"] for each in features("stop")]
    headings, *rows = openpyxl.load_workbook("plan.xlsx")["Stops"].rows
    cell = rows[2][[each.value for each in headings].index("Starts")]
    assert (cell.number_format, cell.value.hour, cell.value.minute) == ('hh:mm "Tue"', 2, 0)
    texts = shown, *(Path(name).read_text() for name in ("plan.csv", "plan.geojson"))
    assert not any(re.search(r"\b2[4-9]:\d\d", text) for text in texts)
    assert ndd("evaluate", "week.xlsx", "--plan", "plan.xlsx").status == 0


def test_overtime_and_rests_are_shown_and_a_split_shifts_pause_is_no_work(ndd):
    far = customer("Far", days="Mon", latitude=54.6, minutes=120, vehicles="Van 1")
    early, late = (
        customer(name, days="Tue", hours=hours, vehicles="Van 2")
        for name, hours in (("Early", "08:00-08:30"), ("Late", "16:00-16:30"))
    )
    driver = {"rest": "15 after 2:30", "overtime after": 5, "overtime per hour": 9}
    depot = Depot([far, early, late], [driver, {"hours": "06:00-10:00, 15:00-19:00"}])
    shown = depot.plan(ndd, *FILES).out
    long, split = rows_of("plan.xlsx", "Routes")
    assert long["Overtime"] == long["Length"] - 5 * HOUR > 0 * HOUR
    first, second = rows_of("plan.xlsx", "Vehicles")
    overtime = pytest.approx(long["Overtime"] / HOUR, abs=0.06)
    assert first["Overtime (hours)"] == summary()["Overtime (hours)"] == overtime
    assert second["Hours, week of 1 Mar"] == pytest.approx(split["Length"] / HOUR - 5, abs=0.06)
    assert {"Rest", "Off duty"} <= {row["Activity"] for row in rows_of("plan.xlsx", "Stops")}
    assert f" 0{long['Overtime']}"[:-3] in shown
    assert [(row["activity"], row["minutes"]) for row in csv_rows("plan-breaks.csv")] == [
        ("Rest", "15"),
        ("Off duty", "300"),
    ]
    assert [each["properties"]["breaks"][0]["activity"] for each in features("route")] == [
        "Rest",
        "Off duty",
    ]


def test_each_output_has_the_tip_that_was_chosen_and_reads_back_with_it(ndd):
    tips = [
        {"name": "Near the bin", "latitude": 54.22, "longitude": -1.04, "kind": "tip"},
        {"name": "On the way home", "latitude": 54.0, "longitude": -1.04, "kind": "tip"},
    ]
    bins = [customer("Bin", days="Mon", latitude=54.2, longitude=-1.04, collect_kg=50)]
    depot = Depot(bins, [{"capacity kg": 100}], tips)
    assert "Depot > Bin > On the way home > Depot" in depot.plan(ndd, *FILES).out
    rows = [(r["Activity"], r["Customer"], r["Site"]) for r in rows_of("plan.xlsx", "Stops")]
    assert rows[1:3] == [("Visit", "Bin", None), ("Unload", "Bin", "On the way home")]
    assert csv_rows("plan.csv")[2]["location"] == "On the way home"
    assert features("stop")[2]["properties"]["name"] == "On the way home"
    for file in "plan.xlsx", "plan.csv", "plan.json":
        answer = ndd("evaluate", *depot.write(), "--plan", file, "--json")
        assert routes_of(answer) == {(0, "Van 1"): ["Bin", "unload Bin"]}
        assert '"locationId": "On the way home"' in answer.out
