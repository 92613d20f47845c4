"""The rules that span several routes. Every caller goes through the one list here."""

from collections.abc import Iterable

from ndd_server.evaluation.facts import PlanFacts
from ndd_server.evaluation.rules import (
    changes,
    patterns,
    period_costs,
    pins,
    same_vehicle,
    skips,
    together,
    weekly_time,
)
from ndd_server.evaluation.rules.interface import PlanRule, Room, Terms
from ndd_server.model.problem import Job

# Breaches are reported in this order, and each rule narrows the room that those before it leave.
PLAN_RULES: list[type[PlanRule]] = [
    weekly_time.WeeklyTime,
    patterns.Patterns,
    skips.Skips,
    same_vehicle.SameVehicle,
    pins.Pins,
    changes.Changes,
    together.Together,
    period_costs.PeriodCosts,
]


def rules_for(plan: PlanFacts) -> list[PlanRule]:
    """Returns the rules that apply to this plan's model and options."""
    return [rule(plan) for rule in PLAN_RULES if rule.applies(plan.problem, plan.options)]


def room_for(job: Job, rules: Iterable[PlanRule]) -> Room:
    """Returns what these rules leave open to an unserved job."""
    room = Room((Terms(job.profile),))
    for rule in rules:
        room = rule.narrow(job, room)
    return room
