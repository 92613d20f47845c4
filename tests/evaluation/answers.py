"""Evaluates a request in this process, and reads an answer in the form of a worked example."""

import math

from ndd_server.evaluation.response import evaluate_response
from ndd_server.invariants.gate import check_response
from ndd_server.model.limits import Limits
from ndd_server.model.request import read_options, read_plan
from ndd_server.roads.estimate import EstimatedRoads
from tests import builders


def read(request, roads=None):
    problem = builders.problem(request.model, roads=roads)
    options = read_options(request, problem, Limits())
    return problem, options, read_plan(request.routes, problem, "routes")


def evaluate(model, *routes, roads=None, deadline=math.inf, **options):
    """The instance, which has passed the gate. A route given as "J1 J2" is V1's on day 0."""
    routes = [day_route(0, route) if isinstance(route, str) else route for route in routes]
    problem, options, plan = read(builders.request(model, *routes, **options), roads)
    response = evaluate_response(problem, options, plan, roads or EstimatedRoads(), deadline)
    check_response(response, problem, options, evaluated=plan, arithmetic=True)
    return response.instance


def day_route(day, tasks, vehicle="V1"):
    """A bare job id stands for its dropoff."""
    ids = [task if "." in task else f"{task}.dropoff" for task in tasks.split()]
    return builders.route(vehicle, day, *ids)


def values(instance, dimension="time"):
    """Start, end, slack and tardy at each stop of the first route."""
    return [
        (a.startValue, a.endValue, a.slackValue, a.tardyValue)
        for stop in instance.routes[0].stops
        for a in stop.attributes
        if a.dimId == dimension
    ]


def starts(instance, dimension="time"):
    return [row[0] for row in values(instance, dimension)]


def ends(instance, dimension="load"):
    return [row[1] for row in values(instance, dimension)]


def breaks(instance):
    """Those of the first route, whose stop ids are its sequence numbers."""
    return [
        (rule.ruleId, rule.fromStopId, rule.toStopId, rule.startValue, rule.endValue)
        for rule in instance.routes[0].transitRuleAttributes
    ]


def route_cost(instance):
    cost = 0.0
    for route in instance.routes:
        cost += sum(route.fixedCost) + sum(rule.cost for rule in route.transitRuleAttributes)
        cost += sum(a.cost for leg in route.interStops for a in leg.attributes)
        cost += sum(a.cost + a.slackCost + a.tardyCost for s in route.stops for a in s.attributes)
    return cost


def broken(instance):
    """Code and task, then dimension, limit and value where there is a limit. Not UNSERVED."""
    found = []
    for infeasibility in instance.infeasibilities:
        for info in infeasibility.infeasibilityInfo:
            numbers = (info.dimId, info.limit, info.value) if info.HasField("limit") else ()
            found.append((info.message.split(":")[0], infeasibility.taskId, *numbers))
    return sorted(row for row in found if row[0] != "UNSERVED")


def infos(instance, task_id):
    (infeasibility,) = [each for each in instance.infeasibilities if each.taskId == task_id]
    return list(infeasibility.infeasibilityInfo)


def breached(run, code):
    """What breaks the plan rule with this code."""
    return [breach.subject for rule, breach in run.breaches if rule.code == code]
