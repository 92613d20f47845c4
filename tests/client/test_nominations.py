"""Standing days in words, and the next period's baseline."""

import datetime
import random

import pytest

from ndd_client import Calendar, SolveRequest, StandingDays
from ndd_client.standing_days import Visit
from tests.client.models import as_request, paper_request
from tests.client.test_client import client, connect  # noqa: F401 (fixtures)

MARCH = datetime.date(2027, 3, 1)  # It is a Monday.


def calendar(first=MARCH, week=5, weeks=4):
    return Calendar(week, week * weeks, first, first.weekday())


def standing(every, *visits):
    return StandingDays.repeating(every, [Visit(*each) for each in visits])


@pytest.mark.parametrize(
    ("days", "dated", "named", "numbered"),
    [
        (standing(1, (0, 2)), "Wednesdays", "Wednesdays", "day 2 of each week"),
        (standing(2, (0, 2), (1, 2)), "Wednesdays", "Wednesdays", "day 2 of each week"),
        (
            standing(1, (0, 0), (0, 2), (0, 4)),
            *["Mondays, Wednesdays and Fridays"] * 2,
            "days 0, 2 and 4 of each week",
        ),
        (
            standing(1, *((0, day) for day in range(1, 5))),
            *["Tuesdays to Fridays"] * 2,
            "days 1, 2, 3 and 4 of each week",
        ),
        (
            standing(2, (0, 1)),
            "every second Tuesday from 2 Mar 2027",
            "every second Tuesday from week 1",
            "day 1 of week 1, repeated every 2 weeks",
        ),
        (
            standing(103, (52, 4)),
            "every 103rd Friday from 3 Mar 2028",
            "every 103rd Friday from week 53",
            "day 4 of week 53, repeated every 103 weeks",
        ),
        (
            standing(3, (0, 0), (1, 3)),
            "Mon 1 Mar 2027 and Thu 11 Mar 2027, repeated every 3 weeks",
            "Mon week 1 and Thu week 2, repeated every 3 weeks",
            "day 0 of week 1 and day 3 of week 2, repeated every 3 weeks",
        ),
    ],
)
def test_standing_days_in_words(days, dated, named, numbered):
    calendars = calendar(), Calendar(5, 20, None, 0), Calendar(5, 20)
    assert [days.words(each) for each in calendars] == [dated, named, numbered]


@pytest.mark.parametrize(
    ("first", "week", "visit"),
    [
        ("2027-04-05", 5, (3, 0)),
        ("2027-03-30", 5, (0, 6)),  # Monday stays in its week when that becomes Tue-Sat,
        ("2027-03-30", 6, (0, 6)),  # or Tue-Sun.
        ("2027-03-28", 5, (0, 1)),
        ("2027-02-22", 5, (1, 0)),
    ],
)
def test_a_monthly_monday_is_lined_up_by_its_date(first, week, visit):
    new = calendar(datetime.date.fromisoformat(first), week)
    assert standing(4, (0, 0)).lined_up(calendar(), new) == standing(4, visit)


@pytest.mark.parametrize("seed", range(50))
def test_the_dates_outlast_any_chain_of_calendars(seed):
    rng, old = random.Random(seed), calendar()
    every = rng.choice([1, 2, 3, 4, 13, 104])
    days = standing(every, *((rng.randrange(every), rng.randrange(5)) for _ in range(3)))

    def phases(days, own):
        return {own.standing_date(*each[:2]).toordinal() % (7 * every) for each in days.visits}

    expected = phases(days, old)
    for _ in range(8):
        new = calendar(MARCH + datetime.timedelta(rng.randrange(-50, 400)), rng.randint(1, 7))
        days, old = days.lined_up(old, new), new
        assert phases(days, new) == expected
        assert all(0 <= each.week < every and 0 <= each.weekday < 7 for each in days.visits)


@pytest.fixture
def march():
    """The near shop is monthly and the far one weekly, and a holiday has moved both."""
    document = paper_request()
    model = document["model"]
    model["dimensions"] |= {"weekLength": 5, "periodLength": 20, "firstDate": str(MARCH)}
    model["dimensions"]["holidays"] = [12]
    for job, frequency in zip(
        model["jobs"], ("ONCE_A_MONTH", "ONCE_A_WEEK", "EVERY_SECOND_WEEK"), strict=True
    ):
        job["profile"] = {"frequencyType": frequency}
    document["routes"] = [
        {"vehicleId": "van", "dayIndex": day, "taskId": ["far!", *["near!"] * (day == 11)]}
        for day in (2, 7, 11, 17)
    ]
    request = as_request(document)
    request.baseline.nominations.append(standing(4, (2, 2)).nomination("near"))
    request.baseline.nominations.append(standing(2, (0, 0, "van")).nomination("huge"))
    return request


def test_nominate_gives_each_jobs_days(client, march):  # noqa: F811
    answer = client.nominate(march)
    assert [(each.job_id, each.status, each.words, each.moves) for each in answer] == [
        ("near", "KEPT", "every fourth Wednesday from 17 Mar 2027", ((12, 11),)),
        ("far", "NEW", "Wednesdays", ((12, 11),)),
        ("huge", "LEFT_OUT", "", ()),
    ]
    assert answer["near"].days.dates(answer.calendar) == [datetime.date(2027, 3, 17)]


def test_the_next_baseline_holds_the_days_in_another_week(client, march):  # noqa: F811
    april = SolveRequest(model=march.model, baseline=client.next_baseline(march, "2027-04-06"))
    april.model.dimensions.firstDate = "2027-04-06"
    april.model.dimensions.ClearField("holidays")
    assert april.baseline == client.next_baseline(march, april.model)
    assert [each.dayIndex for each in april.baseline.routes] == [0, 1, 5, 6, 10, 11, 15, 16]
    april.baseline.maxChanges = 0
    april.options.maxIterations = 100
    answer = client.nominate(client.optimise(april).cheapest())
    assert [(each.status, each.words) for each in answer][:2] == [
        ("KEPT", "every fourth Wednesday from 14 Apr 2027"),
        ("KEPT", "Wednesdays"),
    ]
    assert answer["huge"].before.words(answer.calendar) == "every second Monday from 12 Apr 2027"


def test_by_default_the_next_period_follows_on(client, march):  # noqa: F811
    assert client.next_baseline(march) == client.next_baseline(march, "2027-03-29")
    march.model.dimensions.ClearField("firstDate")
    assert client.next_baseline(march).weeksAgo == 4
    with pytest.raises(ValueError, match="plan's model has no firstDate"):
        client.next_baseline(march, "2027-03-29")
    with pytest.raises(ValueError, match="not only a modelID"):
        client.next_baseline(SolveRequest(modelID=client.put_model(march.model)))
