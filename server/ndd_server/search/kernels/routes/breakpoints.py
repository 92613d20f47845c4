"""Notes the next *breakpoint*: the leaving time at which some choice in a run would change.

Leaving later moves only what comes before the first wait.
"""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.break_state import AS_FIXED
from ndd_server.search.kernels.data.instance import DimensionSpec, Instance, Slice
from ndd_server.search.kernels.data.scratch import RouteScratch


@inlined
def note_breakpoint(scratch: Mutable[RouteScratch], delay: float) -> None:
    if delay > 0.0:
        scratch.current.delay_to_breakpoint = min(scratch.current.delay_to_breakpoint, delay)


@inlined
def note_triggers(
    instance: Instance, scratch: Mutable[RouteScratch], spec: DimensionSpec, value: float
) -> None:
    if scratch.notes_breakpoints and scratch.current.waited == 0.0:
        for index in range(spec.triggers.first, spec.triggers.end):
            if scratch.breaks.placings[index] == AS_FIXED:
                note_breakpoint(scratch, instance.triggers[index].value - value)
                note_breakpoint(scratch, instance.triggers[index].latest - value)


@kernel
def note_windows(
    instance: Instance,
    scratch: Mutable[RouteScratch],
    spec: DimensionSpec,
    windows: Slice,
    value: float,
) -> None:
    for index in range(windows.first, windows.end):
        window = instance.windows[index]
        note_breakpoint(scratch, window.start - window.slack_max - value)
        note_breakpoint(scratch, window.start - value)
        note_breakpoint(scratch, window.end - value)
        note_breakpoint(scratch, window.end + window.tardy_max - value)
        tardy = window.tardy_cost + spec.tardy_rate
        for later in range(index + 1, windows.end if window.tardy_max * tardy > 0.0 else 0):
            coming = instance.windows[later]
            if coming.start > window.end:  # where waiting gets cheaper than being late
                slack = coming.slack_cost + spec.slack_rate
                gap = coming.start - window.end
                note_breakpoint(scratch, window.end + gap * slack / (slack + tardy) - value)
