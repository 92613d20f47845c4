"""What a plan's numbers mean, in the model's own units."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from ndd.v1.model_pb2 import InternalDimension, Job, Model
from ndd.v1.request_pb2 import Baseline, SolveOptions, SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Infeasibility, Plan
from ndd_client.calendar import Calendar
from ndd_client.plan import tasks_of
from ndd_client.sheets.context import Contact
from ndd_client.sheets.last_plan.baseline import Overruled

if TYPE_CHECKING:
    from ndd_server.cli.plans.rules import Rules

_UNITS = {
    InternalDimension.SECONDS: ("s", 1),
    InternalDimension.MINUTES: ("min", 60),
    InternalDimension.HOURS: ("h", 3600),
    InternalDimension.DAYS: ("days", 86400),
    InternalDimension.KILOMETRES: ("km", 0),
    InternalDimension.MILES: ("mi", 0),
}
_Attribute = TypeVar(
    "_Attribute", SolutionResponse.StopAttribute, SolutionResponse.InterStopAttribute
)


class Costs(NamedTuple):
    running: float
    penalties: float  # They are for jobs left out and visits skipped.
    changes: float


class Measures:
    def __init__(
        self,
        request: SolveRequest,
        calendar: Calendar | None = None,
        *,
        from_sheets: bool = False,
        contacts: Mapping[str, Contact] | None = None,
        overruled: Mapping[str, Overruled] | None = None,
    ) -> None:
        self.contacts, self.overruled = contacts or {}, overruled or {}
        self.keeps_vehicles = request.baseline.keep == Baseline.DAYS_AND_VEHICLES
        self.days_off = {each.id: frozenset(each.daysOff) for each in request.model.vehicles}
        self.request, self.model, self.from_sheets = request, request.model, from_sheets
        self.calendar = calendar or Calendar.of(request.model)
        self.locations = {location.id: location for location in request.model.locations}
        self.jobs = {job.id: job for job in request.model.jobs}
        self.trades_changes = request.options.tradeOff == SolveOptions.CHANGES
        dimensions = request.model.dimensions
        self.units = {each.id: each.units for each in dimensions.capacityDimensions}
        self.capacities = list(self.units)
        self.time = dimensions.timeConfig.id if dimensions.HasField("timeConfig") else None
        self.distance = (
            dimensions.distanceConfig.id if dimensions.HasField("distanceConfig") else None
        )
        for config in (dimensions.timeConfig, dimensions.distanceConfig):
            if config.HasField("id"):
                self.units[config.id] = _UNITS[config.measurementUnit][0]
        self.seconds_per_unit = _UNITS[dimensions.timeConfig.measurementUnit][1]
        self.balance = request.options.balanceDimensionId or self.time or self.distance
        self.over_routes = request.options.balanceOver == SolveOptions.ROUTES
        self.job_of_task = {task.taskId: job for job in self.model.jobs for task in tasks_of(job)}

    @property
    def workload_unit(self) -> str:
        if self.balance is None:
            return "tasks" if self.model.HasField("dimensions") else ""
        return self.units.get(self.balance, "")

    @property
    def peak_name(self) -> str:
        return "Busiest route" if self.over_routes else "Busiest day"

    def clock(self, value: float) -> str:
        minutes = round(value * self.seconds_per_unit / 60)
        hours, minute = divmod(abs(minutes), 60)
        return f"{'-' if minutes < 0 else ''}{hours:02}:{minute:02}"

    @property
    def names_days(self) -> bool:
        return self.calendar.first_weekday is not None

    def days(self, days: Iterable[int]) -> str:
        return (", " if self.names_days else " ").join(map(self.calendar.name, days))

    def customer(self, job: Job) -> str:
        location = self.locations.get(customer_location(job))
        return (location and location.name) or job.id

    def contact(self, job_id: str) -> Contact:
        """A customer who has gone has what the baseline said."""
        known = self.contacts.get(job_id, Contact())
        job = self.jobs.get(job_id)
        return known._replace(name=self.customer(job) if job else known.name or job_id)

    @cached_property
    def may_skip(self) -> bool:
        """Tells whether a plan may pay for visits that it skips."""
        model = self.model
        has_lost_days = any(self.days_off.values()) or any(e.closedDays for e in model.locations)
        return any(job.skipCost for job in model.jobs) and bool(
            has_lost_days or model.dimensions.holidays
        )

    def label(self, job_id: str) -> str:
        """The id, with the customer's name if that is another."""
        name = self.contact(job_id).name
        return job_id if name == job_id else f"{name} ({job_id})"

    def place(self, location_id: str) -> str:
        location = self.locations.get(location_id)
        return (location and location.name) or location_id

    def job_id(self, text: str) -> str:
        """That of the one customer with this name, unless the text is an id."""
        named = [job.id for job in self.model.jobs if self.customer(job) == text]
        return named[0] if text not in self.jobs and len(named) == 1 else text

    def span(self, route: SolutionResponse.Route) -> tuple[float, float]:
        """When it starts and ends."""
        first, last = (attribute(route.stops[at].attributes, self.time or "") for at in (0, -1))
        return first.startValue, last.endValue

    @cached_property
    def rules(self) -> "Rules":
        from ndd_server.cli.plans.rules import Rules  # the evaluator is slow to import

        return Rules(self.request)

    def workloads(self, plan: Plan) -> list[float]:
        """Of each of its routes."""
        return [
            stops + (travelled(route, self.balance) if self.balance else 0.0)
            for route, stops in zip(plan.routes, self.rules.stop_workloads(plan), strict=True)
        ]

    def peak(self, plan: Plan) -> float:
        totals: defaultdict[int, float] = defaultdict(float)
        for index, (route, work) in enumerate(zip(plan.routes, self.workloads(plan), strict=True)):
            totals[index if self.over_routes else route.day] += work
        return max(totals.values(), default=0.0)

    def by_job(self, tasks: Iterable[Infeasibility]) -> dict[str, list[str]]:
        """Each job's reasons, said once though both of its tasks carry them."""
        reasons: dict[str, dict[str, None]] = {}
        for item in tasks:
            job = self.job_of_task.get(item.task_id)
            reasons.setdefault(job.id if job else item.task_id, {})[item.message] = None
        return {job: list(messages) for job, messages in reasons.items()}

    @cached_property
    def not_due(self) -> set[str]:
        """The jobs that need no visit in this period."""
        may_rest = self.request.baseline.nominations or any(
            j.daysSinceVisit for j in self.model.jobs
        )
        return self.rules.not_due() if may_rest and self.model.jobs else set()

    def penalty_for_jobs(self, plan: Plan) -> float:
        excused = plan.nominated_days().keys() | self.not_due
        return sum(job.penalty for job in self.model.jobs if job.id not in excused)

    def costs(self, plan: Plan) -> Costs:
        price, penalties = self.request.baseline.changeCost, self.penalty_for_jobs(plan)
        penalties = self.rules.penalty(plan) if self.may_skip else penalties
        changes = len(self.rules.changed(plan)) if price and self.model.jobs else 0
        return Costs(plan.running_cost, penalties, price * changes)

    def total_cost(self, plan: Plan) -> float:
        return sum(self.costs(plan))


def attribute(attributes: Iterable[_Attribute], dimension: str) -> _Attribute:
    return next(each for each in attributes if each.dimId == dimension)


def travelled(route: SolutionResponse.Route, dimension: str) -> float:
    legs = (attribute(leg.attributes, dimension) for leg in route.interStops)
    return sum(max(0.0, leg.endValue - leg.startValue) for leg in legs)


def is_on_a_plane(model: Model) -> bool:
    attributes = (each for vehicles in model.vehicleClasses for each in vehicles.attributes)
    return any(each.transitGeneratorId == "euclidean" for each in attributes)


def customer_location(job: Job) -> str:
    return (job.dropoffTask if job.HasField("dropoffTask") else job.pickupTask).locationId
