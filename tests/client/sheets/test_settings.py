"""What each setting becomes, from the sheet or from a flag."""

import datetime

import pytest

from ndd.v1.model_pb2 import InternalDimension
from ndd.v1.request_pb2 import Baseline, SolveOptions
from ndd_client.sheets import read_sheets
from tests.client.sheets.reading import (
    MONDAY,
    SHOP,
    VAN,
    faults,
    model_of,
    rows_of,
    sheets_of,
    warnings_of,
)
from tests.sheets import workbook


def with_sheet(rows, **flags):
    return read_sheets(workbook(rows_of(SHOP, {}), rows_of(VAN, {}), rows), **flags)


def test_the_model_is_in_minutes_and_kilometres_on_the_roads():
    model = model_of()
    time, distance = model.dimensions.timeConfig, model.dimensions.distanceConfig
    assert (time.id, time.measurementUnit) == ("time", InternalDimension.MINUTES)
    assert time.slackMax == 48 * 60
    assert (distance.id, distance.measurementUnit) == ("distance", InternalDimension.KILOMETRES)
    layers = [(e.dimensionId, e.transitGeneratorId) for e in model.vehicleClasses[0].attributes]
    assert layers == [("time", "roadnetwork_time"), ("distance", "roadnetwork_distance")]


@pytest.mark.parametrize(
    ("settings", "week", "period", "first"),
    [
        ({}, 5, 5, ""),
        ({"weeks": "52 weeks"}, 5, 260, ""),
        ({"weeks": 1, "working_days": "Wed"}, 1, 1, ""),
        ({"working_days": "Sun-Sat", "first_date": datetime.date(2027, 3, 21)}, 7, 7, "2027-03-21"),
    ],
)
def test_the_calendar(settings, week, period, first):
    days = model_of(**settings).dimensions
    assert (days.weekLength, days.periodLength, days.firstDate) == (week, period, first)


def test_holidays_are_dates_or_weekdays_and_one_outside_the_plan_is_warned_of():
    settings = {"first_date": MONDAY, "weeks": 2, "holidays": "Fri, 23 Mar, 27 Mar, 28 Mar"}
    assert model_of(**settings).dimensions.holidays == [1, 4, 9]
    assert warnings_of(**settings) == [
        "--holidays: no working day of this plan is on 2027-03-27, 2027-03-28"
    ]


def test_options_and_the_baselines_terms():
    request = sheets_of(
        time_limit="2.5 s",
        seed=7,
        balance_over="Routes",
        balance_dimension="KG",
        spread_visits="no",
        keep="days and vehicles",
        change_cost=1.5,
        max_changes="3",
    ).request
    assert request.options == SolveOptions(
        timeLimitSeconds=2.5,
        seed=7,
        balanceOver="ROUTES",
        balanceDimensionId="kg",
        spreadVisits=False,
    )
    assert request.baseline == Baseline(keep="DAYS_AND_VEHICLES", changeCost=1.5, maxChanges=3)


CONSECUTIVE = (
    'expected consecutive weekdays, such as Mon-Fri, not "{}"; for a day between them, give each '
    "vehicle that day off"
)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("weeks", 0, 'expected a whole number from 1 to 52, not "{}"'),
        ("weeks", 53, 'expected a whole number from 1 to 52, not "{}"'),
        ("weeks", 1.5, 'expected a whole number from 1 to 52, not "{}"'),
        ("working days", "Mon Wed", CONSECUTIVE),
        ("working days", "Mon-Sun Mon", CONSECUTIVE),
        ("working days", f"Mon, {MONDAY}", CONSECUTIVE),
        ("working days", "none", CONSECUTIVE),
        ("first_date", f"Tue, {MONDAY}", 'expected one date, such as 2027-03-15, not "{}"'),
        ("first_date", "none", 'expected one date, such as 2027-03-15, not "{}"'),
        ("first_date", "2027-03-23", "{} is a Tuesday, but the first working day is Monday"),
        ("holidays", MONDAY, "a date needs the setting first date"),
        ("seed", 1.5, 'expected a whole number, not "{}"'),
        ("keep", "all", 'expected days or days and vehicles, not "{}"'),
        ("reloads", "often", 'expected yes or no, not "{}"'),
        ("weaks", 1, 'there is no such setting; did you mean "weeks"?'),
        ("zzz", 1, "there is no such setting"),
    ],
)
def test_a_fault_names_its_flag(name, value, cause):
    flag = name.replace("_", "-").replace(" ", "-")
    assert faults(model_of, **{name: value}) == [f"--{flag}: {cause.format(value)}"]


@pytest.mark.parametrize(
    "rows",
    [
        [["Weeks", 2], ["start date", MONDAY], ["holidays", "23 Mar", "24 Mar"], ["seed"]],
        [[None, "weeks", 2], ["first day", MONDAY], ["holiday", "23 Mar"], ["24 Mar"]],
        [
            ["Setting", "Value", "Notes"],
            ["weeks", 2, "a fortnight"],
            ["seed", None, "any number"],
            ["first date", MONDAY],
            ["holidays", "23 Mar"],
            [None, datetime.datetime(2027, 3, 24)],
        ],
        [
            ["Spring"],
            ["weeks", "first date", "seed", "holidays"],
            [2, MONDAY, None, "23 Mar"],
            [None, None, None, "24 Mar"],
        ],
        [["first date", MONDAY], ["weeks", 2], ["holidays", "03/23/2027"], ["holidays", "24 Mar"]],
    ],
)
def test_the_sheet_may_run_down_or_across(rows):
    expected = sheets_of(weeks=2, first_date=MONDAY, holidays="23 Mar, 24 Mar").request
    assert with_sheet(rows).request == expected


@pytest.mark.parametrize("header", ["Setting", "Settings", "Name", "Option", "Key", "Parameter"])
def test_the_sheet_may_have_a_header(header):
    assert with_sheet([[header, "Value"], ["seed", 3]]).request.options.seed == 3


def test_a_flag_overrides_the_sheet():
    assert with_sheet([["number of weeks", 2]], weeks=3).calendar.period_length == 15


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([["weeks", 1], ["Weeks", 2]], 'row 2, column B, setting "Weeks": row 1 sets it too'),
        ([["weeks", None, 1, 2]], 'row 1, column C, setting "weeks": it has several values'),
        ([["seed", "#REF!"]], 'row 1, column B, setting "seed": the cell shows the error #REF!'),
        ([["weeks", "seed"], [1, -1]], 'row 2, column B, setting "seed": "-1" is negative'),
        ([[MONDAY]], 'row 1, setting "holidays": a date needs the setting first date'),
    ],
)
def test_a_fault_names_its_cell(rows, fault):
    assert faults(with_sheet, rows) == [f"Settings, {fault}"]
