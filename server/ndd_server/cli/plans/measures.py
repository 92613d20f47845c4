"""What a plan's numbers mean, in the model's own units."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from ndd.v1.model_pb2 import InternalDimension, Job, Model, TaskSequence, TransitRule
from ndd.v1.request_pb2 import Baseline, SolveOptions, SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Infeasibility, Plan, Point
from ndd_client.calendar import WEEKDAYS, Calendar
from ndd_client.depot_tasks import DepotTasks
from ndd_client.plan import tasks_of
from ndd_client.sheets import Sheets
from ndd_client.sheets.context import Contact
from ndd_client.sheets.last_plan.baseline import Overruled
from ndd_client.sheets.shifts import PAUSE_PREFIX
from ndd_server.cli.plans.typed import Typed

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
_DAY_MINUTES = 24 * 60
_OFF_DUTY = "Off duty"
_Attribute = TypeVar(
    "_Attribute", SolutionResponse.StopAttribute, SolutionResponse.InterStopAttribute
)


class Costs(NamedTuple):
    running: float
    penalties: float  # They are for jobs left out and visits skipped.
    changes: float
    vehicles: float = 0.0  # It is paid once for each vehicle that is used at all.

    @property
    def operating(self) -> float:
        """The money that is really spent."""
        return self.running + self.vehicles


class Measures:
    def __init__(
        self,
        request: SolveRequest,
        calendar: Calendar | None = None,
        *,
        from_sheets: bool = False,
        contacts: Mapping[str, Contact] | None = None,
        overruled: Mapping[str, Overruled] | None = None,
        sheets: Sheets | None = None,
    ) -> None:
        self.typed = Typed(sheets)
        self.returns = sheets.returns if sheets else {}  # Sheets keep these beside the request.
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
        self.over_vehicles = request.options.balanceOver == SolveOptions.VEHICLES
        self.vehicles = {vehicle.id: vehicle for vehicle in self.model.vehicles}
        self.job_of_task = {task.taskId: job for job in self.model.jobs for task in tasks_of(job)}

    @property
    def workload_unit(self) -> str:
        if self.balance is None:
            return "tasks" if self.model.HasField("dimensions") else ""
        return self.units.get(self.balance, "")

    @property
    def peak_name(self) -> str:
        if self.over_vehicles:
            return "Busiest vehicle a day"
        return "Busiest route" if self.over_routes else "Busiest day"

    def minutes(self, value: float) -> int:
        """Every output rounds a time so: to whole seconds, and then half a minute up."""
        return (round(value * self.seconds_per_unit) + 30) // 60

    def hours(self, value: float) -> float:
        return value * self.seconds_per_unit / 3600

    def clock(self, value: float) -> str:
        """Gives a length of time, which may pass 24 hours."""
        return _hours_and_minutes(self.minutes(value))

    def time_of_day(self, value: float, day: int | None = None) -> str:
        """Such as "09:05", or "02:00 Tue" after the midnight of a shift that starts on `day`."""
        minutes = self.minutes(value)
        later = max(minutes // _DAY_MINUTES, 0)
        time = _hours_and_minutes(minutes - later * _DAY_MINUTES)
        return f"{time} {self.day_after(day, later)}" if later else time

    def day_after(self, day: int | None, later: int) -> str:
        """Names the weekday that is so many days after a day, or else counts them."""
        first = self.calendar.first_weekday
        if day is None or first is None or later >= len(WEEKDAYS):
            return f"+{later}"
        return WEEKDAYS[(first + day % self.calendar.week_length + later) % 7][:3]

    def period(self, start: float, end: float, day: int | None = None) -> str:
        """Such as "22:00-02:00 Tue", or "02:00-05:00 Tue"."""
        first, last = (self.time_of_day(each, day) for each in (start, end))
        time, _, weekday = first.partition(" ")
        return f"{time if weekday == last.partition(' ')[2] else first}-{last}"

    @property
    def names_days(self) -> bool:
        return self.calendar.first_weekday is not None

    def days(self, days: Iterable[int]) -> str:
        return (", " if self.names_days else " ").join(map(self.calendar.name, days))

    @cached_property
    def depot_tasks(self) -> DepotTasks:
        return DepotTasks(self.model)

    def customer_task(self, job: Job) -> Job.Task:
        return self.depot_tasks.customer_task(job)

    def location_of(self, job: Job) -> str:
        """The id of the customer's own location, and not of a depot or a tip."""
        return self.customer_task(job).locationId

    def customer(self, job: Job) -> str:
        location = self.locations.get(self.location_of(job))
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
        """A request's customer has its id beside its name, and a sheet's has only `name`."""
        return self.name(job_id) if self.from_sheets else self._with_id(job_id)

    def name(self, job_id: str) -> str:
        """The customer's name, with its id only if another customer has that name too."""
        name = self.contact(job_id).name
        others = self._namesakes[name] - (job_id in self.jobs)
        return self._with_id(job_id) if others else name

    def _with_id(self, job_id: str) -> str:
        name = self.contact(job_id).name
        return job_id if name == job_id else f"{name} ({job_id})"

    @cached_property
    def _namesakes(self) -> Counter[str]:
        return Counter(map(self.customer, self.model.jobs))

    def task_name(self, task_id: str) -> str:
        """Such as "Hogan's Bar", or "Load for Hogan's Bar"."""
        if (job := self.job_of_task.get(task_id)) is None:
            return task_id.partition(":")[2] or task_id  # A shift's stop goes by its vehicle.
        if task_id == self.customer_task(job).taskId:
            return self.name(job.id)
        return f"{'Load' if task_id == job.pickupTask.taskId else 'Unload'} for {self.name(job.id)}"

    @cached_property
    def vehicle_noun(self) -> str:
        """Is the planner's own word, if the name of every vehicle has it."""
        names = [name.casefold() for name in self.vehicles]
        nouns = (n for n in ("van", "truck", "lorry") if all(n in each.split() for each in names))
        return next(nouns, "vehicle") if names else "vehicle"

    def break_name(self, taken: SolutionResponse.TransitRuleAttribute) -> str:
        prefix = taken.ruleId.rstrip("0123456789")
        if self.from_sheets and prefix == PAUSE_PREFIX:
            return _OFF_DUTY
        return "Rest" if prefix in self._rest_prefixes else "Break"

    def breaks(self, route: SolutionResponse.Route) -> list[tuple[str, float, float]]:
        """Gives the name, the start and the end of each, in order."""
        taken = (each for each in route.transitRuleAttributes if each.dimId == self.time)
        found = [(self.break_name(each), each.startValue, each.endValue) for each in taken]
        return sorted(found, key=lambda each: each[1])

    @cached_property
    def _rest_prefixes(self) -> set[str]:
        rests = (rule for rule in self.model.transitRules if rule.counts != TransitRule.CLOCK)
        return {rule.ruleIdPrefix.rstrip("0123456789") for rule in rests}

    @cached_property
    def tasks_with_choice(self) -> set[str]:
        """The ids of the tasks that may be done at any of several sites."""
        return {t.taskId for job in self.model.jobs for t in tasks_of(job) if t.otherLocationIds}

    def sequence(self, route: SolutionResponse.Route) -> TaskSequence:
        """Gives the route as a request has it, with the sites that it chose."""
        return self.depot_tasks.sequence_of(route)

    def place(self, location_id: str) -> str:
        location = self.locations.get(location_id)
        return (location and location.name) or location_id

    @cached_property
    def places_named(self) -> Counter[str]:
        return Counter(map(self.place, self.locations))

    def job_id(self, text: str) -> str:
        """That of the one customer with this name, unless the text is an id."""
        named = [job.id for job in self.model.jobs if self.customer(job) == text]
        return named[0] if text not in self.jobs and len(named) == 1 else text

    def span(self, route: SolutionResponse.Route) -> tuple[float, float]:
        """When it starts and ends."""
        first, last = (attribute(route.stops[at].attributes, self.time or "") for at in (0, -1))
        return first.startValue, last.endValue

    def time_at_work(self, route: SolutionResponse.Route) -> float:
        """Is the route's span, without the gap of a split shift."""
        start, end = self.span(route)
        return end - start - sum(b - a for name, a, b in self.breaks(route) if name == _OFF_DUTY)

    def overtime(self, route: SolutionResponse.Route) -> float:
        vehicle = self.vehicles.get(route.vehicleId)
        if vehicle is None or vehicle.costClassId not in self._overtime_after:
            return 0.0
        start, end = self.span(route)
        return max(end - start - self._overtime_after[vehicle.costClassId], 0.0)

    @property
    def has_overtime(self) -> bool:
        return bool(self._overtime_after)

    @cached_property
    def _overtime_after(self) -> dict[str, float]:
        classes = self.model.vehicleCostClasses if self.time else ()
        return {each.id: each.overtimeAfter for each in classes if each.HasField("overtimeAfter")}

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
        totals: defaultdict[int | str, float] = defaultdict(float)
        for index, (route, work) in enumerate(zip(plan.routes, self.workloads(plan), strict=True)):
            if self.over_vehicles:
                totals[route.vehicleId] += work / self.rules.working_days(route.vehicleId)
            else:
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
        left_out = (job for job in self.model.jobs if job.id not in excused)
        return sum(job.penalty for job in left_out if self.has_own_penalty(job.id))

    def has_own_penalty(self, job_id: str) -> bool:
        """Sheets make up a penalty for an empty cell, which is no money and is never shown."""
        return not self.from_sheets or job_id in self.typed.own_penalties

    def period_cost(self, vehicle_ids: Iterable[str]) -> float:
        return sum(self.vehicles[each].periodCost for each in self.vehicles.keys() & vehicle_ids)

    def costs(self, plan: Plan) -> Costs:
        price, penalties = self.request.baseline.changeCost, self.penalty_for_jobs(plan)
        if self.may_skip and not self.from_sheets:  # Sheets make up the price of a skipped visit.
            penalties = self.rules.penalty(plan)
        changes = len(self.rules.changed(plan)) if price and self.model.jobs else 0
        vehicles = self.period_cost({route.vehicleId for route in plan.routes})
        return Costs(plan.running_cost, penalties, price * changes, vehicles)

    def cost_of(self, point: Point) -> float:
        """Is its objective, without the penalties that sheets make up for whole customers."""
        if not self.from_sheets:
            return point.cost
        tasks = {task for route in point.routes for task in route.taskId}
        excused = {self.job_of_task[task].id for task in tasks} | self.not_due
        left_out = (job for job in self.model.jobs if job.id not in excused)
        return max(
            point.cost - sum(j.penalty for j in left_out if not self.has_own_penalty(j.id)), 0
        )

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
    """`Measures.location_of` also knows the depots of the job's model."""
    return DepotTasks(Model(jobs=[job])).customer_task(job).locationId


def _hours_and_minutes(minutes: int) -> str:
    hours, minute = divmod(abs(minutes), 60)
    return f"{'-' if minutes < 0 else ''}{hours:02}:{minute:02}"
