"""What one cell means, however it is written."""

import datetime
import math
import re
from datetime import date, time, timedelta

import pytest

from ndd_client.sheets.amounts import Amounts, coordinates, decimal_marks, degrees, yes_or_no
from ndd_client.sheets.days import Dates, weekday_of
from ndd_client.sheets.faults import quote
from ndd_client.sheets.formulas import guarded, unguarded


def refusal(parse, *arguments):
    with pytest.raises(ValueError, match=r".") as raised:
        parse(*arguments)
    return str(raised.value)


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [
        (0, None, 0),
        (1e15, None, 1e15),
        ("12,5", None, 12.5),
        ("12.5", ",", 12.5),
        ("0,125", None, 0.125),
        ("1,200", ".", 1200),
        ("1,200", ",", 1.2),
        ("1.200", ",", 1200),
        ("1.200", ".", 1.2),
        ("1.234,5", None, 1234.5),
        ("1,234.5", None, 1234.5),
        ("1,234,567", None, 1234567),
        ("1.234.567", None, 1234567),
        ("1 200", None, 1200),
        ("1'200.50", None, 1200.5),
        ("€ 7", None, 7),
        ("7 eur", None, 7),
        ("7,", None, 7),
        ("80 KG", None, 80),
        ("80 kgs", None, 80),
        ("\uff18\uff10\uff0e\uff15", None, 80.5),
        ("\u0668\u0660", None, 80),
    ],
)
def test_a_number(cell, mark, value):
    assert Amounts(mark).number(cell, "kg") == value


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (-0.5, '"-0.5" is negative'),
        ("\u22123", '"\u22123" is negative'),
        (2e15, '"2000000000000000.0" is too large'),
        ("10 20", 'expected a number, not "10 20"'),
        ("5 kg", 'expected a number, not "5 kg"'),
        (True, 'expected a number, not "True"'),
        (math.nan, 'expected a number, not "nan"'),
        (date(2027, 1, 2), "expected a number, but the spreadsheet has made a date of it"),
        (
            "1,200",
            '"1,200" is ambiguous: its mark may be for decimals or for thousands; write it '
            "without thousands, or with other than three decimals",
        ),
    ],
)
def test_what_is_no_number(cell, cause):
    assert refusal(Amounts(None).number, cell) == cause


@pytest.mark.parametrize(
    ("texts", "marks"),
    [
        (["1,200", "7"], ""),
        (["1,200", "2,5 kg"], ","),
        (["1,200,000"], "."),
        (["1.200.000"], ","),
        (["1.200,50"], ","),
        (["1.5", "1,5"], ".,"),
    ],
)
def test_the_decimal_marks_that_a_file_shows(texts, marks):
    assert decimal_marks(texts) == set(marks)


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        (1.5, 90),
        ("1:30", 90),
        ("1:30:15", 90.25),
        ("1H 30 min", 90),
        ("45 Mins.", 45),
        ("1,5 hours", 90),
        ("1 hr 5 mins", 65),
        ("90 s", 1.5),
        ("PT1H30M", 90),
        ("0 days 00:15:00", 15),
        (time(1, 30, 15, 500), 90.25),
        (timedelta(hours=37, minutes=30), 2250),
        (timedelta(seconds=89.9), 1.5),
        (datetime.datetime(1900, 1, 1, 13, 30), 2250),
        (datetime.datetime(1904, 1, 2, 13, 30), 2250),
    ],
)
def test_a_duration_in_a_column_of_hours(cell, minutes):
    assert Amounts(None).duration(cell, 60) == minutes


@pytest.mark.parametrize("cell", [datetime.datetime(1905, 1, 1), timedelta(minutes=-1), "1:75"])
def test_what_is_no_duration(cell):
    assert refusal(Amounts(None).duration, cell, 1).startswith("expected a number")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (-90, -90),
        ("53,5", 53.5),
        ("\u221253.5", -53.5),
        ("53.5 n", 53.5),
        ("S 53.5", -53.5),
        ("53°30'", 53.5),
        ("-53°30'", -53.5),
        ("53° 30' 36\" S", -53.51),
    ],
)
def test_a_latitude(cell, value):
    assert degrees(cell, "NS", 90) == pytest.approx(value)


@pytest.mark.parametrize("cell", ["53 E", "-53 S", "N 53 S", "5.3.1°"])
def test_what_is_no_latitude(cell):
    assert refusal(degrees, cell, "NS", 90) == f'expected a number, not "{cell}"'


@pytest.mark.parametrize(
    "cell",
    [
        *("53.5, -106.25", "(53.5,-106.25)", "[53,5; -106,25]", "53,5 / -106,25"),
        *("53,5, -106,25", "53,5 -106,25", "53.5 N 106.25 W"),
        *("POINT (-106.25 53.5)", '{"type": "Point", "coordinates": [-106.25, 53.5]}'),
    ],
)
def test_both_coordinates_in_one_cell(cell):
    assert coordinates(cell) == (53.5, -106.25)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("53,5", 'expected a latitude and a longitude, such as 53.34, -6.26, not "53,5"'),
        ("90.5, 0", '"90.5" is not from -90 to 90 degrees'),
        ("0, -180.5", '"-180.5" is not from -180 to 180 degrees'),
    ],
)
def test_what_is_no_place(cell, cause):
    assert refusal(coordinates, cell) == cause


def test_a_stop_of_many_hours_may_be_minutes_and_seconds():
    assert Amounts(None).duration("9:30", 1) == 570
    assert "15 minutes or 900" in refusal(Amounts(None).duration, "15:00", 1)


def test_yes_and_no():
    assert all(map(yes_or_no, ["Yes", "y", True, 1.0, "X", "on", "✓", "✔"]))
    assert not any(map(yes_or_no, ["No", "n", False, 0.0, "off", "-"]))
    assert refusal(yes_or_no, "maybe") == 'expected yes or no, not "maybe"'


def test_the_names_of_weekdays():
    names = "Mo", "TUES", "Weds", "thursdays", "Sun", "S", "Month"
    assert [*map(weekday_of, names)] == [0, 1, 2, 3, 6, None, None]


@pytest.mark.parametrize(
    ("cell", "weekdays"),
    [
        ("Mon and Wed", [(0, None), (2, None)]),
        ("Sat - Mon", [(5, None), (6, None), (0, None)]),
        ("weekend", [(5, None), (6, None)]),
        ("Weekends", [(5, None), (6, None)]),
        ("weekdays", [(day, None) for day in range(5)]),
        ("none", []),
        ("-", []),
        ("Tue  week 2, Fri", [(1, 2), (4, None)]),
        ("Mon Tue weeks 1 & 3", [(0, 1), (0, 3), (1, 1), (1, 3)]),
        ("week 1 Mon, week 2 Tue Wed", [(0, 1), (1, 2), (2, 2)]),
    ],
)
def test_weekdays(cell, weekdays):
    assert Dates([]).days(cell) == (weekdays, [])


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-04-03", "2027/4/3 00:00:00", "3.4.27", "3rd April 2027", "3-Apr-27"),
        *("Apr 3, 2027", "Sat 3 Apr 2027", 46480, "46480.0", datetime.datetime(2027, 4, 3)),
    ],
)
def test_a_date(cell):
    assert Dates([]).days(cell) == ([], [date(2027, 4, 3)])


@pytest.mark.parametrize(
    ("others", "cell", "month", "day"),
    [
        (["13/01/2027"], "03/04/2027", 4, 3),
        (["01/13/2027"], "03/04/2027", 3, 4),
        (["13/01/2027", "01/12/2027"], "03/12/2027", 12, 3),
        (["01/13/2027"], "12/04/2027", 12, 4),
        ([], "04/04/2027", 4, 4),
        ([], "13/04/2027", 4, 13),
        ([], "04/13/2027", 4, 13),
    ],
)
def test_the_rest_of_the_file_says_whether_the_day_comes_first(others, cell, month, day):
    assert Dates(others).days(cell).dates == [date(2027, month, day)]


def test_a_date_with_no_year_is_the_next_such():
    dates = Dates([])
    dates.first = date(2027, 12, 20)
    found = dates.days("20 Dec, 19 Dec, 3 Jan").dates
    assert found == [date(2027, 12, 20), date(2028, 12, 19), date(2028, 1, 3)]


def test_a_run_of_dates_has_both_its_ends():
    found = Dates([]).days("2027-03-31 to 2027-04-02").dates
    assert found == [date(2027, 3, 31), date(2027, 4, 1), date(2027, 4, 2)]
    assert len(Dates([]).days("2028-01-01..2029-01-01").dates) == 367


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("2027-03-02..2027-03-01", " runs backwards, or for over a year"),
        ("2028-01-01..2029-01-02", " runs backwards, or for over a year"),
        ("week 2", " names a week, but no weekday in it"),
        ("2027-02-30", " is no date"),
        ("3 apr", " is no date without its year"),
        ("3/12/2027", " is ambiguous: the day or the month may come first; write it as YYYY-MM-DD"),
        (
            "mon 2027-04-03",
            ": that date is a Saturday; for a weekday and a date, put a comma between them",
        ),
        ("mon-xmas", ' in "mon-xmas" is no weekday or date; write Mon or 2027-03-17'),
        ("17", ' in "17" is no weekday or date; write Mon or 2027-03-17'),
    ],
)
def test_what_is_no_day(cell, cause):
    both_orders = Dates(["13/01/2027", "01/13/2027"])
    assert refusal(both_orders.days, cell) == f'"{cell}"{cause}'


def test_a_long_cell_is_cut_short_in_a_message():
    assert quote("a" * 80) == f'"{"a" * 80}"'
    assert re.fullmatch(r'"a{77}\.\.\."', quote("a" * 81))


@pytest.mark.parametrize(
    ("text", "safe"), [("=1+1", "'=1+1"), ("a;@b", "a;'@b"), ("a=b", "a=b"), ("'tis", "'tis")]
)
def test_text_is_kept_from_being_a_formula_and_reads_back(text, safe):
    assert (guarded(text), unguarded(safe)) == (safe, text)
