"""Estimates of a route's timing, in constant time a position.

They run on the working clock, which stands still during breaks. There a break at a set time simply
vanishes, and leaves only windows that have moved.
"""

from ndd_server.search.compiler import inlined, kernel
from ndd_server.search.kernels.data.instance import (
    NONE,
    TIME,
    DimensionSpec,
    Instance,
    location_attribute,
    task_attribute,
    tolerance,
)
from ndd_server.search.kernels.data.route import Route, Segment

FOREVER = 1e40
SAFE_SHARE = 0.9  # of the tolerance, so that rounding cannot carry an estimate past the real limit


@inlined
def concatenate(first: Segment, leg: float, second: Segment) -> Segment:
    gap = first.duration - first.time_warp + leg
    wait = max(second.earliest - gap - first.latest, 0.0)
    time_warp = max(first.earliest + gap - second.latest, 0.0)
    return Segment(
        first.duration + leg + wait + second.duration,
        first.time_warp + time_warp + second.time_warp,
        max(second.earliest - gap, first.earliest) - wait,
        min(second.latest - gap, first.latest) + time_warp,
    )


@kernel
def earliest_end(segment: Segment) -> float:
    return segment.earliest + segment.duration - segment.time_warp


@inlined
def working_clock(instance: Instance, spec: DimensionSpec, time: float) -> float:
    rested = 0.0
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        rested += min(max(time - trigger.value, 0.0), trigger.quantity)
    return time - rested


@kernel
def breaks_between(instance: Instance, spec: DimensionSpec, start: float, end: float) -> float:
    """The length of the breaks that fall between two readings of the working clock."""
    rest = 0.0
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        if start < working_clock(instance, spec, trigger.value) < end:
            rest += trigger.quantity
    return rest


@inlined
def estimated_windows(instance: Instance, task: int, vehicle: int) -> int:
    """The attribute whose windows the estimates heed: the task's, or else its location's."""
    index = task_attribute(instance, task, TIME, vehicle)
    windows = instance.attributes[index].windows
    spec = instance.tasks[task]
    if instance.has_location_attributes and windows.first == windows.end and spec.job != NONE:
        return location_attribute(instance, spec.location, TIME, vehicle)
    return index


@inlined
def stop_segment(
    instance: Instance, spec: DimensionSpec, attribute: int, service: float, arrival: float
) -> Segment:
    """A stop within the first of its windows that it can still make."""
    windows = instance.attributes[attribute].windows
    opens, closes = -FOREVER, FOREVER
    for index in range(windows.first, windows.end):
        window = instance.windows[index]
        last_moment = min(window.end + window.tardy_max, FOREVER)
        opens = working_clock(instance, spec, window.start)
        closes = working_clock(instance, spec, last_moment) + SAFE_SHARE * tolerance(last_moment)
        if arrival <= closes:
            break
    return Segment(service, 0.0, opens, closes)


@kernel
def start_segment(
    instance: Instance, spec: DimensionSpec, attribute: int, service: float
) -> Segment:
    """A shift's start, anywhere from the opening of its first window to the close of its last."""
    windows = instance.attributes[attribute].windows
    if windows.first == windows.end:
        return Segment(service, 0.0, 0.0, FOREVER)
    opens = working_clock(instance, spec, instance.windows[windows.first].start)
    closes = working_clock(instance, spec, min(instance.windows[windows.end - 1].end, FOREVER))
    return Segment(service, 0.0, opens, closes)


@kernel
def lateness_cost(instance: Instance, spec: DimensionSpec, attribute: int, arrival: float) -> float:
    windows = instance.attributes[attribute].windows
    if windows.end - windows.first != 1:
        return 0.0
    window = instance.windows[windows.first]
    late = min(arrival - working_clock(instance, spec, min(window.end, FOREVER)), window.tardy_max)
    return max(late, 0.0) * (window.tardy_cost + spec.tardy_rate)


@kernel
def parking_time(instance: Instance, route: Route, location: int) -> float:
    attribute = instance.attributes[location_attribute(instance, location, TIME, route.vehicle)]
    return attribute.quantity * instance.dimensions[route.kind, TIME].location_coef
