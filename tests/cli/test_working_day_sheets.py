"""Nights, split shifts, sites and territories, planned from sheets and read back."""

import json
from pathlib import Path

import openpyxl
import pytest

from ndd_server.cli.main import main
from tests.shared_data import shared_path
from tests.sheets import CUSTOMERS, as_csv, saved, workbook

QUICK = ["--max-iterations", 300, "--max-frontier-size", 1, "--threads", 1]


class Planned:
    """The cheapest plan of some sheets, as Evaluate runs it."""

    def __init__(self, ndd, *arguments):
        answer = ndd(
            "optimise", *arguments, *QUICK, "--json", "--xlsx", "plan.xlsx", "--csv", "plan.csv"
        )
        Path("answer.json").write_text(answer.out)
        self._ndd, self._arguments = ndd, arguments
        self.cost = json.loads(answer.out)["frontier"][0]["objectives"][0]
        self.routes = self.run("answer.json")

    def run(self, plan):
        outcome = self._ndd("evaluate", *self._arguments, "--plan", plan, "--json")
        instance = json.loads(outcome.out)["instance"]
        self.faulty = {each["taskId"] for each in instance.get("infeasibilities", ())}
        return [route for route in instance["routes"] if len(route["stops"]) > 2]

    def reads_back(self):
        return all(self.run(plan) == self.routes for plan in ("plan.xlsx", "plan.csv"))


def tasks(route):
    return [stop["taskId"] for stop in route["stops"][1:-1]]


def sites(route):
    return [stop["locationId"] for stop in route["stops"][1:-1]]


def times(stop):
    return stop["attributes"][0]["startValue"], stop["attributes"][0]["endValue"]


def case(name):
    return shared_path(f"cases/extensions/working-day/sheets/{name}.csv")


def test_a_night_shift_meets_the_small_hours(ndd):
    plan = Planned(ndd, case("night-hours"), "--vehicles", case("vans-night-plain"))
    (route,) = plan.routes
    assert (sorted(tasks(route)), plan.cost) == (
        ["Bakery", "Garage"],
        pytest.approx(6.15, abs=0.005),
    )
    assert plan.reads_back()


def test_a_night_shift_takes_its_break(ndd):
    (route,) = Planned(ndd, case("night-break"), "--vehicles", case("vans-night-break")).routes
    assert len(route["transitRuleAttributes"]) == 1
    assert divmod(round(times(route["stops"][-1])[1]), 60) == (24 + 5, 17)


def test_a_closed_day_is_shut_to_the_shift_of_its_eve(ndd):
    (route,) = Planned(ndd, case("night-closed"), "--vehicles", case("vans-night-plain")).routes
    assert route["day"] == 4  # It visits on Saturday.


def test_a_split_shift_is_not_worked_through(ndd, tmp_path):
    vans = (
        case("vans-split")
        .read_text()
        .replace("08:00-20:00,11:00-16:00", '"08:00-11:00, 16:00-20:00",')
    )
    Path("vans.csv").write_text(vans)
    plan = Planned(ndd, case("split-shift"), "--vehicles", "vans.csv")
    assert (plan.routes, plan.faulty) == ([], {"A"})
    rows = [["name", "latitude", "longitude", "minutes", "frequency"]]
    rows += [[name, 53.4, -6.25, 150, "daily"] for name in "AB"]
    plan = Planned(ndd, saved(as_csv(rows), tmp_path), "--vehicles", "vans.csv")
    assert [sorted(tasks(route)) for route in plan.routes] == [["A", "B"]] * 5
    for start, end in (times(stop) for route in plan.routes for stop in route["stops"]):
        assert end <= 660.01 or start >= 959.99
    assert plan.reads_back()


def test_collections_are_unloaded(ndd):
    plan = Planned(ndd, case("reloads-collect"), "--vehicles", case("vans-100kg"), "--reloads")
    assert [sites(route)[1::2] for route in plan.routes] == [["Depot", "Depot"]] * 5
    assert plan.cost == pytest.approx(47.0, abs=0.01)
    assert plan.reads_back()


def test_each_vehicle_reloads_at_its_own_depot(ndd):
    plan = Planned(ndd, case("two-depots"), "--vehicles", case("vans-two-depots"), "--reloads")
    assert (len(plan.routes), plan.faulty) == (10, set())
    for route in plan.routes:
        assert sites(route)[::2] == [f"Depot of {route['vehicleId']}"] * 2
    assert plan.reads_back()


def test_fridays_load_leaves_room_for_one(ndd):
    plan = Planned(ndd, case("friday-load"), "--vehicles", case("vans-200kg"))
    assert ([len(tasks(route)) for route in plan.routes], len(plan.faulty)) == ([1], 1)


def test_a_chosen_tip_is_read_back_and_may_be_changed(ndd, tmp_path):
    bins = [["name", "latitude", "longitude", "collect kg", "open days"]]
    bins += [["North bin", 53.45, -6.26, 70, "Mon"], ["South bin", 53.25, -6.26, 70, "Mon"]]
    tips = [["id", "name", "latitude", "longitude", "kind", "minutes"]]
    tips += [
        ["T1", "North tip", 53.44, -6.26, "tip", 10],
        ["T2", "South tip", 53.26, -6.26, "tip", 10],
    ]
    files = saved(as_csv(bins), tmp_path), "--sites", saved(as_csv(tips, "tips.csv"), tmp_path)
    arguments = *files, "--vehicles", case("vans-100kg")
    plan = Planned(ndd, *arguments)
    (route,) = plan.routes
    assert (sorted(sites(route)[1::2]), plan.faulty) == (["T1", "T2"], set())
    assert plan.reads_back()
    again = ndd(
        "optimise", *arguments, *QUICK, "--baseline", "plan.xlsx", "--max-changes", 0, "--json"
    )
    assert json.loads(again.out)["frontier"][0]["objectives"][0] == pytest.approx(plan.cost)
    book = openpyxl.load_workbook("plan.xlsx")
    for cell in (cell for row in book["Stops"] for cell in row if cell.value == "South tip"):
        cell.value = "north tip"
    book.save("plan.xlsx")
    assert sites(plan.run("plan.xlsx")[0])[1::2] == ["T1", "T1"]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ([], (True, "VEHICLES")),
        (["--no-territories"], (False, None)),
        (["--balance-over", "days"], (True, "DAYS")),
        (["--no-territories", "--balance-over", "vehicles"], (False, "VEHICLES")),
    ],
)
def test_flags_override_the_setting_territories(capsys, tmp_path, flags, options):
    path = tmp_path / saved(workbook(settings=[["territories", "yes"]]), tmp_path)
    assert main(["convert", str(path), *flags]) == 0
    given = json.loads(capsys.readouterr().out)["options"]
    assert (given["territories"], given.get("balanceOver")) == options


def test_returns_come_off_at_each_reload(ndd, tmp_path):
    rows = [["name", "latitude", "longitude", "deliver kg", "collect kg", "open days"]]
    rows += [[name, 53.4, -6.25, 70, 60, "Mon"] for name in "AB"]
    plan = Planned(
        ndd, saved(as_csv(rows), tmp_path), "--vehicles", case("vans-100kg"), "--reloads"
    )
    assert ([len(tasks(route)) for route in plan.routes], plan.faulty) == ([4], set())
    headings, *stops = openpyxl.load_workbook("plan.xlsx")["Stops"].values
    aboard = [row[headings.index("Aboard (kg)")] for row in stops]
    assert aboard[:5] == [0, 70, 60, 70, 60]


def test_a_customer_who_has_gone_is_named(ndd, tmp_path):
    ndd("optimise", saved(workbook(), tmp_path), *QUICK, "--xlsx", "plan.xlsx")
    week = saved(workbook(CUSTOMERS[:3] + CUSTOMERS[4:]), tmp_path)
    warned = ndd("optimise", week, *QUICK, "--baseline", "plan.xlsx").err
    assert 'the sheets no longer have: 1 customer ("Ferry Tearoom")' in warned
