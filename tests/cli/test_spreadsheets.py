"""From a planner's spreadsheet to the drivers' sheets, and back."""

import csv
import datetime
import json
import re
from pathlib import Path

import openpyxl
import pytest

from ndd_client.sheets import read_sheets
from ndd_server.cli.main import main
from ndd_server.cli.reading.files import read_request
from ndd_server.cli.writing.geojson import cut_at_antimeridian
from tests.client.models import EXAMPLE, paper_request
from tests.sheets import CUSTOMERS, SETTINGS, VEHICLES, as_csv, edited, saved, workbook

QUICK = ("--max-iterations", 300, "--time-limit", 120, "--threads", 1)
RELOADS = [*SETTINGS, ["reloads", "yes"]]


@pytest.fixture
def week(tmp_path):
    return saved(workbook(), tmp_path)


def rows_of(path, sheet):
    headings, *rows = openpyxl.load_workbook(path)[sheet].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def csv_rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def routes_of(outcome):
    return {
        (route["day"], route["vehicleId"]): [stop["taskId"] for stop in route["stops"][1:-1]]
        for route in json.loads(outcome.out)["instance"]["routes"]
        if len(route["stops"]) > 2
    }


def edit_stops(change):
    book = openpyxl.load_workbook("plan.xlsx")
    rows = change(rows_of("plan.xlsx", "Stops"))
    book.remove(book["Stops"])
    sheet = book.create_sheet("Stops")
    for row in [list(rows[0]), *([row.get(key) for key in rows[0]] for row in rows)]:
        sheet.append(row)
        for cell in sheet[sheet.max_row]:
            cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    book.save("plan.xlsx")


def test_the_starter_workbook_solves_as_it_is_and_overwrites_nothing(ndd):
    assert main(["init", "week.xlsx"]) == 0
    first = Path("week.xlsx").read_bytes()
    assert main(["init", "week.xlsx"]) == 2
    assert Path("week.xlsx").read_bytes() == first
    book = openpyxl.load_workbook("week.xlsx")
    assert all(cell.comment for name in ("Customers", "Vehicles") for cell in book[name][1])
    assert read_sheets("week.xlsx").warnings == ()
    assert ndd("optimise", "week.xlsx", *QUICK, "--require-all").status == 0


def test_convert_prints_the_request_that_csv_files_become(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = [saved(as_csv(CUSTOMERS), tmp_path), saved(as_csv(VEHICLES, "vans.csv"), tmp_path)]
    dates = ["--first-date", "2027-03-22", "--holidays", "2027-03-29"]
    assert main(["convert", files[0], "--vehicles", files[1], *dates]) == 0
    Path("request.json").write_text(capsys.readouterr().out)
    assert read_request("request.json") == read_sheets(workbook(), standing_days=True).request


def test_a_sheets_flag_is_not_ignored_on_a_request(ndd):
    outcome = ndd("validate", EXAMPLE, "--weeks", 4)
    assert (outcome.status, "--weeks is for a spreadsheet" in outcome.err) == (2, True)


@pytest.mark.parametrize("own_fault", [(), ((1, "minutes", "ten"),)])
def test_the_servers_findings_name_cells_too_in_the_same_run(ndd, tmp_path, own_fault):
    customers = edited(CUSTOMERS, (3, "id", "Shift:Van 1"), *own_fault)
    outcome = ndd("optimise", saved(workbook(customers), tmp_path))
    assert outcome.status == 3
    assert re.search("Customers, row 4, column A.*Ferry Tearoom.*Shift:Van 1", outcome.err)
    assert ("row 2, column G" in outcome.err) == bool(own_fault)


def test_the_servers_warnings_name_cells(ndd, tmp_path):
    week = saved(workbook(edited(CUSTOMERS, (3, "longitude", 30.5))), tmp_path)
    assert re.search("Customers, row 4.*Ferry Tearoom", ndd("evaluate", week).err)
    assert re.search("Customers, row 4.*Ferry Tearoom", ndd("validate", week).out)
    ndd("optimise", week, *QUICK, "--xlsx", "plan.xlsx")
    asked = ndd("suggest", week, "--plan", "plan.xlsx")
    assert re.search("Customers, row 4.*Ferry Tearoom", asked.err)
    assert "request.model" not in asked.err


def test_a_plans_workbook_has_real_cells_and_no_formula(ndd, tmp_path):
    customers = edited(CUSTOMERS, (3, "deliver kg", 900), (4, "hours", "09:00-11:00"))
    customers = edited(customers, (2, "vehicles", "Van 1"), (4, "vehicles", "Van 1"))
    shown = ndd(
        "optimise",
        saved(workbook(customers), tmp_path),
        *QUICK,
        "--xlsx",
        "plan.xlsx",
        "--point",
        1,
    )
    assert "Café Ouse  " in shown.out
    book = openpyxl.load_workbook("plan.xlsx")
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    stops = rows_of("plan.xlsx", "Stops")
    visit = next(row for row in stops if row["Id"] == "12")
    assert (visit["Customer"], visit["Open"]) == ("=Smith; Sons", "12:30-16:00")
    assert visit["Deliver (kg)"] == 150
    assert visit["Ends"] - visit["Starts"] == datetime.timedelta(minutes=20)
    assert visit["Date"] == datetime.datetime(2027, 3, 22 + visit["Day"])
    lunch = stops[stops.index(visit) - 1]
    assert (lunch["Activity"], lunch["Starts"]) == ("Break", datetime.timedelta(hours=12))
    (left_out,) = rows_of("plan.xlsx", "Left out")
    assert left_out["Customer"] == "Ferry Tearoom"
    assert "900" in left_out["Why"]
    days = rows_of("plan.xlsx", "Days")[3]
    assert (days["Visits"], days["Mon 29 Mar"], days["Tue 30 Mar"]) == (9, None, "Van 1")


@pytest.mark.parametrize("source", ["dated", "undated", "reloads", "request"])
def test_a_written_plan_reads_back_the_same(ndd, tmp_path, source):
    settings = {"dated": SETTINGS, "reloads": RELOADS}.get(source, [])
    file = EXAMPLE if source == "request" else saved(workbook(settings=settings), tmp_path)
    answer = ndd("optimise", file, *QUICK, "--json", "--xlsx", "plan.xlsx", "--csv", "plan.csv")
    Path("answer.json").write_text(answer.out)
    plans = ("answer.json", "plan.xlsx", "plan.csv")
    first, *others = (routes_of(ndd("evaluate", file, "--plan", each, "--json")) for each in plans)
    assert first
    assert others == [first, first]


def test_an_edited_plan_is_run_in_the_order_of_its_rows(ndd, tmp_path):
    week = saved(workbook(settings=RELOADS), tmp_path)
    ndd("optimise", week, *QUICK, "--xlsx", "plan.xlsx")

    def move_one_and_delete_one(rows):
        moved = next(row for row in rows if row["Id"] == "A3" and row["Activity"] == "Visit")
        deleted = next(row for row in rows if row["Id"] == "007" and row["Activity"] == "Visit")
        added = {"Day": 5, "Vehicle": "van 2", "Customer": "Ferry Tearoom"}
        return [row for row in rows if row is not moved and row is not deleted] + [added]

    edit_stops(move_one_and_delete_one)
    outcome = ndd("evaluate", week, "--plan", "plan.xlsx", "--json")
    routes = routes_of(outcome)
    assert routes.pop((5, "Van 2")) == ["load A3", "A3"]
    assert not any("load A3" in tasks for tasks in routes.values())
    assert outcome.status == 4
    assert set(re.findall(r'"([A-Z]+): ', outcome.out)) >= {"CLOSED", "PATTERN"}
    assert "Mon 29 Mar" in outcome.out


def test_a_day_and_a_date_that_disagree_are_refused_except_in_a_baseline(ndd, week, tmp_path):
    ndd("optimise", week, *QUICK, "--xlsx", "plan.xlsx")
    edit_stops(lambda rows: [row | {"Date": datetime.date(2027, 3, 23)} for row in rows])
    refused = ndd("evaluate", week, "--plan", "plan.xlsx")
    assert refused.status == 3
    assert re.search(r"Stops, row \d+, column B.*day 0 is Mon 22 Mar", refused.err)
    kept = ndd("optimise", week, *QUICK, "--baseline", "plan.xlsx", "--max-changes", 0)
    assert "from the baseline: 0 changed\n" in kept.out


def test_a_replan_lists_who_changes_and_who_is_new_or_gone(ndd, tmp_path):
    Path("old.csv").write_text(
        "day,vehicle,customer\n"
        + "".join(f"{day},Van 1,007\n" for day in (0, 3, 5, 8))
        + "1,Van 1,12\n6,Van 1,12\n2,Van 1,Closed Down\n"
    )
    week = saved(workbook(edited(CUSTOMERS[:4], (2, "closed", "Mon Tue Wed Thu"))), tmp_path)
    flags = ("--baseline", "old.csv", "--pin", "Café Ouse", "--trade-off", "changes")
    outcome = ndd("optimise", week, *QUICK, *flags, "--csv", "new.csv", "--xlsx", "plan.xlsx")
    assert "0 changed, 1 forced, 1 new, 1 gone" in outcome.out
    changes = {row["job"]: list(row.values())[2:5] for row in csv_rows("new-changes.csv")}
    assert changes["12"] == ["forced", "Tue 23 Mar, Tue 30 Mar", "Fri 26 Mar, Fri 2 Apr"]
    (once,) = csv_rows("new-this-once.csv")
    assert (once["job"], once["what_to_say"][:24]) == ("007", "Mon 29 Mar is a holiday:")
    assert changes["Closed Down"] == ["gone", "Wed 24 Mar", ""]
    assert changes["A3"][:2] == ["new", ""]
    assert len(rows_of("plan.xlsx", "Changes")) == 3


def test_evaluate_prices_and_limits_the_changes(ndd, save):
    request = save(paper_request())
    Path("old.csv").write_text("day,vehicle,task\n0,van,near!\n1,van,far!\n")
    outcome = ndd("evaluate", request, "--baseline", "old.csv", "--change-cost", 7)
    assert "cost 1,147.00" in outcome.out
    assert "Running cost 140.00, penalties 1,000.00, change cost 7.00" in outcome.out
    assert re.search(
        "near +changed +From now on day 1 of each week, in place of day 0", outcome.out
    )
    assert ndd("evaluate", request, "--baseline", "old.csv", "--max-changes", 0).status == 4
    assert ndd("evaluate", request, "--pin", "near").status == 2


def test_starting_from_an_old_plan_drops_those_who_have_left(ndd, week, tmp_path):
    Path("old.json").write_text(ndd("optimise", week, *QUICK, "--json").out)
    saved(workbook(CUSTOMERS[:4]), tmp_path)
    outcome = ndd("optimise", week, *QUICK, "--start-from", "old.json")
    assert outcome.status == 0
    assert "dropped 1 task that the model lacks: A4" in outcome.err


def test_suggest_offers_days_for_a_new_customer(ndd, tmp_path):
    ndd("optimise", saved(workbook(CUSTOMERS[:3]), tmp_path), *QUICK, "--xlsx", "plan.xlsx")
    week = saved(workbook(edited(CUSTOMERS, (4, "deliver kg", 900))), tmp_path)
    named = ndd("suggest", week, "--plan", "plan.xlsx", "Ferry Tearoom", "--max-options", 2)
    assert named.out.startswith("Ferry Tearoom\n")
    offer = r"(?m)^  Every second \w+ from .* 2027, about \d\d:\d[05], adds [\d.]+, with Van \d$"
    assert len(re.findall(offer, named.out)) == 2
    everyone = ndd("suggest", week, "--plan", "plan.xlsx", "--require-all")
    assert re.search(
        r"Bridge Bakery\n  Takes 900 kg, but the largest van holds 800 kg", everyone.out
    )
    assert everyone.status == 5
    hurried = ndd("suggest", week, "--plan", "plan.xlsx", "--require-all", "--time-limit", 1e-6)
    assert "Bridge Bakery\n  Not reached in time" in hurried.out
    assert "No day" not in hurried.out
    assert "2 of the 2 jobs" in hurried.err
    assert hurried.status == 6


def test_geojson_has_longitude_first_and_a_line_for_each_route(ndd, week, save):
    ndd("optimise", week, *QUICK, "--geojson", "plan.geojson", "--csv", "plan.csv")
    features = json.loads(Path("plan.geojson").read_bytes())["features"]
    cafe = next(each for each in features if each["properties"].get("job") == "007")
    assert cafe["geometry"]["coordinates"] == pytest.approx([-1.0835, 53.9553], abs=1e-5)
    lines = [each for each in features if each["geometry"]["type"] == "LineString"]
    assert len(lines) == sum(row["sequence"] == "0" for row in csv_rows("plan.csv"))
    assert ndd("evaluate", save(paper_request()), "--geojson", "plane.geojson").status == 2


def test_a_line_is_cut_at_the_antimeridian():
    assert cut_at_antimeridian([(179, 0), (-177, 4)]) == [
        [(179, 0), (180, 1)],
        [(-180, 1), (-177, 4)],
    ]


def test_no_output_overwrites_an_input(ndd, week):
    outcome = ndd("optimise", week, "--xlsx", week)
    assert (outcome.status, "already reads" in outcome.err) == (2, True)


def test_a_list_with_its_own_headers_is_planned_and_says_how_it_was_read(ndd):
    point = {"type": "Point", "coordinates": [-1.08, 53.95]}
    cells = {"shop": "<r>a & b</r>", "opening_hours": "Tu 14:00-17:00", "Waste": 9}
    Path("shops.geojson").write_text(
        json.dumps({"type": "Feature", "geometry": point, "properties": cells})
    )
    vans = ("--vehicles", saved(as_csv(VEHICLES, "vans.csv"), Path()))
    flags = ("--column", "Waste=collect kg", "--xlsx", "plan.xlsx")
    outcome = ndd("optimise", "shops.geojson", *vans, *flags, *QUICK)
    assert outcome.err.startswith(
        'read: shops.geojson: 1 customer, with "shop" as name, "opening_hours" as hours, '
        '"Waste" as collect kg, longitude, latitude\n'
    )
    outcome = ndd("evaluate", "shops.geojson", *vans, "--plan", "plan.xlsx", "--json")
    assert [(day, tasks) for (day, _), tasks in routes_of(outcome).items()] == [
        (1, [cells["shop"]])
    ]
