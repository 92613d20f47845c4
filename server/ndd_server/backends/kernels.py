"""Every entry point that the native backend and the gate can use."""

from ndd_server.compiler.faults import KernelError, warn_once
from ndd_server.invariants.kernels.routes import end_of_routes
from ndd_server.schedule.kernels.encoding import encode_routes
from ndd_server.schedule.kernels.insertions import try_insertions
from ndd_server.schedule.kernels.layout import lay_out
from ndd_server.schedule.kernels.running import run_routes

_EVALUATES = lay_out, run_routes, try_insertions, encode_routes, end_of_routes


def compile_kernels() -> None:
    from ndd_server.search.kernels.driver import drive  # only solve workers need the search

    for entry_point in drive, *_EVALUATES:
        entry_point.compile()


def load_evaluates_kernels() -> None:
    """Loads those that are compiled. Evaluate can do without them, so it never waits or fails."""
    try:
        for entry_point in _EVALUATES:
            entry_point.load()
    except KernelError as error:
        warn_once(f"{error}. Until then Evaluate gives the same answers, but more slowly")


def has_evaluates_kernels() -> bool:
    return all(entry_point.is_loaded for entry_point in _EVALUATES)
