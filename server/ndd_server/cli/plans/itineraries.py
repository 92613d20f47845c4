"""A route as its driver lives it: stops, loading and breaks, in order."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

from ndd.v1.model_pb2 import Job
from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.cli.plans.measures import Measures, attribute


class Activity(StrEnum):
    START = "Start"
    LOAD = "Load"
    VISIT = "Visit"
    BREAK = "Break"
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
        Step(Activity.BREAK, times=(rule.startValue, rule.endValue))
        for rule in sorted(route.transitRuleAttributes, key=lambda rule: rule.startValue)
        if rule.dimId == measures.time
    ]
    steps = []
    for index in range(len(route.stops)):
        step = _step(route, index, measures)
        while breaks and index and (breaks[0].times or ()) < (step.times or ()):
            steps.append(breaks.pop(0))
        steps.append(step)
    return [*steps[:-1], *breaks, steps[-1]]


def _step(route: SolutionResponse.Route, index: int, measures: Measures) -> Step:
    stop, is_task = route.stops[index], 0 < index < len(route.stops) - 1
    step = Step(Activity.END if index else Activity.START, stop)
    if is_task:
        step.job = job = measures.job_of_task[stop.taskId]
        at_depot = stop.locationId == route.stops[0].locationId
        loads = at_depot and job.HasField("dropoffTask") and stop.taskId != job.dropoffTask.taskId
        step.activity = Activity.LOAD if loads else Activity.VISIT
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
        step.unloaded.append(max(-own, 0.0) + max(-sites, 0.0))
        step.loaded.append(max(own, 0.0) + max(sites, 0.0))
        step.aboard.append(load.endValue)
    return step


def _hours(
    route: SolutionResponse.Route, stop: SolutionResponse.Stop, measures: Measures, time: str
) -> str:
    # A window is for the start, and a spreadsheet's hours are for the end too.
    lasts = measures.rules.quantity(route, stop.taskId, time) if measures.from_sheets else 0.0
    return ", ".join(
        f"{measures.clock(window.start)}-{measures.clock(window.end + lasts)}"
        if math.isfinite(window.end)
        else f"from {measures.clock(window.start)}"
        for window in measures.rules.windows(route, stop.taskId, time)
        if window.start > 0 or (window.end + lasts) * measures.seconds_per_unit < 86_400
    )
