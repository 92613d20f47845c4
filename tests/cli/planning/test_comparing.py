"""Today's days, two plans side by side, and what each customer costs to serve."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

from tests.cli.months import APRIL, customer, edit, unpinned
from tests.cli.planning.depot import Depot, left_out, summary
from tests.cli.test_spreadsheets import csv_rows, routes_of, rows_of
from tests.client.models import paper_request

PRICED = {"cost per day": 50, "cost per km": 1, "cost per hour": 12}


def along_a_road(order, **cells):
    """They lie in a line from the depot, so the best order is plain."""
    place = {"longitude": -1.04}
    return [customer(f"Shop {at}", latitude=53.96 + at / 50, **place, **cells) for at in order]


def today():
    monday = along_a_road([1, 4, 2, 3], current_days="Mon", current_vehicle="Van 2")
    tuesday = along_a_road([5], current_days="Tue", current_vehicle="Van 1")
    return Depot([*monday, *tuesday], [{}, {}, {}])


def figures(file="plan.xlsx"):
    rows = [[*row.values()] for row in rows_of(file, "Comparison")]
    return {row[0]: row[1:] for row in rows if row[2] is not None}


def compared(outcome):
    assert outcome.status == 0, outcome.err
    document = json.loads(outcome.out)
    return {f["figure"]: (f.get("before"), f["after"]) for f in document["figures"]}, document


KM_A_STEP = 6371.0088 * 1.3 * 0.02 * 3.141592653589793 / 180


def test_evaluate_prices_todays_days_and_vans_in_the_best_order(ndd):
    week = today().write()
    outcome = ndd("evaluate", *week, "--xlsx", "plan.xlsx")
    assert outcome.status == 0
    assert outcome.out.startswith("Today: cost ")
    assert "today's days and vehicles, with the stops in the best order found" in outcome.out
    assert summary()["Running cost"] == pytest.approx(2 * (4 + 5) * KM_A_STEP, abs=0.02)
    assert "today's days" in summary()["Note"]
    answer = ndd("evaluate", *week, "--json")
    assert {key: len(tasks) for key, tasks in routes_of(answer).items()} == {
        (0, "Van 2"): 4,
        (1, "Van 1"): 1,
    }
    assert "today's days" in answer.err


def test_today_keeps_the_visits_that_break_a_rule_and_says_so(ndd):
    depot = today()
    depot.vans[1] |= {"capacity kg": 100, "off": "Wed"}
    depot.customers[0]["hours"] = "19:00-22:00"
    for row in depot.customers:
        row["deliver kg"] = 40
    depot.customers += along_a_road([6], current_days="Wed", current_vehicle="Van 2")
    depot.customers += [customer("Newcomer")]
    outcome = ndd("evaluate", *depot.write(), "--xlsx", "plan.xlsx")
    assert outcome.status == 4
    assert (summary()["Customers served"], [*left_out()]) == (6, ["Newcomer"])
    said = " ".join(row["What is wrong"] for row in rows_of("plan.xlsx", "Broken"))
    assert "Van 2 holds 100 kg, but carries 160 kg" in said
    assert "Van 2 finishes at 17:00, but gets back at 19:1" in said  # The late one comes last.
    assert rows_of("plan.xlsx", "Days")[5]["Wed 3 Mar"] == "Van 1"


def test_with_a_baseline_every_output_leads_with_today_against_the_plan(ndd):
    files = "--csv", "plan.csv", "--schedule", "plan.json", "--geojson", "plan.geojson"
    outcome = today().plan(ndd, *files)
    saving = 2 * 4 * KM_A_STEP
    assert outcome.out.startswith(f"The plan costs {saving:.2f} (44.4%) less than today, and moves")
    assert openpyxl.load_workbook("plan.xlsx").sheetnames[0] == "Comparison"
    table = figures()
    assert table["Cost"] == pytest.approx([18 * KM_A_STEP, 10 * KM_A_STEP, -saving], abs=0.02)
    assert table["Distance (km)"] == pytest.approx(table["Cost"], abs=0.1)
    hours = [(50 + 1.2 * km) / 60 for km in table["Cost"][:2]]
    assert table["Hours"][:2] == pytest.approx(hours, abs=0.06)
    assert table["Vehicles used"] == [2, 1, -1]
    assert table["Customers moved to other days"][1] == len(rows_of("plan.xlsx", "For good"))
    assert float(csv_rows("plan-comparison.csv")[0]["before"]) == table["Cost"][0]
    for name in "plan.json", "plan.geojson":
        headline = json.loads(Path(name).read_bytes())["comparison"]["headline"]
        assert outcome.out.startswith(headline)
    again = ndd("evaluate", "week.xlsx", "--plan", "plan.xlsx")
    assert again.out.splitlines()[0] == outcome.out.splitlines()[0]


def test_a_rare_visit_that_keeps_its_weekday_is_not_moved(ndd):
    depot = Depot([customer("Inn", "fortnightly", current_days="Tue")], max_changes=0)
    assert depot.plan(ndd).out.startswith(
        "The plan costs the same as today, and moves no customer."
    )


def test_a_plan_that_serves_others_is_also_priced_for_the_customers_of_both(ndd):
    depot = today()
    depot.customers += along_a_road([9])
    outcome = depot.plan(ndd)
    assert outcome.out.startswith(
        f"The plan costs the same as today, or {8 * KM_A_STEP:.2f} (44.4%) less for the customers "
        "of both. It serves 1 more customer, and moves"
    )
    assert "Only the plan serves 1 customer: Shop 9." in outcome.out
    both = figures()["Cost, for the customers of both"][:2]
    assert both == pytest.approx([18 * KM_A_STEP, 10 * KM_A_STEP], abs=0.02)


def test_a_customer_whom_the_last_plan_could_not_serve_is_not_forced_into_today(ndd):
    depot = Depot([customer("Inn"), customer("Pub", current_days="Mon", hours="19:15-22:00")])
    depot.plan(ndd, file="march.xlsx")
    depot.settings["first_date"] = APRIL
    outcome = depot.plan(ndd, "--baseline", "march.xlsx")
    assert outcome.out.startswith("The plan costs the same as today, and moves no customer.")
    assert "Rules broken" not in figures()
    depot.customers[0]["hours"] = "18:00-19:00"  # The rules are bent for this one alone.
    depot.plan(ndd, "--baseline", "march.xlsx")
    assert figures()["Customers served"][:2] == [1, 0]


def test_last_months_plan_costs_today_what_it_did_though_its_vans_differ_by_week(ndd):
    shops = [customer("Inn", days="Mon"), customer("Mill", "monthly", days="Mon week 2")]
    depot = Depot(shops, [PRICED, PRICED], weeks=4)
    depot.customers[1]["vehicles"] = "Van 2"
    depot.write()
    stops = [f"{day},Van {1 + (day == 5)},Inn\n" for day in (0, 5, 10, 15)] + ["5,Van 2,Mill\n"]
    Path("old.csv").write_text("day,vehicle,customer\n" + "".join(stops))
    ndd("evaluate", "week.xlsx", "--plan", "old.csv", "--xlsx", "march.xlsx")
    depot.settings["first_date"] = APRIL
    depot.customers = unpinned(depot.customers)
    depot.plan(ndd, "--baseline", "march.xlsx")
    assert figures()["Cost"][0] == summary("march.xlsx")["Running cost"]


def test_compare_answers_what_if_i_drop_a_van_though_the_sheets_have_changed_since(ndd):
    shops = along_a_road([1, 2], minutes=300, closed="Wed, Thu, Fri")
    shops += along_a_road([3], minutes=300, closed="Wed, Thu, Fri")
    Depot(shops, [PRICED, PRICED]).plan(ndd, "--schedule", "two.json", file="two.xlsx")
    Depot(shops, [PRICED | {"cost per day": 70}]).plan(ndd, file="one.xlsx")
    Path("week.xlsx").unlink()
    table, document = compared(ndd("compare", "two.xlsx", "one.xlsx", "--json"))
    assert table["Cost"] == (
        summary("two.xlsx")["Running cost"],
        summary("one.xlsx")["Running cost"],
    )
    assert (table["Vehicles used"], table["Customers left out"]) == ((2, 1), (0, 1))
    (dropped,) = left_out("one.xlsx")
    assert document["notes"] == [f"Only two.xlsx serves 1 customer: {dropped}."]
    assert compared(ndd("compare", "two.json", "one.xlsx", "--json"))[0] == table
    shown = ndd("compare", "two.xlsx", "one.xlsx", "--xlsx", "both.xlsx")
    assert re.match(r"one.xlsx costs .* than two.xlsx, .* It serves 1 fewer customer,", shown.out)
    assert "one.xlsx: Vehicles used: 1 of 1" in shown.out
    assert figures("both.xlsx")["Cost"][:2] == [*table["Cost"]]
    assert "Lengthen Van 1's shift" in left_out("both.xlsx")[dropped]["What to change"]


def test_compare_runs_the_stops_as_edited_and_lists_who_moves(ndd):
    Depot(along_a_road([1, 2], days="Mon"), [{}, {}]).plan(ndd)
    Path("edited.xlsx").write_bytes(Path("plan.xlsx").read_bytes())
    edit("edited.xlsx", "Stops", "Shop 1", lambda _: {"Vehicle": "Van 2"})
    edit("edited.xlsx", "Stops", "Shop 2", lambda _: {"Day": 1, "Date": None, "Vehicle": "Van 1"})
    edit("plan.xlsx", "Stops", "Shop 1", lambda _: {"Vehicle": "Van 1"})
    edit("plan.xlsx", "Stops", "Shop 2", lambda _: {"Vehicle": "Van 1"})
    table, document = compared(ndd("compare", "plan.xlsx", "edited.xlsx", "--json"))
    assert table["Cost"] == pytest.approx((4 * KM_A_STEP, 6 * KM_A_STEP), abs=0.02)
    assert [(each["name"], each["after"]) for each in document["moved"]] == [
        ("Shop 1", "Mondays, with Van 2"),
        ("Shop 2", "Tuesdays, with Van 1"),
    ]
    assert table["Customers moved to other days"] == (None, 1)


def test_months_of_other_lengths_are_lined_up_and_compared_by_the_week(ndd):
    shops = [customer("Inn", days="Mon"), customer("Mill", "fortnightly", days="2027-03-09")]
    Depot(shops, weeks=2).plan(ndd, file="march.xlsx")
    Depot(shops, weeks=4, first_date="2027-04-05").plan(ndd, file="april.xlsx")
    table, document = compared(ndd("compare", "march.xlsx", "april.xlsx", "--json"))
    assert table["Cost a week"][0] == table["Cost a week"][1] > 0
    assert document["moved"] == []


def test_compare_takes_inputs_for_plans_that_have_none_and_says_when_it_needs_them(ndd, save):
    depot = today()
    depot.plan(ndd, "--csv", "plan.csv")
    refused = ndd("compare", "plan.csv", "plan.xlsx")
    assert (refused.status, "--input FILE" in refused.err) == (3, True)
    for van in depot.vans:
        van["cost per km"] = 2
    inputs = "--input", "week.xlsx", "--input-b", *depot.write("dear.xlsx")
    before, after = compared(ndd("compare", "plan.csv", "plan.csv", *inputs, "--json"))[0]["Cost"]
    assert after == pytest.approx(2 * before, abs=0.02)
    table, _ = compared(ndd("compare", "week.xlsx", "plan.xlsx", "--json"))
    assert [*table["Cost"]] == figures()["Cost"][:2]
    request = save(paper_request())
    assert compared(ndd("compare", request, request, "--json"))[0]["Cost"] == (140, 140)
    bare = ndd(
        "compare", *Depot([customer("Inn")], first_date=APRIL).write("bare.xlsx"), "plan.xlsx"
    )
    assert (bare.status, "has no plan and no current days" in bare.err) == (3, True)
    assert ndd("compare", "plan.xlsx", "plan.xlsx", "--weeks", 2).status == 2
    assert ndd("compare", "plan.xlsx", "week.xlsx", "--xlsx", "week.xlsx").status == 2


def test_a_damaged_record_of_the_input_is_refused(ndd):
    Depot([customer("Inn")]).plan(ndd, "--schedule", "plan.json")
    document = json.loads(Path("plan.json").read_bytes())
    for damaged in document["madeFrom"][:-40], "not base64", 7:
        Path("bad.json").write_text(json.dumps(document | {"madeFrom": damaged}))
        outcome = ndd("compare", "plan.json", "bad.json")
        assert (outcome.status, "bad.json: its record" in outcome.err) == (3, True)


@pytest.mark.parametrize("reloads", ["no", "yes"])
def test_cost_to_serve_is_what_the_plan_saves_without_the_customer(ndd, reloads):
    shops = [
        customer("Inn", 2, deliver_kg=60, hours="10:00-12:00"),
        customer("Mill", "fortnightly", deliver_kg=60),
        customer("Farm", deliver_kg=30, minutes=45),
        customer("Gasworks", skills="gas"),
    ]
    van = PRICED | {"capacity kg": 100}
    vans = [van, van | {"skills": "gas", "cost per week": 300, "capacity kg": 1}]
    depot = Depot(shops, vans, weeks=4, holidays="2027-03-10", reloads=reloads)
    depot.plan(ndd, "--csv", "plan.csv")
    rows, whole = rows_of("plan.xlsx", "Cost to serve"), summary()["Running cost and period cost"]
    costs = {row["Customer"]: row["Cost to serve"] for row in rows}
    assert [*costs.values()] == sorted(costs.values(), reverse=True)
    assert openpyxl.load_workbook("plan.xlsx")["Cost to serve"].auto_filter.ref == "A1:F5"
    assert {row["job"]: float(row["cost_to_serve"]) for row in csv_rows("plan-days.csv")} == costs
    assert costs["Gasworks"] > 1200
    stops = csv_rows("plan.csv")
    for name, cost in costs.items():
        kept = (row for row in stops if row["job"] != name)
        lines = (f"{row['day']},{row['vehicle']},{row['task']},{row['location']}\n" for row in kept)
        Path("less.csv").write_text("day,vehicle,task,location\n" + "".join(lines))
        shown = ndd("evaluate", "week.xlsx", "--plan", "less.csv").out
        less = float(re.match(r"Plan: cost ([\d,.]+),", shown)[1].replace(",", ""))
        assert cost == pytest.approx(whole - less, abs=0.02), name


def test_an_order_desk_is_offered_a_day_a_time_and_a_price_from_todays_days(ndd):
    depot = today()
    depot.customers += along_a_road([7], hours="10:30-12:00")
    depot.customers += [customer("Twice", 2, hours="Mon-Tue 09:00-09:15; Wed-Fri 15:00-15:15")]
    shown = ndd("suggest", *depot.write()).out.splitlines()
    assert shown[:2] == ["Shop 7", f"  Tuesdays, about 10:30, adds {4 * KM_A_STEP:.2f}, with Van 1"]
    offer = shown[shown.index("Twice") + 1]
    assert re.match(
        r"  \w+days and \w+days, about 09:00 on \w{3} and about 15:00 on \w{3}, adds", offer
    )
