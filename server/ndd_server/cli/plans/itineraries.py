"""A route as its driver lives it: stops, loading and breaks, in order."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from ndd.v1.model_pb2 import Job, TransitRule
from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.cli.plans.measures import Measures, attribute

_SECONDS_A_DAY = 86_400


class Activity(StrEnum):
    START = "Start"
    LOAD = "Load"
    VISIT = "Visit"
    UNLOAD = "Unload"
    BREAK = "Break"
    REST = "Rest"
    OFF_DUTY = "Off duty"
    END = "End"


@dataclass(slots=True)
class Step:
    activity: Activity
    stop: SolutionResponse.Stop | None = None  # a break has none
    job: Job | None = None
    times: tuple[float, float] | None = None
    hours: str = ""
    distance: float = 0.0  # from the stop before
    # By load dimension.
    unloaded: list[float] = field(default_factory=list)
    loaded: list[float] = field(default_factory=list)
    aboard: list[float] = field(default_factory=list)


def itinerary(route: SolutionResponse.Route, measures: Measures) -> list[Step]:
    breaks = [
        _break(route, rule, measures)
        for rule in sorted(route.transitRuleAttributes, key=lambda rule: rule.startValue)
        if rule.dimId == measures.time
    ]
    steps = []
    for index in range(len(route.stops)):
        step = _step(route, index, measures)
        while breaks and index and (breaks[0].times or ()) < (step.times or ()):
            steps.append(breaks.pop(0))
        steps.append(step)
    if measures.returns:
        _add_returns(steps, route.day, measures)
    return [*steps[:-1], *breaks, steps[-1]]


def _add_returns(steps: Iterable[Step], day: int, measures: Measures) -> None:
    """Adds the collections that sheets keep beside the request. They come off at the next depot."""
    weekday, aboard = day % measures.calendar.week_length, [0.0] * len(measures.capacities)
    for step in (each for each in steps if each.stop):
        own = measures.returns.get(step.job.id, {}) if step.job else {}
        for index, name in enumerate(measures.capacities):
            if step.activity in (Activity.LOAD, Activity.UNLOAD):
                step.unloaded[index] += aboard[index]
                aboard[index] = 0.0
            elif name in own:
                step.loaded[index] += own[name][weekday]
                aboard[index] += own[name][weekday]
            step.aboard[index] += aboard[index]


def activity_of(task_id: str, measures: Measures) -> Activity:
    if measures.depot_tasks.loads(task_id):
        return Activity.LOAD
    return Activity.UNLOAD if measures.depot_tasks.unloads(task_id) else Activity.VISIT


def _step(route: SolutionResponse.Route, index: int, measures: Measures) -> Step:
    stop, is_task = route.stops[index], 0 < index < len(route.stops) - 1
    step = Step(Activity.END if index else Activity.START, stop)
    if is_task:
        step.job = measures.job_of_task[stop.taskId]
        step.activity = activity_of(stop.taskId, measures)
    if measures.time:
        time = attribute(stop.attributes, measures.time)
        step.times = time.startValue, time.endValue
        step.hours = _hours(route, stop, measures, measures.time) if is_task else ""
    if measures.distance and index:
        leg = attribute(route.interStops[index - 1].attributes, measures.distance)
        step.distance = leg.endValue - leg.startValue
    for name in measures.capacities:
        load = attribute(stop.attributes, name)
        own = measures.rules.quantity(route, stop.taskId, name) if is_task else 0.0
        before = load.startValue if index else 0.0
        sites = load.endValue - before - own
        if abs(sites) < 1e-5 * max(before, load.endValue):  # the answer is in float32
            sites = 0.0
        taken = max(own, _collected(route, step, name, measures))
        step.unloaded.append(taken - own + max(-sites, 0.0))
        step.loaded.append(taken + max(sites, 0.0))
        step.aboard.append(load.endValue)
    return step


def _collected(route: SolutionResponse.Route, step: Step, load: str, measures: Measures) -> float:
    """Sheets net a delivery against a collection that is tipped, but a driver needs both."""
    if not (measures.from_sheets and step.job and step.activity is Activity.VISIT):
        return 0.0
    unload = step.job.dropoffTask.taskId
    if measures.depot_tasks.unloads(unload) and any(stop.taskId == unload for stop in route.stops):
        return max(-measures.rules.quantity(route, unload, load), 0.0)
    return 0.0


def _hours(
    route: SolutionResponse.Route, stop: SolutionResponse.Stop, measures: Measures, time: str
) -> str:
    # A window is for the start, and a spreadsheet's hours are for the end too.
    lasts = measures.rules.quantity(route, stop.taskId, time) if measures.from_sheets else 0.0
    spans = [
        (each.start, each.end + lasts) for each in measures.rules.windows(route, stop.taskId, time)
    ]
    a_day, (leaves, returns) = _SECONDS_A_DAY / measures.seconds_per_unit, measures.span(route)
    midnight = max(math.ceil(returns / a_day), 1) * a_day
    # A night's driver has no use for the morning before, nor a day's driver for the night after.
    since = leaves if midnight > a_day else -math.inf
    useful = [(start, end) for start, end in spans if start < midnight and end >= since]
    return ", ".join(
        measures.period(start, end, route.day)
        if math.isfinite(end)
        else f"from {measures.time_of_day(start, route.day)}"
        for start, end in useful or spans
        if start > 0 or end < midnight
    )


def _break(
    route: SolutionResponse.Route, taken: SolutionResponse.TransitRuleAttribute, measures: Measures
) -> Step:
    """A break that may be taken at any time in a window has that window as its hours."""
    step = Step(Activity(measures.break_name(taken)), times=(taken.startValue, taken.endValue))
    trigger = _triggers(route.vehicleId, measures).get(taken.ruleId)
    if trigger and trigger.HasField("latest") and trigger.latest > trigger.value:
        lasts = trigger.quantity if measures.from_sheets else 0.0
        step.hours = measures.period(trigger.value, trigger.latest + lasts, route.day)
    return step


def _triggers(vehicle_id: str, measures: Measures) -> dict[str, TransitRule.Trigger]:
    """Gives the vehicle's triggers on time, by the ids that an answer has for their breaks."""
    model, vehicle = measures.model, measures.vehicles[vehicle_id]
    of_class = (each.transitRuleIds for each in model.vehicleClasses if each.id == vehicle.classId)
    own = {*vehicle.transitRuleIds, *next(of_class, ())}
    return {
        f"{rule.ruleIdPrefix}{at}": trigger
        for rule in model.transitRules
        if rule.id in own and rule.dimensionId == measures.time
        for at, trigger in enumerate(rule.triggers)
    }
