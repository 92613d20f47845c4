"""Reading a planner's spreadsheets."""

import datetime
import io
import random
import re
import zipfile

import pytest

from ndd_client import Client, SolveOptions
from ndd_client.sheets import File, SheetError, read_sheets
from tests.sheets import CUSTOMERS, SETTINGS, VEHICLES, as_csv, edited, workbook


def model_of(*edits, settings=SETTINGS):
    return read_sheets(workbook(edited(CUSTOMERS, *edits), settings=settings)).request.model


def faults_of(*files, **settings):
    with pytest.raises(SheetError) as refusal:
        read_sheets(*files, **settings)
    return [str(fault) for fault in refusal.value.faults]


def repacked(file, change):
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(file.content)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return File(file.name, result.getvalue())


def test_a_workbook_becomes_a_request():
    sheets = read_sheets(workbook())
    model = sheets.request.model
    assert sheets.warnings == ()
    assert sheets.request.options.spreadVisits
    assert not sheets.request.HasField("baseline")
    days = model.dimensions
    assert (days.weekLength, days.periodLength, days.holidays) == (5, 10, [5])
    assert [job.id for job in model.jobs] == ["007", "12", "A3", "A4"]
    assert (model.locations[1].name, model.locations[1].address) == ("Café Ouse", "2 King's Staith")
    time, load = model.jobs[0].dropoffTask.attributes
    assert (time.quantity, load.quantity) == (15, -80.5)
    assert [(each.start, each.end) for each in time.windows] == [(480, 765)]


@pytest.mark.parametrize("seed", range(40))
def test_files_as_people_save_them_give_the_same_request(seed):
    rng = random.Random(seed)

    def messy(rows, name):
        order = rng.sample(range(len(rows[0])), len(rows[0]))
        spell = rng.choice([str.upper, str.title, lambda h: f" {h.replace(' ', '_')} "])
        rows = [[spell(header) for header in rows[0]], *rows[1:]]
        margin = [None] * rng.randrange(3)
        rows = [[*margin, *(row[at] for at in order), *margin] for row in rows]
        rows.insert(rng.randrange(1, len(rows)), [None] * rng.randrange(9))
        return [["Rounds, spring"], []] * rng.randrange(2) + rows, name

    tables = [messy(CUSTOMERS, "customers.csv"), messy(VEHICLES, "vans.csv")]
    if seed % 4:
        delimiter, decimal = rng.choice([",.", ";,", ";.", "\t.", "\t,"])
        encoding = rng.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16"])
        files = [as_csv(*table, delimiter, encoding, decimal) for table in tables]
        sheets = read_sheets(*files, first_date="2027-03-22", holidays="29/03/2027")
    else:
        sheets = read_sheets(workbook(tables[0][0], tables[1][0]))
    assert sheets.request == read_sheets(workbook()).request


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("minutes", "0:15"),
        ("minutes", datetime.time(0, 15)),
        ("minutes", "15 min"),
        ("hours", "8am-1pm"),
        ("hours", "8.00 \u2013 13.00"),
        ("frequency", "Twice a week"),
        ("deliver kg", "80.5 kg"),
        ("latitude", " 53.9553"),
    ],
)
def test_other_spellings_of_a_cell_mean_the_same(column, value):
    assert model_of((1, column, value)) == model_of()


def test_dates_may_be_cells():
    cells = [[name, datetime.datetime.fromisoformat(date)] for name, date in SETTINGS]
    assert model_of(settings=cells) == model_of()


def test_a_formula_gives_its_saved_value_and_is_refused_with_none():
    file = workbook(edited(CUSTOMERS, (1, "minutes", "=10+5"), (2, "name", "S")), formulas=True)
    (fault,) = faults_of(file)
    assert re.match(r"Customers, row 2, column G.*Café Ouse.*no saved value", fault)
    file = repacked(file, lambda xml: re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>15</v>", xml))
    assert read_sheets(file).request.model == model_of((2, "name", "S"))


def test_closed_days_and_hours_by_weekday():
    model = model_of((1, "closed", "Wed, 2027-03-30"), (1, "hours Fri", "09:00-10:00"))
    assert (model.locations[1].closedWeekdays, model.locations[1].closedDays) == ([2], [6])
    windows = model.jobs[0].dropoffTask.attributes[0].windows
    assert {(each.start, each.end) for each in windows if 4 in each.weekdays} == {(540, 585)}


def test_current_days_make_a_baseline():
    edits = (1, "current days", "Mon Thu"), (1, "pinned", "yes"), (3, "current days", "Tue week 2")
    baseline = read_sheets(workbook(edited(CUSTOMERS, *edits))).request.baseline
    visits = [(each.dayIndex, *each.taskId) for each in baseline.routes]
    assert visits == [(0, "007"), (3, "007"), (5, "007"), (6, "A3"), (8, "007")]
    assert baseline.pinnedJobIds == ["007"]


def test_a_delivery_and_a_collection_are_not_netted(server):
    customers = edited(CUSTOMERS[:2], (1, "deliver kg", 350), (1, "collect kg", 300))
    with Client(server.address) as client:
        request = read_sheets(workbook(customers)).request
        plan = client.evaluate(client.optimise(request, SolveOptions(maxIterations=50)).cheapest())
    assert {route.vehicleId for route in plan.routes} == {"Van 1"}
    assert [row["kg_end"] for row in plan.rows()[:2]] == [350, 300]


def test_every_fault_is_listed_with_its_cell_and_customer():
    edits = (1, "minutes", "ten"), (2, "deliver kg", -5), (3, "id", "007"), (4, "vehicles", "Van 9")
    faults = faults_of(workbook(edited(CUSTOMERS, *edits), edited(VEHICLES, (2, "hours", "late"))))
    expected = [
        "Vehicles, row 3, column D.*Van 2.*late",
        "Customers, row 2, column G.*Café Ouse.*ten",
        "Customers, row 3, column H.*Smith",
        "Customers, row 4, column A.*Ferry Tearoom.*row 2",
        "Customers, row 5, column J.*Bridge Bakery.*Van 9",
    ]
    assert len(faults) == len(expected)
    for pattern, fault in zip(expected, faults, strict=True):
        assert re.match(pattern, fault)


@pytest.mark.parametrize(
    ("customers", "settings", "cause"),
    [
        (edited(CUSTOMERS, (1, "closed", "03/04/2027")), {}, "03/04/2027"),
        (edited(CUSTOMERS, (1, "deliver kg", "1,200")), {}, "1,200"),
        (edited(CUSTOMERS, (1, "closed", "2027-03-23")), {"first_date": "2027-03-23"}, "Tuesday"),
        ([row[:2] for row in CUSTOMERS], {}, "latitude"),
        (CUSTOMERS, {"week": 4}, 'did you mean "weeks"'),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(customers, settings, cause):
    given = [["first date", "2027-03-22"]]
    assert cause in " ".join(faults_of(workbook(customers, settings=given), **settings))


def test_columns_that_are_not_understood_are_named_in_one_warning():
    customers = edited(CUSTOMERS, (1, "Fax", "1"), (1, "Delivery area", "north"))
    (warning,) = read_sheets(workbook(customers)).warnings
    assert "Fax" in str(warning)
    assert "Delivery area" in str(warning)


def test_a_workbook_that_unpacks_too_large_or_is_damaged_is_refused():
    assert "the limit is 64" in faults_of(repacked(workbook(), lambda xml: xml + b" " * 2**26))[0]
    assert "damaged" in faults_of(File("week.xlsx", workbook().content[:900]))[0]
