"""Turns each customer into a location and a job."""

from collections.abc import Mapping, Sequence

from ndd.v1.model_pb2 import Job, Location, Model
from ndd_client.depot_tasks import LOAD_PREFIX, UNLOAD_PREFIX
from ndd_client.sheets.context import TIME, Context, add_windows, unique
from ndd_client.sheets.customers import Customer
from ndd_client.sheets.hours import NEVER, Span
from ndd_client.sheets.quantities import add_quantity
from ndd_client.sheets.sites import Yards
from ndd_client.sheets.vehicles import Vehicle

Loads = Mapping[str, Sequence[float]]  # Each unit has an amount for each weekday.
Week = tuple[tuple[Span, ...], ...]


class JobBuilder:
    def __init__(
        self,
        model: Model,
        context: Context,
        fleet: Sequence[Vehicle],
        yards: Yards,
        customers: Sequence[Customer],
    ) -> None:
        self._model, self._context, self._yards = model, context, yards
        self._task_ids = {each.identity.id for each in customers}
        self._bounded = {unit for vehicle in fleet for unit in vehicle.capacities}
        self._odd_weeks: dict[Week, list[str]] = {}  # No rule keeps these vehicles' pauses.
        for vehicle in fleet:
            if vehicle.shift.has_odd_pauses:
                self._odd_weeks.setdefault(tuple(vehicle.shift.hours), []).append(
                    vehicle.identity.id
                )

    def add(self, customer: Customer, usual_penalty: float) -> Job:
        own, location = customer.identity.id, self._add_location(customer)
        penalty = usual_penalty if customer.penalty is None else customer.penalty
        job = self._model.jobs.add(id=own, penalty=penalty, skills=customer.skills)
        customer.cycle.set_on(job)
        if customer.vehicles:
            job.vehicleRelations.type = Job.VehicleRelation.INCLUSIVE
            job.vehicleRelations.vehicleIds.extend(customer.vehicles)
        # A job has at most two tasks, so it either loads at a site or unloads at one.
        loads = bool(customer.deliveries) and self._yards.loads
        unloads = bool(customer.collections) and self._yards.unloads and not loads
        is_pickup = unloads or (bool(customer.collections) and not customer.deliveries)
        visit = job.pickupTask if is_pickup else job.dropoffTask
        visit.taskId = visit.locationId = own
        self._add_times(visit, customer)
        if is_pickup:
            # Whatever a job unloads beyond what it loads is aboard from the start of the shift.
            self._add_loads(visit, _difference(customer.collections, customer.deliveries))
        else:
            self._add_loads(visit, _difference({}, customer.deliveries))
            self._add_returns(location, customer)
        place, crew = customer.identity.geocode, customer.crew
        if loads:
            self._place(job.pickupTask, LOAD_PREFIX + own, self._yards.loading_sites(place, crew))
            self._add_loads(job.pickupTask, customer.deliveries)
        if unloads:
            self._place(
                job.dropoffTask, UNLOAD_PREFIX + own, self._yards.unloading_sites(place, crew)
            )
            self._add_loads(job.dropoffTask, _difference({}, customer.collections))
        return job

    def _add_location(self, customer: Customer) -> Location:
        own, name, address, (latitude, longitude) = customer.identity
        location = self._model.locations.add(
            id=own,
            name=name if name != own else None,
            address=address or None,
            closedWeekdays=sorted(customer.opening.closed.weekdays),
            closedDays=sorted(customer.opening.closed.days),
        )
        location.geocode.latitude, location.geocode.longitude = latitude, longitude
        return location

    def _add_times(self, visit: Job.Task, customer: Customer) -> None:
        times = add_quantity(visit, TIME, customer.minutes)
        if customer.opening.has_hours:
            owner = {weekday: time for time in times for weekday in time.weekdays}
            for time in times:
                by_weekday = enumerate(customer.opening.starts)
                own = [s if owner.get(day, times[0]) is time else () for day, s in by_weekday]
                add_windows(time.windows, own)
        for week, vehicles in self._odd_weeks.items():
            starts = _starts_within(week, customer)
            for time in add_quantity(visit, TIME, customer.minutes, vehicles):
                for span in sorted({span for own in starts for span in own}) or [NEVER]:
                    weekdays = [weekday for weekday, own in enumerate(starts) if span in own]
                    time.windows.add(start=span[0], end=span[1], weekdays=weekdays)

    def _add_loads(self, task: Job.Task, loads: Loads) -> None:
        for unit, amounts in loads.items():
            add_quantity(task, self._context.dimension(unit), amounts)

    def _add_returns(self, location: Location, customer: Customer) -> None:
        """Adds what is collected beside a delivery. On the task, the two would be netted."""
        row, closed = customer.row, customer.opening.closed.weekdays
        for unit, amounts in customer.collections.items():
            own = {amount for weekday, amount in enumerate(amounts) if weekday not in closed}
            location.attributes.add(
                dimensionId=self._context.dimension(unit), quantity=max(own or amounts)
            )
            if len(own) > 1:
                message = "beside a delivery it cannot differ by weekday, so the largest is used"
                row.warn_once("collect", message, unit)
            if self._yards.unloads and unit in self._bounded:
                message = "what is collected beside a delivery stays aboard until the route ends"
                row.warn_once("collect", message, unit)

    def _place(self, task: Job.Task, name: str, sites: Sequence[str]) -> None:
        task.taskId, task.locationId = unique(name, self._task_ids), sites[0]
        task.otherLocationIds.extend(sites[1:])
        self._task_ids.add(task.taskId)


def _difference(loaded: Loads, unloaded: Loads) -> Loads:
    result = dict(loaded)
    for unit, amounts in unloaded.items():
        own = loaded.get(unit, [0.0] * len(amounts))
        result[unit] = [first - second for first, second in zip(own, amounts, strict=True)]
    return result


def _starts_within(week: Week, customer: Customer) -> list[list[Span]]:
    """Returns, by weekday, when a visit may start if it is to end within one of these spans."""
    return [
        [
            (start, end)
            for opens, closes in starts
            for begins, ends in shift
            if (start := max(opens, begins)) <= (end := min(closes, ends - minutes))
        ]
        for shift, starts, minutes in zip(
            week, customer.opening.starts, customer.minutes, strict=True
        )
    ]
