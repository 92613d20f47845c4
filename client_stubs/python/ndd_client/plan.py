"""An evaluated plan, and flat views of it."""

from dataclasses import dataclass, field

from ndd.v1.model_pb2 import Job, Model
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client.calendar import Calendar

Row = dict[str, str | int | float]


@dataclass(frozen=True, slots=True)
class Infeasibility:
    task_id: str
    code: str  # such as LATE or UNSERVED; empty if the backend gives none
    message: str  # without the code
    detail: SolutionResponse.Infeasibility.Info = field(repr=False)


@dataclass(frozen=True, slots=True)
class Plan:
    response: SolutionResponse = field(repr=False)
    model_id: str | None = None
    warnings: tuple[str, ...] = ()
    model: Model = field(default_factory=Model, repr=False)  # empty if only its id was sent

    @property
    def calendar(self) -> Calendar:
        return Calendar.of(self.model)

    @property
    def routes(self) -> list[SolutionResponse.Route]:
        """Those with a task between their two shift stops, by day and vehicle."""
        return [route for route in self.response.instance.routes if len(route.stops) > 2]

    @property
    def running_cost(self) -> float:
        """The cost of all routes. A point's cost also has the period's cost and the penalties."""
        return sum(route_cost(route) for route in self.routes)

    @property
    def unused_vehicles(self) -> list[str]:
        """The ids of the vehicles that have no task on any day."""
        used = {route.vehicleId for route in self.routes}
        listed = dict.fromkeys(route.vehicleId for route in self.response.instance.routes)
        return [vehicle for vehicle in listed if vehicle not in used]

    @property
    def period_cost(self) -> float:
        """The sum of the `periodCost` of the vehicles that are used. It needs the model."""
        used = {route.vehicleId for route in self.routes}
        return sum(vehicle.periodCost for vehicle in self.model.vehicles if vehicle.id in used)

    @property
    def left_out(self) -> list[Infeasibility]:
        """The tasks that are on no route, and why."""
        found = list_infeasibilities(self.response.instance)
        unserved = {item.task_id for item in found if item.code == "UNSERVED"}
        return [item for item in found if item.task_id in unserved]

    @property
    def broken(self) -> list[Infeasibility]:
        """The constraints that the plan breaks. Leaving a job out breaks none."""
        unserved = {item.task_id for item in self.left_out}
        found = list_infeasibilities(self.response.instance)
        return [item for item in found if item.task_id not in unserved]

    def nominated_days(self) -> dict[str, list[int]]:
        """The days on which each served job is visited."""
        days: dict[str, set[int]] = {}
        for route in self.routes:
            for stop in route.stops[1:-1]:
                days.setdefault(stop.jobId, set()).add(route.day)
        return {job: sorted(visits) for job, visits in days.items()}

    def nominated_dates(self) -> dict[str, list[str]]:
        """The same days by name, such as "Wed 17 Mar"."""
        name = self.calendar.name
        return {job: [*map(name, days)] for job, days in self.nominated_days().items()}

    def rows(self) -> list[Row]:
        """One for each stop of each used route, ready for `csv.DictWriter` or a data frame."""
        rows = [_row(route, stop) for route in self.routes for stop in route.stops]
        calendar, places = self.calendar, {each.id: each for each in self.model.locations}
        shown = [
            key for key in ("name", "address") if any(getattr(p, key) for p in places.values())
        ]
        for row in rows:
            if calendar.first_date:
                row["date"] = calendar.name(int(row["day"]), year=True)
            row |= {key: getattr(places[str(row["location"])], key) for key in shown}
        return rows


def tasks_of(job: Job) -> list[Job.Task]:
    return [getattr(job, name) for name in ("pickupTask", "dropoffTask") if job.HasField(name)]


def route_cost(route: SolutionResponse.Route) -> float:
    standing = (a.cost + a.slackCost + a.tardyCost for s in route.stops for a in s.attributes)
    moving = (a.cost for leg in route.interStops for a in leg.attributes)
    breaks = (rule.cost for rule in route.transitRuleAttributes)
    return sum(route.fixedCost) + sum(standing) + sum(moving) + sum(breaks)


def list_infeasibilities(instance: SolutionResponse.SolutionInstance) -> list[Infeasibility]:
    found = []
    for task in instance.infeasibilities:
        for info in task.infeasibilityInfo:
            code, colon, rest = info.message.partition(":")
            if not (colon and code.isidentifier() and code.isupper()):
                code, rest = "", info.message
            found.append(Infeasibility(task.taskId, code, rest.strip(), info))
    return found


def _row(route: SolutionResponse.Route, stop: SolutionResponse.Stop) -> Row:
    row: Row = {
        "day": route.day,
        "vehicle": route.vehicleId,
        "sequence": stop.sequence,
        "job": stop.jobId,
        "task": stop.taskId,
        "location": stop.locationId,
    }
    for attribute in stop.attributes:
        row[f"{attribute.dimId}_start"] = attribute.startValue
        row[f"{attribute.dimId}_end"] = attribute.endValue
        row[f"{attribute.dimId}_slack"] = attribute.slackValue
        row[f"{attribute.dimId}_tardy"] = attribute.tardyValue
    return row
