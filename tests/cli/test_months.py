"""What goes on from one month's plan to the next."""

import re
from pathlib import Path

import pytest

from tests.cli.months import APRIL, MARCH, VANS, Month, customer, plan, replan, unpinned, write_week
from tests.cli.test_spreadsheets import csv_rows, rows_of

ROUND = [
    customer("Weekly", days="Wed", phone="01904 555 001"),
    customer("Twice", 2, "Mon Thu"),
    customer("Fortnightly", "fortnightly", "Wed week 1"),
    customer("Monthly", "monthly", "Wed week 3"),
    customer("Monday", "monthly", "Mon week 2"),
]
IN_APRIL = {
    "Weekly": "Wednesdays",
    "Twice": "Mondays and Thursdays",
    "Fortnightly": "every second Wednesday from 31 Mar 2027",
    "Monthly": "every fourth Wednesday from 14 Apr 2027",
    "Monday": "every fourth Monday from 5 Apr 2027",
}


@pytest.fixture
def march(ndd):
    flags = "--csv", "march.csv", "--schedule", "march.json"
    return plan(ndd, "march.xlsx", ROUND, *flags, first_date=MARCH, holidays="2027-03-17")


@pytest.mark.parametrize("file", ["march.xlsx", "march.csv", "march-schedule.csv", "march.json"])
def test_the_month_after_a_holiday_lists_nobody(ndd, march, file):
    april = replan(ndd, file, unpinned(ROUND))
    assert (april.schedule, april.for_good, april.this_once) == (IN_APRIL, {}, {})
    assert april.days("Monthly") == ["Wed 14 Apr"]
    assert "from the baseline: 0 changed\n" in april.out
    assert "march" not in april.err


def test_a_holiday_moves_a_pinned_visit_within_its_week_and_this_once(march):
    assert march.schedule["Monthly"] == "every fourth Wednesday from 17 Mar 2027"
    assert march.schedule["Fortnightly"] == "every second Wednesday from 3 Mar 2027"
    (day,) = march.days("Monthly")
    assert day in ("Mon 15 Mar", "Tue 16 Mar", "Thu 18 Mar", "Fri 19 Mar")
    assert march.this_once["Monthly"] == f"Wed 17 Mar is a holiday: {day} instead"
    assert (set(march.this_once), march.for_good) == ({"Weekly", "Fortnightly", "Monthly"}, {})
    assert re.search(r"This once: 3 customers\n(.*\n)*Weekly +01904 555 001 +Wed 17", march.out)
    assert csv_rows("march-this-once.csv")[0]["phone"] == "01904 555 001"


def test_a_holiday_in_a_one_week_plan_is_forgotten_the_week_after(ndd):
    first = plan(ndd, "first.xlsx", ROUND[:1], first_date="2027-03-15", holidays="2027-03-17")
    second = replan(ndd, first, unpinned(ROUND[:1]), first_date="2027-03-22")
    assert (second.days("Weekly"), second.for_good) == (["Wed 24 Mar"], {})


def test_when_the_week_becomes_tue_to_sat_only_mondays_customers_move(ndd, march):
    stale = [row | {"pinned": "yes" if row["name"] == "Weekly" else None} for row in ROUND]
    april = replan(ndd, march, stale, first_date="2027-03-30", working_days="Tue-Sat")
    assert set(april.for_good) == {"Twice", "Monday"}
    assert all(april.schedule[name] == IN_APRIL[name] for name in {*IN_APRIL} - {*april.for_good})
    (date,) = april.visits["Monday"]
    assert 6 <= date.day <= 10
    assert april.for_good["Monday"] == (
        f"Every fourth Monday becomes every fourth {date:%A}, from {date.day} April instead of "
        "5 April (we no longer work on Mondays)"
    )
    assert april.for_good["Twice"].endswith("on Mondays; visits are spaced evenly)")


def test_a_sixth_working_day_moves_nobody(ndd, march):
    april = replan(ndd, march, unpinned(ROUND), working_days="Mon-Sat")
    assert (april.schedule, april.for_good) == (IN_APRIL, {})


@pytest.mark.parametrize(
    ("first_date", "weeks", "fortnightly", "monthly"),
    [
        ("2027-03-08", 4, ["Wed 17 Mar", "Wed 31 Mar"], ["Wed 17 Mar"]),
        ("2027-04-05", 4, ["Wed 14 Apr", "Wed 28 Apr"], ["Wed 14 Apr"]),
        (APRIL, 5, ["Wed 31 Mar", "Wed 14 Apr", "Wed 28 Apr"], ["Wed 14 Apr"]),
    ],
)
def test_rhythms_go_on_after_any_number_of_weeks(
    ndd, march, first_date, weeks, fortnightly, monthly
):
    later = replan(ndd, march, unpinned(ROUND), first_date=first_date, weeks=weeks)
    assert (later.days("Fortnightly"), later.days("Monthly")) == (fortnightly, monthly)
    assert later.for_good == {}


def test_a_one_week_plan_is_the_baseline_of_a_four_week_one(ndd):
    week = plan(ndd, "first.xlsx", ROUND[:2], first_date=MARCH)
    month = replan(ndd, week, unpinned(ROUND[:2]), weeks=4)
    assert month.days("Weekly") == ["Wed 31 Mar", "Wed 7 Apr", "Wed 14 Apr", "Wed 21 Apr"]
    assert "from the baseline: 0 changed\n" in month.out


def test_a_holiday_in_a_full_week_costs_one_visit_and_not_the_month(ndd):
    customers = [
        customer(day, days=day, minutes=400) for day in ("Mon", "Tue", "Wed", "Thu", "Fri")
    ]
    settings = {"first_date": MARCH, "weeks": 4, "holidays": "2027-03-17"}
    month = plan(ndd, "march.xlsx", customers, vans=VANS[:1], **settings)
    assert month.days("Wed") == ["Wed 3 Mar", "Wed 10 Mar", "Wed 24 Mar"]
    assert month.this_once == {"Wed": "Wed 17 Mar is a holiday: no visit that week"}
    summary = {row["Figure"]: row["Value"] for row in rows_of("march.xlsx", "Summary")}
    assert summary["Penalties for customers left out"] == 0
    assert "Penalties for visits skipped" not in summary  # The planner set no such price.
    assert "enalties" not in month.out
    assert f"{summary['Running cost']:,.2f}" in month.out
    assert ndd("evaluate", "week.xlsx", "--plan", "march.xlsx").status == 0


def test_another_driver_covers_a_weeks_leave_and_no_more(ndd):
    customers = [customer("Inn", days="Wed", current_vehicle="Van 1")]
    settings = {"weeks": 4, "same_vehicle": "yes", "keep": "days and vehicles"}
    march = plan(ndd, "march.xlsx", customers, first_date=MARCH, **settings)
    vans = [VANS[0] | {"off": "2027-04-05 to 2027-04-09"}, VANS[1]]
    april = replan(ndd, march, customers, vans=vans, **settings)
    assert april.days("Inn") == ["Wed 31 Mar", "Wed 7 Apr", "Wed 14 Apr", "Wed 21 Apr"]
    assert [*april.visits["Inn"].values()] == ["Van 1", "Van 2", "Van 1", "Van 1"]
    assert april.this_once == {"Inn": "Van 1 is off: Van 2 on Wed 7 Apr"}
    assert (april.vehicles, april.for_good) == ({"Inn": "Van 1"}, {})


@pytest.mark.parametrize(
    ("keep", "listed"),
    [
        ("days", {}),
        (
            "days and vehicles",
            {"Inn": "Still Wednesdays, but with Van 2 instead of Van 1 (Van 1 has gone)"},
        ),
    ],
)
def test_a_vehicle_that_has_gone_is_news_only_if_vehicles_are_kept(ndd, keep, listed):
    customers = [customer("Inn", days="Wed")]
    march = plan(ndd, "march.xlsx", customers, vans=VANS[:1], first_date=MARCH)
    assert replan(ndd, march, customers, vans=VANS[1:], keep=keep).for_good == listed


def test_twice_a_week_is_three_and_four_days_apart(ndd):
    customers = [customer(f"Shop {n}", 2, closed=["Mon", "Fri"][n % 2]) for n in range(8)]
    month = plan(ndd, "march.xlsx", customers, first_date=MARCH)
    assert {(last - first).days for first, last in month.visits.values()} == {3}


def test_a_plan_with_old_and_new_spacing_evaluates_as_sound_but_a_bunched_one_does_not(ndd):
    kept = [customer("Old", 2, "Mon Wed"), customer("Bunched", 2, "Mon Tue")]
    customers = [*kept, customer("New", 2, closed="Tue Wed Thu"), customer("Wide", 2, "Mon Fri")]
    plan(ndd, "march.xlsx", customers, "--csv", "march.csv", first_date=MARCH)
    week = write_week(unpinned(customers), first_date=MARCH)
    assert ndd("evaluate", week, "--plan", "march.xlsx").status == 0
    Path("march-schedule.csv").unlink()
    bare = ndd("evaluate", week, "--plan", "march.csv", "--xlsx", "bare.xlsx")
    assert (bare.status, [row["Task"] for row in rows_of("bare.xlsx", "Broken")]) == (
        4,
        ["Bunched"],
    )


def test_a_customer_who_is_retyped_and_pinned_moves_and_is_listed(ndd, march):
    customers = unpinned(ROUND)
    customers[0] |= {"current days": "Fri", "pinned": "yes"}
    customers[1] |= {"current days": "Tue Fri"}
    customers[2] |= {"current days": "Thu", "pinned": "yes"}
    customers[3] |= {"pinned": "yes"}
    customers.append(customer("Joiner", current_days="Tue"))
    april = replan(ndd, march, customers)
    assert april.schedule == IN_APRIL | {
        "Weekly": "Fridays",
        "Fortnightly": "every second Thursday from 1 Apr 2027",
        "Joiner": "Tuesdays",
    }
    assert set(april.for_good) == {"Weekly", "Fortnightly"}
    assert april.for_good["Weekly"] == (
        "Wednesdays become Fridays, from 2 April (pinned in the sheet Customers)"
    )
    assert 'of 1 customer ("Twice") differ from march.xlsx; the plan wins' in april.err
    assert "no effect" not in april.err
    free = plan(ndd, "free.xlsx", customers, "--baseline", "march.xlsx", first_date=APRIL)
    assert free.days("Monthly") == ["Wed 14 Apr"]


def test_each_change_for_good_has_its_cause_and_its_phone(ndd, march):
    customers = unpinned(ROUND[1:])
    customers[0] |= {"frequency": "weekly", "closed": "Thu"}
    customers[1] |= {"closed": "Mon Tue Wed Fri"}
    customers.append(customer("Joiner", closed="Mon-Thu", phone="+44 7700 900123"))
    april = replan(ndd, march, customers, "--csv", "april.csv")
    assert april.for_good == {
        "Twice": "Mondays and Thursdays become Mondays, from 29 March "
        "(closed on Thursdays; the frequency is now once a week)",
        "Fortnightly": "Every second Wednesday becomes every second Thursday, from 1 April "
        "instead of 31 March (closed on Wednesdays)",
        "Joiner": "New: Fridays, from 2 April",
        "Weekly": "No more visits; they were on Wednesdays",
    }
    phones = {row["job"]: row["phone"] for row in csv_rows("april-changes.csv") if row["phone"]}
    assert phones == {"Joiner": "'+44 7700 900123", "Weekly": "01904 555 001"}


def test_a_new_day_that_starts_on_a_holiday_is_promised_only_by_its_week(ndd, march):
    april = replan(ndd, march, [customer("Weekly", days="Mon")], holidays=APRIL)
    assert april.for_good["Weekly"].startswith(
        "Wednesdays become Mondays, from the week of 29 March"
    )
    assert april.this_once["Weekly"].startswith("Mon 29 Mar is a holiday")


def test_a_customer_who_is_left_out_comes_back_to_the_old_days(ndd, march):
    customers = unpinned(ROUND)
    too_long = [row | {"minutes": 600} if row["name"] == "Monthly" else row for row in customers]
    april = replan(ndd, march, too_long)
    assert april.this_once == {
        "Monthly": "No visit in this plan; after it, every fourth Wednesday as before"
    }
    again = Month(ndd("evaluate", "week.xlsx", "--plan", "next.xlsx", "--xlsx", "a.xlsx"), "a.xlsx")
    may = replan(ndd, again, customers, first_date="2027-04-26")
    assert (may.days("Monthly"), may.for_good) == (["Wed 12 May"], {})
