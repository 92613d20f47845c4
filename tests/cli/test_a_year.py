"""Thirteen plans in a row, each made from the last one's files and judged by its dates."""

import datetime
import random
import re

import pytest

from tests.cli.months import customer, plan

INTERVALS = {"weekly": 1, 2: 1, 3: 1, "fortnightly": 2, "monthly": 4}
DATE = r"\w{3} \d+ \w{3}"
ONE_OFF = re.compile(rf"({DATE})(?: is a holiday)?: (?:({DATE}) instead|no visit)")
FIVE_WEEK_STEP, TUE_TO_SAT, MON_TO_SAT = 3, 6, 9
FORMS = "xlsx", "csv", "json"


def rhythm_of(dates, interval):
    return {date.toordinal() % (7 * interval) for date in dates}


@pytest.mark.parametrize("seed", [1, 2])
def test_a_year_rolls(ndd, seed):
    rng, numbers = random.Random(seed), iter(range(1000))

    def joiners(count):
        for _, number in zip(range(count), numbers, strict=False):
            frequency = [*INTERVALS][number % len(INTERVALS)]
            yield customer(f"Shop {number}", frequency, minutes=rng.randrange(20, 60))

    customers, monday, rhythms = [*joiners(20)], datetime.date(2027, 1, 4), {}
    counts = {"moved for good": 0, "moved once": 0, "covered": 0}
    for month in range(13):
        monday += datetime.timedelta(7 * (month == FIVE_WEEK_STEP))
        weekdays = range(TUE_TO_SAT <= month < MON_TO_SAT, 5 + (month >= TUE_TO_SAT))
        weeks = [[monday + datetime.timedelta(7 * w + d) for d in weekdays] for w in range(4)]
        days = [day for week in weeks for day in week]
        holidays, leave = rng.sample(days, month % 3), rng.choice(weeks) * (month % 2)
        gone = {customers.pop(rng.randrange(len(customers)))["name"] for _ in range(month % 3)}
        customers += joiners(month % 3)
        last = ("--baseline", f"{month - 1}.{FORMS[month % 3]}", "--max-changes", 0)
        now = plan(
            *(ndd, f"{month}.xlsx", customers, *last * bool(month)),
            *("--csv", f"{month}.csv", "--schedule", f"{month}.json", "--seed", seed),
            vans=[{"name": "Van 1", "off": ", ".join(map(str, leave))}, {"name": "Van 2"}],
            first_date=str(days[0]),
            working_days=f"{days[0]:%a}-{days[-1]:%a}",
            holidays=", ".join(map(str, holidays)),
            weeks=4,
        )

        named = {f"{day:%a} {day.day} {day:%b}": day for day in days}
        before, rhythms = rhythms, {}
        for name, frequency in ((row["name"], row["frequency"]) for row in customers):
            # With the listed one-off moves undone, the dates must keep a perfect rhythm.
            dates, interval = set(now.visits[name]), INTERVALS[frequency]
            one_offs = ONE_OFF.findall(now.this_once.get(name, ""))
            assert bool(one_offs) == (name in now.this_once)
            for missed, instead in one_offs:
                assert named[missed] in set(holidays) - dates
                if instead:
                    assert named[instead].isocalendar().week == named[missed].isocalendar().week
                    dates.remove(named[instead])
                dates.add(named[missed])
            rhythm = rhythms[name] = rhythm_of(dates, interval)
            assert len(rhythm) == (frequency if isinstance(frequency, int) else 1)
            assert dates == {day for day in days if rhythm_of([day], interval) <= rhythm}
            counts["moved once"] += len(one_offs)
            counts["covered"] += len(dates.intersection(leave))
        moved = {name for name in rhythms.keys() & before.keys() if rhythms[name] != before[name]}
        joined = rhythms.keys() - before.keys() if month else set()
        assert set(now.for_good) == moved | joined | gone, month
        assert month == TUE_TO_SAT or not moved
        assert all("we no longer work on Mondays" in now.for_good[name] for name in moved)
        counts["moved for good"] += len(moved)
        monday += datetime.timedelta(28)
    assert all(counts.values()), counts
