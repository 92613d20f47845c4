"""Hours as people write them, in one cell or in several columns."""

import datetime
import math
import random
from datetime import date, time

import pytest
from opening_hours import OpeningHours

from ndd_client.calendar import WEEKDAYS, Calendar
from ndd_client.sheets.hours import Clock, in_words, spans, time_of_day
from ndd_client.sheets.opening_hours import opening_hours
from ndd_client.sheets.weekly_hours import weekly_hours
from tests.client.sheets.reading import MONDAY, faults, model_of, sheets_of, warnings_of, windows

UNDATED = Calendar(5, 5, None, 0)


def week_of(text, calendar=UNDATED):
    week = opening_hours(text, Clock.EITHER, calendar).week
    return {WEEKDAYS[day][:2]: in_words(own) for day, own in enumerate(week) if own}


def on(days, hours):
    return dict.fromkeys(days.split(), hours)


def visit(cells, vehicle=None, **settings):
    model = model_of(cells, vehicle, **settings)
    return windows(model.jobs[0].dropoffTask.attributes[0]), list(model.locations[1].closedWeekdays)


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["Closed", "shut", "off"], "closed"),
        (["any", "Any time", "all day", "24h", "24/7", "Open 24 hours"], "any time"),
        (["08:30-17:00", "8.30 to 17", "0830-1700", "8:30am-5pm", "8h30-17h"], "08:30-17:00"),
        (["8:30-5", "8h30-5pm", "8:30 a.m. \u2013 17:00", "8:30a-5p"], "08:30-17:00"),
        (["\uff18\uff1a\uff13\uff10\uff5e\uff11\uff17", "between 8:30 and 5"], "08:30-17:00"),
        (["2-5pm", "2pm-5pm", "14-5pm", "2-5", "2:00-5:00", "2pm-5", "14-5"], "14:00-17:00"),
        (["2-5am", "02:00-05:00", "2h-5h"], "02:00-05:00"),
        (["9-9", "9:00\n- 21:00"], "09:00-21:00"),
        (["5-5pm", "5-5"], "05:00-17:00"),
        (["6:59-11pm"], "18:59-23:00"),
        (["6-11", "6:00-11:00"], "06:00-11:00"),
        (["5-12", "5:00-12:00", "5-noon"], "05:00-12:00"),
        (["noon-midnight", "12:00-00:00", "12-24", "12 noon - 12"], "12:00-24:00"),
        (["12-1pm", "12-1"], "12:00-13:00"),
        (["midnight-1am"], "00:00-01:00"),
        (["21:00-10am"], "21:00-34:00"),
        (["22:00-30:00", "22:00-06:00", "10pm-6am", "22-6"], "22:00-30:00"),
        (["before 11", "by 11am"], "00:00-11:00"),
        (["after 2", "from 14:00"], "14:00-24:00"),
        (["8-12 and 14-17", "14:00-17:00; 08:00-12:00", "8-12, 2-5"], "08:00-12:00, 14:00-17:00"),
        (["14:00-17:00, 8:00-12:00", "8:00-12:00, 2:00-17:00"], "08:00-12:00, 14:00-17:00"),
        (["10-12, 7-9", "10am-noon, 7-9pm"], "10:00-12:00, 19:00-21:00"),
    ],
)
def test_spans(cells, hours):
    assert [in_words(spans(cell)) for cell in cells] == [hours] * len(cells)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("7-11pm", "may be 07:00-23:00 or 19:00-23:00"),
        ("5-9", "may be 05:00-09:00 or 17:00-21:00"),
        ("09:00-05:00", "may be 09:00-17:00 or 09:00-5am"),
        ("18:00-7:00", "may be 18:00-19:00 or 18:00-7am"),
        ("09:00-12:00, 01:00-05:00", "may be 01:00-05:00 or 13:00-17:00"),
        ("Mon-Fri 9-12; Tue 14-17", "Tuesday may be 09:00-12:00, 14:00-17:00, or only 14:00-17:00"),
        ("Mo-Fr 08:00-12:00; 13:00-17:00", "may be 08:00-12:00 and 13:00-17:00, or only 13:00"),
        ("Tu 08:00-12:00; Tu 13:00-17:00", "may be 08:00-12:00 and 13:00-17:00, or only 13:00"),
        ("14:00-14:00", "does not end after it starts"),
        ("22:00-48:01", "does not end after it starts"),
        ("0am-1pm", "there is no hour 0 am"),
        ("9-12 or so", "expected hours"),
        ("Summer: Mon-Fri 9-5", "expected hours"),
        ("1st Monday 10-12", "expected hours"),
        ("9-5 except Wed 9-1", "expected hours"),
        ("Mo-Fr 08:00", "expected hours"),
        (",", "expected hours"),
        ("Mo-Fr 11:00+", "has no closing time"),
        ("Mo-Fr 08:00-sunset", "goes by the sun"),
        ('"by appointment"', "gives no hours"),
        ("Mo 08:00-12:00 unknown", "does not say for sure"),
        ("Apr-Oct Mo-Fr 10:00-16:00", "needs the setting first date"),
        ("Mo[1] 10:00-16:00", "needs the setting first date"),
        ("Mo-Fr 10:00-16:00; May 01-Oct 31 off", "needs the setting first date"),
        (date(2027, 8, 12), "the spreadsheet has made a date of these hours"),
    ],
)
def test_what_is_refused(cell, cause):
    with pytest.raises(ValueError, match=cause):
        week_of(cell)


def test_the_other_rows_show_that_an_early_hour_is_in_the_morning():
    rows = [{"hours": "5:00-9:00"}, {"name": "Inn", "hours": "9:00-17:00"}]
    assert visit(rows)[0] == [(300, 540)]
    rows[0]["hours"] = "2:00-6:00"
    assert "02:00-06:00 or 14:00-18:00" in faults(model_of, rows)[0]


@pytest.mark.parametrize(
    ("texts", "week"),
    [
        (
            [
                "Tue-Fri 10am-4pm; Sat 9-1",
                "10-4 Tues to Fri, 9-1 Sat",
                "Tu-Fr 10:00-16:00; Sa 09:00-13:00; Su, PH off",
                "Tuesday-Friday: 10:00 AM \u2013 4:00 PM\nSaturday: 9 AM - 1 PM\nSunday: Closed",
                "Tue-Sat 10-4, Sat 9-1",
                "T, W, Th & F 10-4 Sa 9-1",
                "Di-Fr 10.00-16.00 Uhr, Sa 9-13",
            ],
            on("Tu We Th Fr", "10:00-16:00") | on("Sa", "09:00-13:00"),
        ),
        (
            [
                "Mon-Wed 9-5 (closed 1-2)",
                "Mo-We 9:00-1:00, 2:00-5:00",
                "Mon-Wed 9-1; 2-5",
                "Mon-Wed 9-1; Mon-Wed 2-5",
                "Mo-We 09:00-17:00; Mo-We 13:00-14:00 off",
                "Mo, Tu, We 09:00-13:00,14:00-17:00",
            ],
            on("Mo Tu We", "09:00-13:00, 14:00-17:00"),
        ),
        (
            ["daily except weekends 9-5", "9-5, closed Sat & Sun", "weekdays 9-5"],
            on("Mo Tu We Th Fr", "09:00-17:00"),
        ),
        (["closed Mon-Fri", "Sat-Sun", "Sa-Su 00:00-24:00"], on("Sa Su", "any time")),
        (["Fr 18:00-02:00", "Fri 6pm-2am"], on("Fr", "18:00-26:00")),
    ],
)
def test_weekdays_in_the_cell(texts, week):
    assert [*map(week_of, texts)] == [week] * len(texts)


@pytest.mark.parametrize("seed", range(40))
def test_any_week_reads_back_however_it_is_written(seed):
    rng = random.Random(seed)
    week = {}
    for day in sorted(rng.sample(range(7), rng.randint(1, 7))):
        edges = [rng.randrange(360, 720, 15), *sorted(rng.sample(range(735, 1080, 15), 3))]
        week[day] = [*zip(edges[::2], edges[1::2], strict=True)][: rng.randint(1, 2)]

    def written(clock, letters, dash="-", between="; "):
        def text(minutes):
            return clock(*divmod(minutes, 60))

        own = {d: ",".join(f"{text(a)}{dash}{text(b)}" for a, b in s) for d, s in week.items()}
        return between.join(f"{WEEKDAYS[day][:letters]} {own[day]}" for day in week)

    clocks = [
        lambda hour, minute: f"{hour}h{minute:02}",
        lambda hour, minute: f"{hour % 12 or 12}:{minute:02}",
        lambda hour, minute: f"{hour % 12 or 12}.{minute:02} {'ap'[hour // 12]}m",
    ]
    osm = written("{:02}:{:02}".format, 2)
    others = [
        written(clock, rng.choice([2, 3, 9]), rng.choice(["-", " to "]), rng.choice(["\n", ", "]))
        for clock in clocks
    ]
    expected = {WEEKDAYS[day][:2]: in_words(own) for day, own in week.items()}
    assert [*map(week_of, [osm, *others])] == [expected] * 4
    assert weekly_hours(osm, Clock.EITHER) == opening_hours(osm, Clock.EITHER, UNDATED)


def test_a_season_goes_by_the_plans_dates():
    text = "Mo-We 09:00-17:00; Apr-Oct Mo-We 10:00-18:00; Mar 30 off; Apr We off"
    sheets = sheets_of({"hours": text}, first_date=MONDAY, weeks=3)
    place, (job,) = sheets.request.model.locations[1], sheets.request.model.jobs
    assert windows(job.dropoffTask.attributes[0]) == [(540, 1020, 2), (600, 1020, 0, 1)]
    assert (place.closedWeekdays, place.closedDays) == ([3, 4], [6, 12])
    assert not OpeningHours(text).is_open(datetime.datetime(2027, 4, 7, 12))  # It is day 12.
    assert "only what every week has" in str(*sheets.warnings)
    changing = {"hours": "Mo 08:00-10:00; Apr Mo 14:00-16:00"}
    assert "change within the plan" in faults(model_of, changing, first_date=MONDAY, weeks=3)[0]


def test_what_a_plan_cannot_hold_is_named_once():
    rows = [{"name": name, "hours": "Mo 08:00-12:00; SH off; Dec 25 off"} for name in "ABC"]
    school, dates = warnings_of(rows)
    assert school.startswith('c, row 2, column D (hours), customer "A": hours in school holidays')
    assert dates.endswith("without the setting first date (and so in 2 more rows)")


@pytest.mark.parametrize(
    "cells",
    [
        {"Opens": "14:00", "Closes": "17:00"},
        {"Open": "2pm", "Closed": "5pm"},
        {"tw_start": 14, "tw_end": 17},
        {"Time Window From": "1400", "Time Window To": "1700"},
        {"earliest (min)": 840, "latest (min)": 1020},
        {"ready_time": 14 / 24, "due_time": 17 / 24},
        {"TW_START": "2027-03-22T14:00:00Z", "TW_END": "2027-03-22 17:00"},
        {"Time Windows": "14:00-17:00", "start time": "14:00", "end time": "17:00"},
        {"hours": "14:00-17:00", "start time": "10:00", "end time": "11:00"},
        {"Hours of Operation": "2-5"},
        {"Mon-Fri": "2-5", "weekend hours": "9-12"},
    ],
)
def test_columns_of_hours(cells):
    assert visit(cells) == ([(840, 1020)], [])


def test_a_pair_may_be_half_empty_doubled_or_for_one_weekday():
    assert visit({"opens": None, "closes": "12:00"})[0] == [(0, 720)]
    twice = {"TimeWindowStart1": 9, "TimeWindowEnd1": 12, "start 2": "1:00", "end 2": "5:00"}
    assert visit(twice)[0] == [(540, 720), (780, 1020)]
    cells = {"hours": "8-9", "Tue open": 10, "Tue close": 11, "wed_from": "closed", "wed_to": None}
    assert visit(cells) == ([(480, 540, 0, 3, 4), (600, 660, 1)], [2])


def test_a_pair_that_is_unclear_is_refused():
    (fault, _) = faults(model_of, {"tw start": 600, "tw end": 900})
    assert '--column "tw start=opens minutes" or --column "tw start=opens hhmm"' in fault
    chosen = ["tw start=opens minutes", "tw end=closes minutes"]
    assert visit({"tw start": 600, "tw end": 900}, columns=chosen)[0] == [(600, 900)]
    (fault,) = faults(model_of, {"window": "8-9", "from": "10:00", "to": "11:00"})
    assert "10:00-11:00 disagrees with column D (window)" in fault


@pytest.mark.parametrize(
    ("cell", "text"),
    [(time(8, 30), "08:30"), (8.5, "8:30"), (8.3, "8:30"), ("8.50", "8:50"), ("0830", "0830")],
)
def test_one_time(cell, text):
    assert time_of_day(cell) == text


def test_blank_weekdays_are_closed_only_beside_others_with_hours():
    blank = dict.fromkeys(WEEKDAYS[:5])
    assert visit(blank | {"Friday": "10-14", "Monday": "-"}) == ([(600, 840)], [0, 1, 2, 3])
    assert "read as closed: Mon, Tue, Wed, Thu" in warnings_of(blank | {"Friday": "10-14"})[0]
    assert visit(blank) == ([], [])
    assert visit(blank | {"Friday": "closed"}) == ([], [4])
    assert visit(blank | {"Friday": "10-14", "hours": "8-9"})[1] == []
    assert visit({"hours Thu": None, "hours Fri": "10-14"})[0][0] == (0, math.inf, 0, 1, 2, 3)


def test_a_night_is_open_to_the_next_mornings_vehicles():
    assert visit({"hours": "Mon 22:00-09:00"}) == ([(0, 540, 1), (1320, 1980, 0)], [2, 3, 4])
    assert visit({"hours": "22:00-09:00", "minutes": 10})[0] == [(0, 530), (1320, 1970)]
    assert visit({"hours": "Mon-Fri 22:00-09:00"})[0] == [(0, 540, 1, 2, 3, 4), (1320, 1980)]
    assert visit({"hours": "Mon 22:00-02:00"}) == ([(1320, 1560)], [1, 2, 3, 4])


def test_a_vehicles_hours_may_name_weekdays_or_pass_midnight():
    van = model_of({}, {"hours": "Mon-Thu 5-1"}).vehicles[0]
    assert (windows(van.shift[0].shiftStart.attributes[0]), van.weekdaysOff) == ([(300, 780)], [4])
    model = model_of({}, {"shift start": "01:00", "shift end": "09:00", "break": "4:00-4:30"})
    assert model.transitRules[0].triggers[0].value == 240


def test_open_days_close_the_others():
    assert visit({"open days": "Tue-Thu, Sun"})[1] == [0, 4]
