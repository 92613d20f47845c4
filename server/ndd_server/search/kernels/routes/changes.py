"""Notes how much later a run could leave before some choice in it would change.

Leaving later moves only what comes before the first wait.
"""

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.instance import DimensionSpec, Instance, Slice
from ndd_server.search.kernels.data.scratch import Runs


@inlined
def note_change(runs: Mutable[Runs], delay: float) -> None:
    if delay > 0.0:
        runs.current.delay_to_change = min(runs.current.delay_to_change, delay)


@inlined
def note_triggers(
    instance: Instance, runs: Mutable[Runs], spec: DimensionSpec, value: float
) -> None:
    if runs.notes_changes and runs.current.waited == 0.0:
        for index in range(spec.triggers.first, spec.triggers.end):
            note_change(runs, instance.triggers[index].value - value)


@kernel
def note_windows(
    instance: Instance, runs: Mutable[Runs], spec: DimensionSpec, windows: Slice, value: float
) -> None:
    for index in range(windows.first, windows.end):
        window = instance.windows[index]
        note_change(runs, window.start - window.slack_max - value)
        note_change(runs, window.start - value)
        note_change(runs, window.end - value)
        note_change(runs, window.end + window.tardy_max - value)
        tardy = window.tardy_cost + spec.tardy_rate
        for later in range(index + 1, windows.end if window.tardy_max * tardy > 0.0 else 0):
            coming = instance.windows[later]
            if coming.start > window.end:  # where waiting gets cheaper than being late
                slack = coming.slack_cost + spec.slack_rate
                gap = coming.start - window.end
                note_change(runs, window.end + gap * slack / (slack + tardy) - value)
