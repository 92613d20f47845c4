"""Declares what a full run notes for Evaluate's answer, if the instance `keeps_journal`."""

from ndd_server.compiler import Struct, Table


class StopValues(Struct):
    """Holds one dimension's values at one stop, and on the leg that leads to it."""

    leg_start: float
    leg_end: float
    leg_cost: float
    start: float
    end: float
    cost: float
    slack: float
    slack_cost: float
    tardy: float
    tardy_cost: float


class BreakTaken(Struct):
    dimension: int
    trigger: int  # or a rest's number among the names
    from_slot: int
    to_slot: int
    start: float
    end: float
    cost: float


class Journal(Struct):
    """An instance that keeps a journal has no matrices, so the legs are given here too."""

    transits: Table[float]  # slot, dimension: to that stop
    values: Table[StopValues]  # likewise
    breaks: Table[BreakTaken]
    first_break: int  # of the run under way
    slot: int
    dimension: int
