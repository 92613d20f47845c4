"""Baselines that were edited by hand, that have no dates, or that the first release wrote."""

import json
import re
import shutil
from pathlib import Path

import pytest
from google.protobuf.json_format import MessageToDict
from playwright.sync_api import expect

from ndd_client import Client
from ndd_client.sheets import read_baseline, read_sheets
from ndd_server.cli.main import main
from tests.cli.conftest import Outcome
from tests.cli.months import (
    APRIL,
    COUNTED,
    MARCH,
    Month,
    a_day_later,
    customer,
    edit,
    plan,
    replan,
    unpinned,
    write_week,
)
from tests.cli.test_months import IN_APRIL, ROUND, march  # noqa: F401 (a fixture)
from tests.cli.test_spreadsheets import routes_of
from tests.rpc.scripted import IMPORT_PATH
from tests.servers import running_server

# Commit 0bafb97 wrote the plans here from the two sheets, with --reloads. All but undated.xlsx are
# one plan, from 2027-03-01 with a holiday on 2027-03-17.
FIRST_RELEASE = Path(__file__).parent / "first_release"
SHEETS = "customers.csv", "--vehicles", "vehicles.csv", "--reloads"
FIVE_WEEKS_ON = {
    "Abbey Stores": "Tuesdays",
    "Brook Café": "Mondays and Wednesdays",
    "Cross Keys": "every second Friday from 9 Apr 2027",
    "Dale Farm Shop": "every fourth Thursday from 29 Apr 2027",
    "Elm Bakery": "Mondays to Fridays",
    "=Ferry Inn": "Wednesdays",
    "Glebe School": "Tuesdays, Wednesdays and Fridays",
    "Heath Hotel": "Mondays and Thursdays",
    "Ings Garage": "every second Friday from 16 Apr 2027",
    "Jubilee Hall": "every fourth Friday from 16 Apr 2027",
    "Kiln Deli": "Wednesdays",
    "Lock Tearoom": "Tuesdays and Thursdays",
}


@pytest.fixture
def old(ndd, tmp_path):
    shutil.copytree(FIRST_RELEASE, tmp_path, dirs_exist_ok=True)

    def run(*flags):
        more = "--max-changes", 0, "--xlsx", "next.xlsx"
        return Month(ndd("optimise", *SHEETS, *COUNTED, *flags, *more), "next.xlsx")

    return run


@pytest.mark.usefixtures("old")
def test_the_first_releases_plans_evaluate_as_sound(ndd):
    dates = "--first-date", MARCH, "--holidays", "2027-03-17"
    files = "plan.xlsx", "plan.csv", "download.csv", "answer.json"
    outcomes = [ndd("evaluate", *SHEETS, *dates, "--plan", file, "--json") for file in files]
    assert [each.status for each in outcomes] == [0] * 4
    assert all(routes_of(each) == routes_of(outcomes[0]) for each in outcomes)
    assert "cost 856.23" in ndd("evaluate", *SHEETS, *dates, "--plan", "plan.xlsx").out
    assert "cost 891.51" in ndd("evaluate", *SHEETS, "--plan", "undated.xlsx").out


@pytest.mark.parametrize(
    "baseline",
    ["plan.xlsx", "plan.csv", "download.csv", f"answer.json --baseline-date {MARCH}"],
)
def test_the_first_releases_plans_carry_on_by_their_dates(old, baseline):
    later = old("--first-date", "2027-04-05", "--baseline", *baseline.split())
    assert (later.schedule, later.for_good, later.this_once) == (FIVE_WEEKS_ON, {}, {})
    assert "it has no Schedule, so standing days are worked out" in later.err


def test_an_answer_has_no_dates_and_says_how_it_is_read(old):
    later = old("--first-date", "2027-04-05", "--baseline", "answer.json")
    assert "day 0 is taken as this plan's, Mon 5 Apr 2027, in weeks of 5 days" in later.err
    assert later.schedule["Dale Farm Shop"] == "every fourth Thursday from 8 Apr 2027"


def test_a_plan_with_no_dates_goes_by_the_week_and_weekday(ndd, old):
    same = old("--baseline", "undated.xlsx")
    assert "undated.xlsx: it has no dates, so its week 1 is taken as this plan's" in same.err
    longer = old("--baseline", "undated.xlsx", "--working-days", "Sun-Sat")
    assert set(longer.for_good) == {"Elm Bakery"}  # It is daily.
    for name in set(same.schedule) - {"Elm Bakery"}:
        assert [*longer.visits[name]] == [*same.visits[name]]


@pytest.mark.usefixtures("old")
def test_a_first_date_that_the_plan_denies_is_refused(ndd):
    flags = "--baseline", "plan.xlsx", "--baseline-date", APRIL
    outcome = ndd("validate", *SHEETS, *flags)
    assert (outcome.status, outcome.err) == (
        3,
        f"error: plan.xlsx: it starts on {MARCH}, not on {APRIL}\n",
    )


def test_a_retyped_schedule_is_kept_to_and_listed(ndd, march):  # noqa: F811
    edit("march.xlsx", "Schedule", "Weekly", lambda _: {"Standing days": "fri"})
    retyped = {"Standing days": "every other Tuesday from 9 March 2027"}
    edit("march.xlsx", "Schedule", "Fortnightly", lambda _: retyped)
    edit("march.xlsx", "Schedule", "Monthly", lambda _: {"Usual vehicle": "van 2"})
    edit("march.xlsx", "Schedule", "Monday", lambda _: {"Standing days": None})
    april = replan(ndd, march, unpinned(ROUND))
    assert april.days("Fortnightly") == ["Tue 6 Apr", "Tue 20 Apr"]
    assert april.for_good["Weekly"] == (
        "Wednesdays become Fridays, from 2 April (retyped in the Schedule)"
    )
    assert "Monthly" not in april.for_good
    assert ("Monday" in april.for_good) == (april.schedule["Monday"] != IN_APRIL["Monday"])


def test_a_schedule_that_cannot_be_read_is_refused_at_its_cell(ndd, march):  # noqa: F811
    edit("march.xlsx", "Schedule", "Monthly", lambda _: {"Standing days": "every fourth Friday"})
    outcome = ndd("optimise", "week.xlsx", "--baseline", "march.xlsx")
    assert outcome.status == 3
    assert re.search('Schedule, row 5, column C.*"Monthly".*does not say which weeks', outcome.err)
    assert ndd("evaluate", "week.xlsx", "--plan", "march.xlsx").status == 0


def test_stops_that_were_edited_give_the_standing_days(ndd, march):  # noqa: F811
    edit("march.xlsx", "Stops", "Twice", a_day_later)
    edit("march.xlsx", "Stops", "Weekly", lambda row: a_day_later(row) if row["Day"] == 2 else {})
    april = replan(ndd, march, unpinned(ROUND))
    assert april.schedule == IN_APRIL | {"Twice": "Tuesdays and Fridays"}
    assert re.search("the stops of 2 customers .* worked out from the stops", april.err)


def test_evaluating_a_plan_keeps_the_standing_days_that_its_stops_hide(ndd, march):  # noqa: F811
    week = write_week(unpinned(ROUND), first_date=MARCH, holidays="2027-03-17")
    for file in "march.xlsx", "march.json":
        again = Month(ndd("evaluate", week, "--plan", file, "--xlsx", "b.xlsx"), "b.xlsx")
        assert (again.schedule, again.this_once) == (march.schedule, march.this_once)


def test_last_months_plan_is_refused_once_as_this_months(ndd, march):  # noqa: F811
    week = write_week(ROUND, first_date=APRIL)
    for file in "march.xlsx", "march.json":
        outcome = ndd("suggest", week, "--plan", file)
        first, advice = outcome.err.splitlines()
        assert first == f"error: {file} starts on {MARCH}, and this plan on {APRIL}"
        assert (outcome.status, "--baseline" in advice) == (3, True)


@pytest.mark.parametrize(
    ("rows", "status", "words"),
    [
        ("1,2027-03-02 6,2027-03-09 11,2027-03-17", 0, "row 4.*disagree; it is read as Wed 17 Mar"),
        ("1,2027-03-02 6,2027-03-09 11,2072-03-16", 0, "row 4.*disagree; it is read as Tue 16 Mar"),
        (",2027-03-02 ,2072-03-09", 3, "row 3.*far from the other rows' days"),
        ("1,2027-05-04", 0, "it starts on Mon 3 May 2027, after this plan does"),
    ],
)
def test_dates_that_do_not_line_up_are_never_taken_in_silence(ndd, rows, status, words):
    lines = ["day,date,vehicle,customer", *(f"{row},Van 1,Weekly" for row in rows.split())]
    Path("old.csv").write_text("\n".join(lines))
    outcome = ndd("validate", write_week(ROUND[:1], first_date=APRIL), "--baseline", "old.csv")
    assert (outcome.status, bool(re.search(words, outcome.err))) == (status, True)


def test_the_report_lists_both_and_its_download_is_next_months_baseline(ndd, open_report):
    plan(ndd, "first.xlsx", ROUND, first_date="2027-02-01")
    customers = [*unpinned(ROUND), customer("=Joiner", closed="Tue-Fri", notes="<b>back door")]
    customers[4]["minutes"] = 600
    week = write_week(customers, first_date=MARCH, holidays="2027-03-17", reloads="yes")
    flags = "--baseline", "first.xlsx", "--max-changes", 0, "--driver-sheets", "drivers.html"
    page = open_report("optimise", week, *COUNTED, *flags)
    expect(page.locator("#changes tbody")).to_contain_text("New: Mondays, from 1 March<b>back door")
    expect(page.locator("#once tbody")).to_contain_text("01904 555 001Wed 17 Mar is a holiday")
    expect(page.locator("#nominated")).to_contain_text("every fourth Wednesday from 17 Mar 2027")
    drivers = Path("drivers.html").read_text()
    assert ">01904 555 001</span></td>" in drivers
    assert "Mondays · &lt;b&gt;back door" in drivers
    assert "every fourth Wednesday; this once, in place of Wed 17 Mar" in drivers
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    download.value.save_as("chosen.csv")
    assert ndd("evaluate", week, "--plan", "chosen.csv").status == 0
    customers[4]["minutes"] = 10
    april = replan(ndd, "chosen.csv", customers)
    assert (april.schedule, april.for_good) == (IN_APRIL | {"=Joiner": "Mondays"}, {})
    assert "chosen" not in april.err


def test_convert_and_the_python_reader_give_one_baseline(old, server, capsys):
    assert main(["convert", *SHEETS, "--first-date", APRIL, "--baseline", "plan.csv"]) == 0
    printed = json.loads(capsys.readouterr().out)["baseline"]
    sheets = read_sheets("customers.csv", "vehicles.csv", reloads="yes", first_date=APRIL)
    with Client(server.address) as client:
        baseline = read_baseline("plan.csv", sheets, client.nominate).baseline
    assert len(baseline.nominations) == 12
    assert MessageToDict(baseline) == printed


def test_a_backend_that_lacks_the_new_fields_still_plans_from_sheets(march, capsys):  # noqa: F811
    backend = "--backend", "tests.cli.older_backend:create", "--workers", 1
    flags = "--baseline", "march.xlsx", "--max-changes", 0
    with running_server(*backend, env=IMPORT_PATH) as server:

        def run(*arguments):
            status = main([*map(str, arguments), "--server", server.address])
            return Outcome(status, *capsys.readouterr())

        april = replan(run, march, unpinned(ROUND))
        assert run("validate", "week.xlsx", *flags).status == 0
        asked_for = write_week(ROUND, cover_leave="yes")
        refused = run("evaluate", asked_for)
    assert (april.schedule, april.for_good) == (IN_APRIL, {})
    assert "cannot honour coverLeave, skipCost, spreadOverWeekend, nominations" in april.err
    assert (refused.status, 'setting "cover leave"' in refused.err) == (3, True)
