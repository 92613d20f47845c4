"""Reading a plan back from its stops."""

import pytest

from ndd_client.sheets import read_plan
from tests.builders import model, pair
from tests.client.sheets.reading import MONDAY, faults, sheets_of, text_file
from tests.sheets import workbook

CUSTOMERS = [
    {"id": "01", "name": "Shop", "deliver kg": 1},
    {"id": "02", "name": "=Inn", "deliver kg": 1},
    {"id": "03", "name": "Twin"},
    {"id": "04", "name": "Twin"},
    {"id": "05", "name": "Lunch"},
]


def plan_of(text, old=False, **settings):
    sheets = sheets_of(CUSTOMERS, [{}, {"name": "Lorry"}], **{"weeks": 2, **settings})
    routes = read_plan(text_file(text, "p"), sheets.request.model, sheets.calendar, old=old)
    return [(each.dayIndex, each.vehicleId, *each.taskId) for each in routes]


def test_rows_join_their_routes_in_their_own_order():
    text = "day,van,customer\n9,van,'=Inn\n0,Lorry,4\n9,Van,shop\n9,Lorry,Lunch"
    assert plan_of(text) == [(9, "Van", "02", "01"), (0, "Lorry", "04"), (9, "Lorry", "05")]


def test_a_name_that_two_share_is_settled_by_the_id_or_the_task():
    text = "day,van,customer,id,task\n1,Van,Twin,04,\n1,Van,Twin,,03"
    assert plan_of(text) == [(1, "Van", "04", "03")]


def test_breaks_and_the_shifts_stops_are_skipped():
    rows = [",,Depot,,,Start", ",,,,,Break", ",,,,Shift-start:Van,", ",,,,Shift-end:Van,"]
    rows += ["1,Van,Lunch,,,Lunch", "1,Van,,03,,Wait", "1,Van,,,04,End"]
    text = "\n".join(["day,van,customer,id,task,activity", *rows])
    assert plan_of(text) == [(1, "Van", "05", "03", "04")]


@pytest.mark.parametrize(
    ("cells", "settings", "day"),
    [
        ("6.0,", {}, 6),
        ('"6,00",', {}, 6),
        ("Tue week 2,", {}, 6),
        (",Tue", {"weeks": 1}, 1),
        (",30 Mar", {"first_date": MONDAY}, 6),
        ("0,22/03/2027", {"first_date": MONDAY}, 0),
    ],
)
def test_a_day_goes_by_its_number_or_its_name(cells, settings, day):
    assert plan_of(f"day,date,van,id\n{cells},Van,01", **settings) == [(day, "Van", "01")]


@pytest.mark.parametrize("column", ["date", "day"])
def test_one_date_shows_how_to_read_another(column):
    text = f"{column},van,id\n01/04/2027,Van,01\n30/03/2027,Van,01"
    assert [day for day, *_ in plan_of(text, first_date=MONDAY)] == [8, 6]


NO_DAY = "is not one day of the plan, Mon 22 Mar to Fri 2 Apr"


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ("10,,Van,,01,", "A (day)", "day 10 is not from 0 to 9"),
        (",,Van,,01,", "A (day)", "it needs a day or a date"),
        (",Tue,Van,,01,", "B (date)", f'"Tue" {NO_DAY}'),
        (",Sat week 1,Van,,01,", "B (date)", f'"Sat week 1" {NO_DAY}'),
        (",5 Apr,Van,,01,", "B (date)", f'"2027-04-05" {NO_DAY}'),
        (",22 Mar & Tue,Van,,01,", "B (date)", f'"2027-03-22" {NO_DAY}'),
        (
            "1,22 Mar,Van,,01,",
            "B (date)",
            "day 1 is Tue 23 Mar; mend the day or the date, or clear one",
        ),
        ("1,,,,01,", "C (van)", "it is empty"),
        ("1,,Cart,,01,", "C (van)", 'there is no vehicle "Cart"'),
        (
            "1,,Van,,01,02",
            "E (id)",
            'it is not that of the task "02"; clear the one that is wrong',
        ),
    ],
)
def test_a_fault_names_its_cell(row, column, cause):
    found = faults(plan_of, f"day,date,van,customer,id,task\n{row}", first_date=MONDAY)
    assert found == [f'p, row 2, column {column}, customer "01": {cause}']


def test_a_row_must_name_one_customer():
    rows = "1,Van,,", "1,Van,Twin,", "1,Van,Gone,01", "1,Van,,09"
    assert faults(plan_of, "\n".join(["day,van,name,id", *rows])) == [
        "p, row 2, column C (name): it names no customer or task",
        'p, row 3, column C (name), customer "Twin": several customers go by "Twin"; give the id',
        'p, row 4, column C (name), customer "Gone": there is no customer "Gone"',
        'p, row 5, column D (id), customer "09": there is no job "09"',
    ]
    assert faults(plan_of, "date,van,task\n,Van,01\nTue week 1,Van,") == [
        'p, row 2, column A (date), customer "01": it needs a day or a date',
        "p, row 3, column C (task): it names no customer or task",
    ]


def test_a_workbook_needs_a_sheet_of_stops():
    assert faults(read_plan, workbook(), model()) == ['week.xlsx: there is no sheet "Stops"']


def test_an_old_plan_keeps_what_the_model_no_longer_has():
    text = "day,date,van,name,id\n12,2020-01-01,Cart,Gone,09\n12,,Cart,Old name,01"
    assert plan_of(text, old=True) == [(12, "Cart", "09", "01")]


@pytest.mark.parametrize(
    ("stops", "tasks"),
    [
        ("01,, 02,,", "load 01|load 02|01|02"),
        ("03,, 01,Load, 01,, 02,,", "03|load 01|load 02|01|02"),
        ("01,, 01,Load, 02,Load, 02,,", "load 01|01|load 02|02"),
        ("01,Load, 01,, 02,Load, 02,,", "load 01|01|load 02|02"),
        ("01,Load, 03,,", "03"),
        ("02,Load,1 01,Load,2 01,,3 02,,4", "load 02|load 01|01|02"),
        ("02,Load,1 01,Load,2 01,,4 02,,3", "load 01|load 02|01|02"),
        ("02,Load,1 01,,2", "load 01|01"),
    ],
)
def test_an_edited_route_loads_each_delivery_at_the_last_call_before_it(stops, tasks):
    text = "day,van,id,activity,stop\n" + "".join(f"1,Van,{row}\n" for row in stops.split())
    assert plan_of(text, reloads="yes") == [(1, "Van", *tasks.split("|"))]


def test_a_job_with_two_stops_of_its_own_gets_both():
    (route,) = read_plan(text_file("day,van,job\n0,V1,J"), model([pair("J", "A", "B", 1)]))
    assert route.taskId == ["J.pickup", "J.dropoff"]
