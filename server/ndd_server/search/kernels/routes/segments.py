"""Estimates a route's timing, in constant time for each position.

The estimates run on the working clock, which stands still during breaks. There a break at a set
time simply vanishes, and leaves only windows that have moved. For a break in a window the clock is
hopeful: windows open as if the break began as early as it may, and close as if it began as late.
"""

from ndd_server.compiler import inlined, kernel
from ndd_server.search.kernels.data.instance import (
    ANY_TIME,
    TIME,
    ClockWindow,
    DimensionSpec,
    Instance,
    location_attribute,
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


@kernel
def breaks_during(
    instance: Instance, spec: DimensionSpec, route: Segment, last_opening: float
) -> float:
    """Returns the length of the breaks that a whole route takes.

    If a window opens after a break may begin, the clock has already taken that break to be over.
    """
    start, end, rest = route.earliest, earliest_end(route), 0.0
    for index in range(spec.triggers.first, spec.triggers.end):
        trigger = instance.triggers[index]
        is_over = last_opening >= trigger.working_time
        due = trigger.working_time if is_over else trigger.working_latest
        if start < trigger.working_time and due < end:
            rest += trigger.quantity
    return rest


@inlined
def estimated_window(
    instance: Instance, spec: DimensionSpec, attribute: int, parks: bool, arrival: float
) -> ClockWindow:
    """Returns the first window that a stop can still make.

    Its location's windows count only if the vehicle `parks` there.
    """
    row = instance.attributes[attribute]
    windows, index = row.site_windows if parks else row.windows, ANY_TIME
    for index in range(windows.first, windows.end):
        window = instance.clock_windows[spec.clock, index]
        if arrival <= window.due or index == windows.end - 1:
            break
        if arrival <= window.closes:
            wait = instance.clock_windows[spec.clock, index + 1].opens - arrival
            if lateness_cost(spec, window, arrival) <= wait * spec.slack_rate:
                break
    return instance.clock_windows[spec.clock, index]


@inlined
def stop_segment(window: ClockWindow, service: float, arrival: float) -> Segment:
    """Returns a stop's segment. One that is late, as far as it may be, is due when it arrives."""
    return Segment(service, 0.0, window.opens, min(max(window.due, arrival), window.closes))


@inlined
def lateness_cost(spec: DimensionSpec, window: ClockWindow, arrival: float) -> float:
    late = min(max(window.due, arrival), window.closes) - window.due
    return late * (window.tardy_cost + spec.tardy_rate)


@kernel
def start_segment(
    instance: Instance, spec: DimensionSpec, attribute: int, service: float
) -> Segment:
    """Returns the segment of a shift's start, from its first window's opening to its last's end."""
    windows = instance.attributes[attribute].windows
    if windows.first == windows.end:
        return Segment(service, 0.0, 0.0, FOREVER)
    opens = instance.clock_windows[spec.clock, windows.first].opens
    return Segment(service, 0.0, opens, instance.clock_windows[spec.clock, windows.end - 1].due)


@kernel
def parking_time(instance: Instance, route: Route, location: int) -> float:
    attribute = instance.attributes[location_attribute(instance, location, TIME, route.scope)]
    return attribute.quantity * instance.dimensions[route.kind, TIME].location_coef
