"""Refuses a request that is past a limit, by counting alone."""

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, Findings
from ndd_server.model.limits import Limits

# Each of these multiplies the work of every route, so none is left to the message's size.
MAX_WINDOWS = 1_000  # different ones, in one list
MAX_TRIGGERS = 1_000  # of one vehicle
MAX_BREAK_WINDOWS = 4  # of one vehicle's triggers, those with `latest`
MAX_REST_RULES = 4  # of one vehicle
MAX_OTHER_SITES = 100  # of one task
MAX_OTHER_SITES_IN_ALL = 200_000
MAX_SKILLS = 1_000  # of one job or vehicle
MAX_LAYERS = 256  # of one class on one dimension
MAX_DEFINITIONS = 100_000  # each of classes, cost classes, rules, generators and attributes
_MIN_PLAN_VISITS = 100_000


def check_sizes(model: model_pb2.Model, limits: Limits) -> None:
    findings = Findings()
    root = FieldPath(findings, "model")
    config, config_place = model.dimensions, root.at("dimensions")
    dimensions = (
        config.HasField("timeConfig")
        + config.HasField("distanceConfig")
        + len(config.capacityDimensions)
    )
    within(len(model.jobs), limits.jobs, "jobs", root.at("jobs"))
    within(len(model.locations), limits.locations, "locations", root.at("locations"))
    within(dimensions, limits.dimensions, "dimensions", config_place.at("capacityDimensions"))
    fleet_fits = within(len(model.vehicles), limits.vehicles, "vehicles", root.at("vehicles"))
    period_fits = within(config.periodLength, limits.days, "days", config_place.at("periodLength"))
    if fleet_fits and period_fits:
        vehicle_days = len(model.vehicles) * config.periodLength
        within(vehicle_days, limits.vehicle_days, "vehicle-days", root.at("vehicles"))
    for field in ("vehicleClasses", "vehicleCostClasses", "transitRules", "transitGenerators"):
        within(len(getattr(model, field)), MAX_DEFINITIONS, field, root.at(field))
    findings.raise_errors()


def within(count: int, limit: int, things: str, path: FieldPath) -> bool:
    if count > limit:
        path.error("OVER_LIMIT", f"{count:,} {things} are over the limit of {limit:,}")
    return count <= limit


def max_plan_visits(task_count: int, period_length: int) -> int:
    """Room for any sound plan twice over, so that a bad one can still be evaluated."""
    return max(_MIN_PLAN_VISITS, 2 * task_count * period_length)
