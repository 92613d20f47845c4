"""Why a customer is left out. Each piece of advice is followed, in the sheets themselves."""

import json
import random
import re
from pathlib import Path

import pytest

from ndd_server.cli.what_if import advice
from tests.cli.months import COUNTED, customer
from tests.cli.planning.depot import Depot, alternatives, left_out, summary
from tests.cli.test_spreadsheets import csv_rows, rows_of

ALL_MONDAY = customer("Shop", days="Mon", minutes=500)
JARGON = r"profile|task|places tried|penalt|[A-Z]{2,}_?[A-Z]+|\d\d:\d\d:\d\d|\d s\b|\bjob|window"
TIP = {"name": "North tip", "latitude": 53.99, "longitude": -1.05, "kind": "tip"}


def pub(*frequency, **cells):
    return customer("Pub", *frequency, **cells)


def optional(**cells):
    return pub(penalty=900, **cells)


CASES = {
    "opens late": (
        Depot([pub(hours="19:15-22:00")], [{}, {}]),
        "Opens at 19:15, but every van finishes at 17:00.",
        r"Lengthen Van 1's shift to 19:35, or change its hours to include \d\d:\d\d-\d\d:\d\d\.",
    ),
    "closes early": (
        Depot([pub(hours="05:00-07:00", minutes=15)], [{}, {"hours": "07:30-16:00"}]),
        "Closes at 07:00, but the first van starts at 07:30.",
        r"Start Van \d at 06:35, or change its hours .*",
    ),
    "too heavy": (
        Depot([pub(deliver_kg=1234)], [{"capacity kg": 900}, {"capacity kg": 500}]),
        "Takes 1,234 kg, but the largest van holds 900 kg.",
        r"Raise Van 1's capacity to 1,300 kg\.",
    ),
    "late and heavy": (
        Depot([pub(hours="19:15-22:00", deliver_kg=950)], [{"capacity kg": 900}]),
        "Opens at 19:15 and takes 950 kg, but Van 1 finishes at 17:00 and Van 1 holds 900 kg.",
        r"Lengthen Van 1's shift to 19:35 and raise Van 1's capacity to 950 kg\.",
    ),
    "holiday": (
        Depot([pub(closed="Mon, Tue, Thu, Fri")], holidays="2027-03-03"),
        "It is open only on Wednesdays, but Wed 3 Mar is a holiday.",
        r"Have it open on \w+days, or work on Wed 3 Mar\.",
    ),
    "leave": (
        Depot(
            [pub(vehicles="Van 1")],
            [{"off": ", ".join(f"2027-03-0{day}" for day in range(1, 6))}, {}],
        ),
        "It may be served only by Van 1, but Van 1 is off on Mon 1 Mar to Fri 5 Mar.",
        r"Add Van 2 to its vehicles, or have Van 1 work on \w+ \d Mar\.",
    ),
    "too few open days": (
        Depot([pub(3, closed="Mon, Wed, Fri")]),
        "It is open only on Tuesdays and Thursdays, but is to be visited three times a week.",
        r"Have it open on \w+days, or visit it twice a week\.",
    ),
    "skill": (
        Depot([pub(skills="gas, roof")], [{"skills": "roof"}]),
        "Needs the skill gas, but no van has it.",
        r"Give Van 1 the skill gas\.",
    ),
    "long visit": (
        Depot([pub(minutes=300)], [{"longest day": 4}]),
        r"Takes 5 h \d+ min a visit, with \d+ min of driving there and back, "
        "but a day may last only 4 h.",
        r"Raise Van 1's longest day to 5:\d[05]\.",
    ),
    "pinned to a full day": (
        Depot([ALL_MONDAY, optional(days="Mon", minutes=60)]),
        "It is pinned to Mondays, but no van has time left for it.",
        r"Unpin it, or lengthen Van 1's shift to 17:\d[05]\.",
    ),
    "no changes": (
        Depot(
            [ALL_MONDAY, optional(current_days="Mon", minutes=60)], max_changes=0
        ),
        "It has to keep Mondays, as no changes are allowed, but no van has time left for it.",
        r"Raise max changes to 1, or lengthen Van 1's shift to 17:\d[05]\.",
    ),
    "full loads": (
        Depot(
            [customer("Shop", "daily", deliver_kg=80), optional(deliver_kg=45)],
            [{"capacity kg": 100}],
        ),
        "Takes 45 kg, but no van has that much room left.",
        r"Raise Van 1's capacity to 130 kg, or add a van like Van 1\.",
    ),
    "full week": (
        Depot(
            [customer("Shop", "daily", minutes=100), optional(minutes=150)], [{"weekly hours": 11}]
        ),
        "No van has enough of its weekly hours left.",
        r"Raise Van 1's weekly hours to 1[23](\.5)?, or add a van like Van 1\.",
    ),
    "lunch": (
        Depot([pub(hours="12:31-12:43")], [{"break": "12:30-13:15"}]),
        "It is open 12:31-12:43, but the drivers' break is 12:30-13:15.",
        r"Change its hours to include .*, or move Van 1's break to 13:00-13:45\.",
    ),
    "one van": (
        Depot(
            [pub(2)], [{"off": "Tue, Wed, Thu, Fri"}, {"off": "Mon, Tue, Wed, Fri"}],
            same_vehicle="yes",
        ),
        r".*no one van can make all of its visits\.",
        r"Have Van \d work on \w+days, or visit it once a week\.",
    ),
    "gap": (
        Depot([pub(2, closed="Wed, Thu, Fri", min_gap=3)]),
        "It is open only on Mondays and Tuesdays, "
        "but is to be visited twice a week, at least 3 days apart.",
        r"Have it open on \w+days, or clear its min gap\.",
    ),
    "last visit": (
        Depot(
            [pub("monthly", last_visit="2027-02-02")],
            [{"off": ", ".join(f"2027-03-0{day}" for day in range(1, 6))}],
        ),
        "It is due when its last visit says, but Van 1 is off on Mon 1 Mar to Fri 5 Mar.",
        r"Have Van 1 work on \w+ \d Mar, or clear its last visit\.",
    ),
    "site": (
        Depot(
            [ALL_MONDAY | {"site": "Harbour"}, optional(minutes=60, site="Harbour")]
        ),
        "Goes with the others of the site Harbour, but no van has time left for it.",
        r"Lengthen Van 1's shift to 17:\d[05], or clear its site\.",
    ),
    "spacing": (
        Depot([customer("Shop", 3, "Wed Thu Fri", minutes=500), pub(2, minutes=60, penalty=900)]),
        "No van has time left for it and its visits are to be spaced evenly.",
        r"Lengthen Van 1's shift to 17:\d[05], or add a van like Van 1\.",
    ),
    "territories": (
        Depot(
            [pub("daily")], [{"off": "Wed, Thu, Fri"}, {"off": "Mon, Tue"}], territories="yes"
        ),
        r"It is to be visited five times a week, but Van 1 is off on .* "
        r"no one van can make all of its visits\.",
        r"Have Van \d work on .*, or visit it once a week\.",
    ),
    "night": (
        Depot([pub(hours="09:00-12:00")], [{"hours": "22:00-06:00"}]),
        "Closes at 12:00, but Van 1 starts at 22:00.",
        r"Change its hours to include 22:05-22:20\.",
    ),
    "tip": (
        Depot([pub(collect_kg=10)], [{"capacity kg": 100}], [TIP | {"hours": "05:00-07:00"}]),
        r".*North tip is not open when it is needed\.",
        r".*ave North tip open .*",
    ),
    "not worth it": (
        Depot([pub(penalty=2)]),
        r"Serving it would cost \d+\.\d\d, but its penalty is only 2\.00\.",
        r"Clear its penalty to have it served\.",
    ),
    "late, and then not worth it": (
        Depot([pub(penalty=2, deliver_kg=20)], [{"capacity kg": 10}]),
        "Takes 20 kg, but Van 1 holds 10 kg.",
        r"Raise Van 1's capacity to 20 kg and clear its penalty\.",
    ),
}  # fmt: skip


@pytest.mark.parametrize(("depot", "why", "what_to_change"), CASES.values(), ids=CASES)
def test_the_cause_is_named_and_each_piece_of_advice_works(ndd, depot, why, what_to_change):
    depot.plan(ndd)
    (row,) = left_out().values()
    assert row["Customer"] == "Pub", row
    assert re.fullmatch(why, row["Why"]), row
    assert re.fullmatch(what_to_change, row["What to change"]), row
    for alternative in alternatives(row):
        changed = depot.changed("Pub", alternative).write()
        assert ndd("optimise", *changed, *COUNTED, "--json", "--require-all").status == 0, row


@pytest.mark.parametrize(
    ("case", "setting"),
    [("spacing", "spread visits"), ("one van", "same vehicle"), ("territories", "territories")],
)
def test_a_setting_is_the_last_resort_and_works_too(ndd, monkeypatch, case, setting):
    monkeypatch.setattr(advice, "_MOST_ALTERNATIVES", 9)
    depot = CASES[case][0]
    depot.plan(ndd)
    last = alternatives(left_out()["Pub"])[-1]
    assert last == f"set {setting} to no"
    changed = depot.changed("Pub", last).write()
    assert ndd("optimise", *changed, *COUNTED, "--json", "--require-all").status == 0


def awkward_depot(draw):
    def maybe(share, *values):
        return draw.choice(values) if draw.random() < share else None

    customers = [
        customer(
            f"Shop {'ABCDEFGHIJ'[at]}",
            draw.choice(["weekly", "weekly", 2, 3, "fortnightly"]),
            minutes=draw.choice([20, 90, 200]),
            deliver_kg=draw.choice([10, 40, 70, 130]),
            hours=maybe(0.4, "05:00-07:30", "16:30-20:00", "09:00-13:00"),
            closed=maybe(0.3, "Mon, Tue, Thu, Fri", "Mon, Fri", "2027-03-03"),
            vehicles=maybe(0.3, "Van 1", "Van 2"),
            skills=maybe(0.15, "gas"),
        )
        for at in range(8)
    ]
    vans = [
        {
            "capacity kg": 100,
            "hours": draw.choice(["08:00-17:00", "08:00-13:00"]),
            "off": maybe(0.5, "Wed", "2027-03-03, 2027-03-04"),
            "weekly hours": maybe(0.3, 15),
            "skills": maybe(0.3, "gas"),
        }
        for _ in range(2)
    ]
    holiday, one_van = maybe(0.5, "2027-03-10"), maybe(0.3, "yes")
    return Depot(customers, vans, weeks=2, holidays=holiday, same_vehicle=one_van)


@pytest.mark.parametrize("seed", range(3))
def test_in_any_depot_advice_finds_a_place_with_nobody_else_moved(ndd, seed):
    depot = awkward_depot(random.Random(seed))
    depot.plan(ndd)
    assert left_out()
    for name, row in left_out().items():
        assert alternatives(row), row
        assert not re.search(JARGON, row["Why"] + row["What to change"]), row
        for alternative in alternatives(row):
            changed = depot.changed(name, alternative).write()
            asked = ndd("suggest", *changed, "--plan", "plan.xlsx", name, "--json", "--require-all")
            assert asked.status == 0, (row, alternative, asked.err)


def test_every_output_gives_the_same_words_and_no_made_up_penalty(ndd, open_report):
    depot = Depot([customer("Inn"), pub(hours="7.15pm-10pm", id="007")], [{"hours": "8-5"}])
    depot.customers[0]["id"] = "008"
    files = "--csv", "plan.csv", "--geojson", "plan.geojson", "--schedule", "plan.json"
    page = open_report("optimise", *depot.write(), *COUNTED, "--xlsx", "plan.xlsx", *files)
    row = left_out()["Pub"]
    words = f"{row['Why']} {row['What to change']}"
    assert words.startswith("Opens at 19:15, but Van 1 finishes at 17:00. Lengthen")
    assert "row 3 (minutes: 10; hours: 7.15pm-10pm); Vehicles, row 2 (hours: 8-5)" in row["Cells"]
    features = json.loads(Path("plan.geojson").read_bytes())["features"]
    (point,) = (each["properties"] for each in features if each["properties"]["kind"] == "left out")
    assert point["why"] == csv_rows("plan-days.csv")[1]["left_out"] == words
    assert json.loads(Path("plan.json").read_bytes())["leftOut"][0]["why"] == row["Why"]
    shown = page.locator("body").inner_text()
    assert row["Why"] in shown
    assert row["What to change"] in shown
    screens = [
        page.outcome.out,
        ndd("optimise", "week.xlsx", *COUNTED).out,
        ndd("evaluate", "week.xlsx", "--plan", "plan.xlsx").out,
        ndd("suggest", "week.xlsx", "--plan", "plan.xlsx").out,
    ]
    cost = f"{summary()['Running cost']:,.2f}"
    assert summary()["Penalties for customers left out"] == 0
    for screen in screens:
        assert f"Pub\n  {words}\n" in screen
        assert not re.search(JARGON, screen)
    assert all(cost in screen for screen in screens[:3])
    answer = ndd("evaluate", "week.xlsx", "--plan", "plan.xlsx", "--json").out
    assert "UNSERVED: IMPOSSIBLE" in answer


def test_a_penalty_that_the_planner_set_is_shown_alone(ndd):
    shown = Depot([customer("Inn", skills="gas"), pub(penalty=2)]).plan(ndd, "--point", 1)
    assert summary()["Penalties for customers left out"] == 2
    assert "cost 2.00" in shown.out


def test_a_customer_that_a_plan_merely_lacks_is_offered_its_place(ndd):
    Depot([customer("Inn", days="Tue")]).plan(ndd)
    week = Depot([customer("Inn"), pub()]).write()
    shown = ndd("evaluate", *week, "--plan", "plan.xlsx").out
    assert re.search(
        r"room for it\. Add it: Tuesdays, about 08:\d[05], adds \d+\.\d\d, with", shown
    )


@pytest.mark.parametrize("latitude", [35.96, 50.7])
def test_a_place_out_of_reach_gets_a_question_and_no_shift_that_nobody_could_work(ndd, latitude):
    Depot([customer("Inn"), pub(latitude=latitude)]).plan(ndd)
    row = left_out()["Pub"]
    assert row["Why"].endswith("Are its coordinates and minutes right?")
    assert (row["What to change"], f"latitude: {latitude}" in row["Cells"]) == (None, True)


def test_with_no_work_left_for_trials_nothing_is_guessed(ndd, monkeypatch):
    monkeypatch.setattr(advice, "_MOST_WORK", 1)
    shops = [customer("Shop", "daily", minutes=500), customer("Inn", minutes=99, penalty=900)]
    Depot([*shops, pub(hours="19:15-22:00")]).plan(ndd)
    assert [(row["Why"], row["What to change"]) for row in left_out().values()] == [
        ("No van has room for it beside the others.", None),
        ("Opens at 19:15, but Van 1 finishes at 17:00.", None),
    ]


def test_a_full_day_names_the_leave_and_each_customer_gets_the_shared_advice(ndd):
    shop = customer("Shop", days="Wed", deliver_kg=80)
    vans = [{"capacity kg": 100}, {"capacity kg": 100, "off": "2027-03-03"}]
    for fleet, aside in (vans, " Van 2 is off on Wed 3 Mar."), (vans[:1], ""):
        Depot([shop], fleet).plan(ndd, file="old.xlsx")
        others = [customer(name, "weekly", "Wed", deliver_kg=45) for name in ("Pub", "Inn")]
        others = [row | {"pinned": None, "closed": "Mon, Tue, Thu, Fri"} for row in others]
        week = Depot([shop, *others], fleet).write()
        ndd("evaluate", *week, "--plan", "old.xlsx", "--xlsx", "plan.xlsx")
        why = "Takes 45 kg and is open only on Wednesdays, but no van has that much room left."
        assert [row["Why"] for row in left_out().values()] == [why + aside] * 2
    daily = Depot([shop | {"frequency": "daily", "current days": None, "pinned": None}], vans[:1])
    daily.plan(ndd, file="old.xlsx")
    daily.customers += [customer(name, deliver_kg=45) for name in ("Pub", "Inn")]
    ndd("evaluate", *daily.write(), "--plan", "old.xlsx", "--xlsx", "plan.xlsx")
    assert [alternatives(row)[1] for row in left_out().values()] == ["add a van like Van 1"] * 2


def test_broken_rules_quote_the_hours_as_typed_and_name_the_van(ndd):
    customers = [
        customer("Baker", hours="05:00-07:00", minutes=15, deliver_kg=70),
        pub(hours="19:15-22:00", deliver_kg=50, skills="gas"),
        customer("Inn", 2, closed="Mon"),
    ]
    week = Depot(customers, [{"capacity kg": 100, "weekly hours": 10}], weeks=2).write()
    stops = [f"{day},Van 1,{name}\n" for day in (0, 5) for name in ("Baker", "Inn", "Pub")]
    Path("old.csv").write_text("day,vehicle,customer\n" + "".join(stops))
    outcome = ndd("evaluate", *week, "--plan", "old.csv", "--xlsx", "plan.xlsx")
    assert outcome.status == 4
    said = "\n".join(f"{r['Who']}: {r['What is wrong']}" for r in rows_of("plan.xlsx", "Broken"))
    mondays = "on Mon 1 Mar and Mon 8 Mar"
    for expected in (
        rf"Baker: Closes at 07:00, but Van 1 is there until 08:\d\d, {mondays}\.",
        rf"Van 1: Van 1 holds 100 kg, but carries 120 kg, {mondays}\.",
        rf"Van 1: Van 1 finishes at 17:00, but gets back at 19:\d\d, {mondays}\.",
        r"Van 1: Van 1 may work 10 h a week, but works 11 h \d+ min in the week from Mon 8 Mar\.",
        rf"Pub: Needs gas, which Van 1 lacks, {mondays}\.",
        rf"Inn: Closed when Van 1 comes, {mondays}\.",
        rf"Inn: Visited {mondays}, which does not fit its frequency, twice a week\.",
    ):
        assert len(re.findall(f"(?m)^{expected}$", said)) == 1, said
    assert not re.search(JARGON, said)
    assert "Closes at 07:00" in outcome.out
