"""A customer's hours go by the clock and the calendar, whichever day a night shift starts on."""

import datetime
import math
import random

import pytest

from tests.client.sheets.reading import MONDAY, model_of, warnings_of, windows

NIGHTS = {"hours": "22:00-06:00"}
NAMES = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def opening(cells, fleet=NIGHTS, **settings):
    model = model_of(cells, fleet, **settings)
    place = model.locations[-1]
    time = model.jobs[0].dropoffTask.attributes[0]
    return windows(time), list(place.closedWeekdays), list(place.closedDays)


@pytest.mark.parametrize(
    ("cells", "starts", "closed"),
    [
        ({"hours": "02:00-05:00", "minutes": 10}, [(1560, 1730)], []),
        ({"hours": "26:00-29:00"}, [(1560, 1740)], []),
        ({"hours": "00:00-24:00", "minutes": 150}, [], []),
        ({"hours": "22:00-24:00, 00:00-01:00", "minutes": 150}, [(1320, 1350)], []),
        ({"hours": "Mon-Fri 02:00-05:00"}, [(1560, 1740)], [4]),
        ({"hours": "02:00-05:00", "closed": "Tue, Sat"}, [(1560, 1740)], [0, 4]),
        ({"hours": "02:00-05:00", "open days": "Sat"}, [(1560, 1740)], [0, 1, 2, 3]),
        ({"closed": "Tue"}, [(0, 1440, 0), (0, math.inf, 2, 3, 4), (1440, math.inf, 1)], []),
        ({"hours": "09:00-17:00"}, [(540, 1020)], []),
    ],
)
def test_hours_and_closed_weekdays(cells, starts, closed):
    assert opening(cells) == (starts, closed, [])


@pytest.mark.parametrize(
    ("date", "days"), [("2027-03-24", [1]), ("2027-03-27", [4]), ("Tue week 2", [5])]
)
def test_a_closed_date_takes_away_the_shift_of_its_eve(date, days):
    cells = {"hours": "02:00-05:00", "closed": date}
    assert opening(cells, first_date=MONDAY, weeks=2) == ([(1560, 1740)], [], days)
    assert not warnings_of(cells, NIGHTS, first_date=MONDAY, weeks=2)


def test_a_closed_date_leaves_the_day_shift_of_its_eve():
    arguments = {"closed": "2027-03-24"}, [NIGHTS, {"name": "Day van"}]
    starts, _, days = opening(*arguments, first_date=MONDAY, weeks=2)
    assert ((0, 1440, 1) in starts, days) == (True, [2])
    assert "only a part of a night shift" in warnings_of(*arguments, first_date=MONDAY, weeks=2)[0]


def test_a_customer_of_the_day_vans_alone_is_read_as_if_there_were_no_nights():
    cells = {"closed": "Tue", "vehicles": "Day van"}
    assert opening(cells, [NIGHTS, {"name": "Day van"}]) == ([], [1], [])


def test_an_amount_goes_by_the_weekday_of_the_visit():
    cells = {"hours": "02:00-05:00", "deliver kg": 5, "deliver kg Sat": 9}
    _, usual, other = model_of(cells, NIGHTS).jobs[0].dropoffTask.attributes
    assert (usual.quantity, other.quantity, other.weekdays) == (-5, -9, [4])


@pytest.mark.parametrize("seed", range(60))
def test_a_visit_may_start_just_when_the_customer_is_open_throughout(seed):
    rng = random.Random(seed)
    weeks, hours, length = rng.choice([1, 2]), {}, rng.choice([1, 2])
    for name in NAMES:
        start = rng.randrange(24)
        hours[name] = start, start + rng.randint(2, 12)
    weekdays, dates = rng.sample(range(7), rng.randint(0, 2)), rng.sample(range(7 * weeks), 2)
    first = datetime.date.fromisoformat(MONDAY)
    closed = [*(NAMES[d] for d in weekdays), *(str(first + datetime.timedelta(d)) for d in dates)]
    cells = {f"hours {name}": f"{start:02}h00-{end:02}h00" for name, (start, end) in hours.items()}
    cells |= {"closed": ", ".join(closed), "minutes": 60 * length}
    arguments, settings = (cells, {"hours": "18:00-08:00"}), {"first_date": MONDAY, "weeks": weeks}
    starts, closed_weekdays, closed_days = opening(*arguments, **settings)
    is_cautious = any("only a part" in each for each in warnings_of(*arguments, **settings))

    def is_open(hour):
        date = hour // 24
        spans = ((hours[NAMES[d % 7]], hour - 24 * d) for d in (date - 1, date))
        is_closed = date % 7 in weekdays or date in dates
        return not is_closed and any(start <= at < end for (start, end), at in spans)

    for day in range(5 * weeks):
        for hour in range(18, 33 - length):
            midnight = 24 * (day // 5 * 7 + day % 5)
            is_welcome = all(is_open(midnight + hour + at) for at in range(length))
            own = [(start, end) for start, end, *days in starts if not days or day % 5 in days]
            is_allowed = day % 5 not in closed_weekdays and day not in closed_days
            is_allowed &= any(start <= 60 * hour <= end for start, end in own)
            assert is_allowed == is_welcome or (is_cautious and is_welcome), (day, hour)
