"""Runs the JSON of docs/recipes.md through a server."""

import json
import re
from itertools import pairwise
from pathlib import Path

import pytest
from google.protobuf import json_format

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.service_pb2 import SuggestRequest
from tests.builders import route

PAGE = Path(__file__).parents[2] / "docs" / "recipes.md"
BLOCKS = {
    section.partition("\n")[0]: json.loads(re.search(r"```json\n(.*?)```", section, re.S)[1])
    for section in PAGE.read_text(encoding="utf-8").split("\n## ")[1:]
}
START = "The starting request"


def merged(old, change):
    if isinstance(old, dict):
        return old | {key: merged(old.get(key), value) for key, value in change.items()}
    if isinstance(old, list) and all(isinstance(item, dict) and "id" in item for item in change):
        by_id = merged({item["id"]: item for item in old}, {item["id"]: item for item in change})
        return list(by_id.values())
    return change


class Cheapest:
    """The cheapest plan of a request, evaluated."""

    def __init__(self, stub, request):
        self.stub, self.request = stub, request
        request.options.maxIterations = 500
        point = stub.Optimise(request, timeout=120).frontier[0]
        self.cost = point.objectives[0]
        self.plan = point.taskSequence
        self.instance = self.evaluate(*self.plan)

    def evaluate(self, *routes):
        request = SolveRequest()
        request.CopyFrom(self.request)
        del request.routes[:]
        request.routes.extend(routes)
        return self.stub.Evaluate(request, timeout=120).instance

    def visits(self, task_id):
        return [(each.dayIndex, each.vehicleId) for each in self.plan if task_id in each.taskId]

    def times(self, task_id):
        stops = (stop for each in self.instance.routes for stop in each.stops)
        return next(stop.attributes[0] for stop in stops if stop.taskId == task_id)


def codes(instance):
    return [
        info.message.partition(":")[0]
        for infeasibility in instance.infeasibilities
        for info in infeasibility.infeasibilityInfo
    ]


def starting_request(best):
    assert best.cost == 60 + 120


def day_off(best):
    assert best.visits("drop flour") == [(0, "ann"), (2, "ann")]
    assert "CLOSED" in codes(best.evaluate(route("ann", 1, "drop milk")))


def holiday(best):
    assert [day for day, _ in best.visits("drop flour")][2:] == [4, 5]
    assert "Mon 29 Mar" in str(best.evaluate(route("ann", 3, "drop flour")))


def closed_days(best):
    assert best.visits("drop milk") == [(2, "ann")]


def hours_by_weekday(best):
    for day, opening in (0, 840), (2, 540):
        instance = best.evaluate(route("ann", day, "drop milk"))
        assert opening <= instance.routes[day].stops[1].attributes[0].startValue <= opening + 60
    assert "CLOSED" in codes(best.evaluate(route("ann", 1, "drop milk")))


def weekly_hours(best):
    assert best.cost == 180 + 25
    assert {each.vehicleId for each in best.plan} == {"ann", "bob"}


def interval(best):
    assert [day // 3 for day, _ in best.visits("drop milk")] == [1, 4]


def floating(best):
    dates = [-5, *sorted(day // 3 * 7 + day % 3 for day, _ in best.visits("drop milk"))]
    assert len(dates) == 4
    assert all(12 <= later - earlier <= 16 for earlier, later in pairwise(dates))


def site(best):
    (check,) = best.visits("check scales")
    assert check in best.visits("drop flour")
    apart = [route("ann", day, "drop flour") for day in (0, 2, 3, 5)]
    assert "TOGETHER" in codes(best.evaluate(*apart, route("ann", 1, "check scales")))


def monthly_replan(best):
    frontier = best.stub.Optimise(best.request, timeout=120).frontier
    assert [point.objectives for point in frontier] == [[180, 1], [220, 0]]
    assert best.visits("drop flour") == [(0, "ann"), (2, "ann")]


def new_customer(best):
    (milk,) = best.stub.Suggest(SuggestRequest(request=best.request), timeout=120).suggestions
    assert [(each.days, each.addedCost) for each in milk.options] == [
        ([0], 60),
        ([2], 60),
        ([1], 100),
    ]


def open_routes(best):
    assert best.cost == 30 + 70


def lunch(best):
    breaks = [taken for each in best.instance.routes for taken in each.transitRuleAttributes]
    assert [(taken.ruleId, taken.startValue, taken.endValue) for taken in breaks] == [
        ("lunch0", 720, 765)
    ] * 2


def same_driver(best):
    assert {driver for _, driver in best.visits("drop flour")} == {"ann"}
    best.request.options.sameVehicle = False
    assert (0, "bob") in Cheapest(best.stub, best.request).visits("drop flour")


def certain_vehicles(best):
    assert [driver for _, driver in best.visits("drop milk")] == ["chilled"]
    assert "VEHICLE" in codes(best.evaluate(route("ann", 0, "drop milk")))


def reloads(best):
    verbs = [[task_id.split()[0] for task_id in each.taskId] for each in best.plan]
    assert verbs == [["load", "drop", "load", "drop"]] * 3


def opening_hours(best):
    times = best.times("drop milk")
    assert 600 <= times.startValue <= 660 or 840 <= times.startValue <= 900
    assert times.endValue - times.startValue == 5 + 10


def loading(best):
    starts = [each.stops[0].attributes[0] for each in best.instance.routes if len(each.stops) > 2]
    assert {(start.startValue, start.endValue) for start in starts} == {(540, 560)}
    assert not best.stub.Validate(best.request).warnings


def lateness(best):
    times = best.times("drop milk")
    assert (times.tardyValue, times.tardyCost) == (20, 40)


def fixed_days(best):
    assert best.visits("drop milk") == [(2, "ann")]


def optional_job(best):
    assert best.visits("drop milk") == []
    assert best.cost == 120 + 50
    assert codes(best.instance)[0] == "UNSERVED"


def closed_road(best):
    assert ["drop milk", "drop flour"] in [each.taskId for each in best.plan]
    assert "UNREACHABLE" in codes(best.evaluate(route("ann", 0, "drop flour", "drop milk")))


def own_times(best):
    assert best.cost == (12 + 14) + (12 + 9 + 21)


def breaks_of(best):
    return [taken for each in best.instance.routes for taken in each.transitRuleAttributes]


def lunch_in_a_window(best):
    assert best.times("drop milk").startValue == 720
    (taken,) = breaks_of(best)
    assert 760 <= taken.startValue <= 780


def rests(best):
    assert [(taken.ruleId, taken.endValue - taken.startValue) for taken in breaks_of(best)] == [
        ("rest0", 15)
    ]


def overtime(best):
    assert best.cost == 60 + 60 + 100
    both = best.evaluate(route("ann", 0, "drop flour", "drop milk"))
    assert both.routes[0].stops[-1].attributes[0].cost == 3 * 30


def night(best):
    assert best.visits("drop flour") == [(1, "ann"), (2, "ann")]
    assert 1560 <= best.times("drop flour").startValue <= 1740


def more_on_a_weekday(best):
    assert best.cost == 60 + 60 + 100
    assert "CAPACITY" in codes(best.evaluate(route("ann", 2, "drop flour", "drop milk")))


def skills(best):
    assert [driver for _, driver in best.visits("service oven")] == ["bob"]
    assert "VEHICLE" in codes(best.evaluate(route("ann", 0, "service oven")))


def territories(best):
    frontier = best.stub.Optimise(best.request, timeout=120).frontier
    assert [point.objectives[0] for point in frontier] == [180, 220]
    assert len({each.vehicleId for each in frontier[1].taskSequence}) == 2


def fleet_size(best):
    assert ({each.vehicleId for each in best.plan}, best.cost) == ({"small"}, 300 + 220)


def waste_round(best):
    tips = {
        (task_id, site)
        for each in best.plan
        for task_id, site in zip(each.taskId, each.locationId, strict=True)
        if task_id.startswith("tip")
    }
    assert tips == {("tip cafe bin", "west tip"), ("tip school bin", "west tip")}


EFFECTS = {
    "Lunch in a window": lunch_in_a_window,
    "Drivers' rests": rests,
    "Overtime": overtime,
    "A night shift": night,
    "More on one weekday": more_on_a_weekday,
    "Skills": skills,
    "Territories": territories,
    "How many vans do I need?": fleet_size,
    "A waste round": waste_round,
    START: starting_request,
    "Dates and a holiday": holiday,
    "Closed days": closed_days,
    "Hours by weekday": hours_by_weekday,
    "A day off": day_off,
    "Weekly hours": weekly_hours,
    "Every three weeks": interval,
    "A floating visit": floating,
    "A site's services in one call": site,
    "The monthly re-plan": monthly_replan,
    "A new customer": new_customer,
    "Open routes": open_routes,
    "Lunch": lunch,
    "The same driver": same_driver,
    "A job for certain vehicles": certain_vehicles,
    "Depot reloads": reloads,
    "Opening hours and parking": opening_hours,
    "Loading at the depot": loading,
    "Lateness at a price": lateness,
    "Fixed days": fixed_days,
    "An optional job": optional_job,
    "A closed road": closed_road,
    "Your own travel times": own_times,
}


@pytest.mark.parametrize("title", BLOCKS)
def test_a_recipe_has_its_effect(stub, title):
    request = json_format.ParseDict(merged(BLOCKS[START], BLOCKS[title]), SolveRequest())
    findings = stub.Validate(request, timeout=120)
    assert [*findings.errors, *findings.warnings] == []
    best = Cheapest(stub, request)
    assert not best.instance.infeasibilities or EFFECTS[title] is optional_job
    EFFECTS[title](best)
