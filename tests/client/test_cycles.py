"""Call cycles in words."""

import datetime

import pytest

from ndd.v1.model_pb2 import Job
from ndd_client import Calendar, StandingDays
from ndd_client.cycles import frequency_words, next_visit
from ndd_client.standing_days import Visit

MARCH = Calendar(5, 20, datetime.date(2027, 3, 1), 0)


def job(last_visit=None, **profile):
    return Job(profile={"frequencyType": "CUSTOM", **profile}, daysSinceVisit=last_visit)


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ({"frequencyType": "ONCE_A_MONTH"}, "once a month"),
        ({"everyWeeks": 6}, "every 6 weeks"),
        ({"frequencyType": "TWICE_A_WEEK", "minGapDays": 2}, "twice a week, at least 2 days apart"),
        ({"minGapDays": 20, "maxGapDays": 30}, "every 20 to 30 days"),
        ({"maxGapDays": 30}, "at most 30 days apart"),
        ({"minGapDays": 9, "maxGapDays": 9, "numVisits": 3}, "3 visits, 9 days apart"),
    ],
)
def test_a_cycle_has_words(profile, words):
    assert frequency_words(job(**profile)) == words


@pytest.mark.parametrize(
    ("every", "visits", "date"),
    [
        (1, [(0, 1), (0, 4)], "Tue 30 Mar 2027"),
        (3, [(0, 2)], "Wed 14 Apr 2027"),
        (3, [(1, 2)], "Wed 31 Mar 2027"),
        (8, [(6, 0)], "Mon 12 Apr 2027"),
    ],
)
def test_standing_days_give_the_next_visit(every, visits, date):
    standing = StandingDays(every, tuple(Visit(*each) for each in visits))
    assert next_visit(job(everyWeeks=every), standing, [], MARCH) == date


@pytest.mark.parametrize(
    ("last_visit", "days", "words"),
    [
        (None, [3, 19], "Thu 15 Apr 2027 to Sun 25 Apr 2027"),
        (None, [5], "Mon 29 Mar 2027 to Wed 7 Apr 2027"),
        (2, [], "Mon 29 Mar 2027"),
        (3, [], "overdue"),
        (None, [], ""),
    ],
)
def test_a_floating_job_has_a_range_for_it(last_visit, days, words):
    assert next_visit(job(last_visit, minGapDays=20, maxGapDays=30), None, days, MARCH) == words
