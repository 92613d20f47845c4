"""Standing days in the sheets: their words, the current days, and what the sheets set."""

import datetime
import random

import pytest

from ndd_client import Calendar, StandingDays
from ndd_client.sheets.context import Lookup
from ndd_client.sheets.days import Dates
from ndd_client.sheets.last_plan.schedule import schedule_cells
from ndd_client.sheets.standing_words import spoken, vehicle_names
from ndd_client.standing_days import Visit
from tests.client.sheets.reading import MONDAY, model_of, sheets_of, warnings_of

FLEET = [{"name": "Van"}, {"name": "Smith, Sons"}, {"name": "A; B"}]
MARCH = Calendar(5, 20, datetime.date(2027, 3, 1), 0)


@pytest.mark.parametrize("seed", range(200))
def test_any_standing_days_read_back_from_their_words(seed):
    rng = random.Random(seed)
    first = datetime.date(2027, 3, 1) + datetime.timedelta(rng.randrange(365))
    week, names = rng.randint(1, 7), [each["name"] for each in FLEET]
    start = rng.choice([(first, first.weekday()), (None, first.weekday()), (None, None)])
    calendar, every = Calendar(week, 4 * week, *start), rng.choice([1, 1, 2, 3, 4, 12, 21, 104])
    visits = [
        Visit(rng.randrange(every), rng.randrange(7), rng.choice(names))
        for _ in range(rng.choice([1, 1, 2, 6]))
    ]
    days = StandingDays.repeating(every, visits)
    words, vehicles, _ = schedule_cells(days, {}, calendar)
    known = Lookup((name, name) for name in names)
    read = spoken(words, Dates([])).on(calendar, vehicle_names(vehicles, known))
    assert read.shortest() == days.shortest()


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("mon, thu", "Mondays and Thursdays"),
        ("Every Tuesday", "Tuesdays"),
        ("fortnightly on Tue from 2027-03-09", "every second Tuesday from 9 Mar 2027"),
        ("every 3 weeks on Friday from 19 Feb 2027", "every third Friday from 12 Mar 2027"),
        ("every second Friday from 2 Mar 2027", "every second Friday from 5 Mar 2027"),
        ("Wed week 3 monthly", "every fourth Wednesday from 17 Mar 2027"),
    ],
)
def test_retyped_words(typed, words):
    assert spoken(typed, Dates([])).on(MARCH).words(MARCH) == words


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("every second Tuesday", "which weeks"),
        ("2 Mar 2027", "how often"),
        ("Tue week 2", "how often"),
        ("every 0 weeks on Tue", "expected days such as"),
        ("Tuesdays from Wed", "expected days such as"),
        ("soon", "no weekday or date"),
    ],
)
def test_words_that_could_be_misread_are_refused(typed, cause):
    with pytest.raises(ValueError, match=cause):
        spoken(typed, Dates([]))


@pytest.mark.parametrize(
    ("frequency", "days", "vehicles", "visits"),
    [
        (2, "Thu Mon", "van, Smith, Sons", {0: "Smith, Sons", 3: "Van"}),
        (2, "Mon Thu", "Smith, Sons", {0: "Smith, Sons", 3: "Smith, Sons"}),
        ("fortnightly", "2027-03-02", "", {6: ""}),
        ("fortnightly", "every second Tuesday from 2 Mar 2027", "Van", {6: "Van"}),
    ],
)
def test_each_current_day_has_its_date_and_vehicle(frequency, days, vehicles, visits):
    cells = {"frequency": frequency, "current days": days, "current vehicle": vehicles}
    sheets = sheets_of(cells, FLEET, first_date=MONDAY)
    assert {each.dayIndex: each.vehicleId for each in sheets.request.baseline.routes} == visits
    assert sheets.warnings == ()


def test_vehicles_that_do_not_match_the_days_and_idle_pins_get_a_warning_each():
    cells = {"current days": "Mon", "current vehicle": "Van, Van"}
    assert "it names 2 vehicles for 1 current day," in warnings_of(cells)[0]
    (warning,) = warnings_of([{"name": name, "pinned": "yes"} for name in "ABC"])
    assert warning.endswith("without current days or --baseline, here and in 2 more")


def test_several_columns_of_phones_or_notes_are_joined():
    sheets = sheets_of({"Phone": "01 234", "Mobile": "087 5", "Delivery notes": "back door"})
    assert (sheets.contacts["Shop"], sheets.warnings) == (
        ("Shop", "01 234, 087 5", "back door"),
        (),
    )


@pytest.mark.parametrize(("penalty", "least"), [(None, 100), (101, 100), (40, 0)])
def test_a_skipped_visit_costs_more_than_a_day_and_less_than_the_penalty(penalty, least):
    (job,) = model_of({"penalty": penalty}, {"cost per day": 100}, standing_days=True).jobs
    assert least < job.skipCost < job.penalty


def test_the_sheets_cover_leave_and_count_the_weekend_unless_told_not_to():
    for settings, expected in (
        ({}, (True, True)),
        ({"cover_leave": "no", "spread_over_weekend": "no"}, (False, False)),
        ({"spread_visits": "no"}, (True, False)),
    ):
        options = sheets_of(standing_days=True, **settings).request.options
        assert (options.coverLeave, options.spreadOverWeekend) == expected


def test_a_program_that_does_not_ask_for_standing_days_gets_none_of_their_fields():
    request = sheets_of().request
    assert [field.name for field, _ in request.options.ListFields()] == ["spreadVisits"]
    assert not request.model.jobs[0].HasField("skipCost")
