"""What each vehicle does over the whole period, and how many of each kind a plan needs."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Plan
from ndd_client.plan import route_cost
from ndd_client.standing_days import listing
from ndd_server.cli.plans import amounts
from ndd_server.cli.plans.measures import Measures, travelled


class VehicleUse(NamedTuple):
    id: str
    kind: str  # Such as "like Van 1 (900 kg)", after the first vehicle of that kind.
    customers: int
    visits: int
    days: int
    distance: float
    hours: tuple[float, ...]  # They are by week, and there are none in a model with no time.
    overtime: float  # It is in hours too.
    cost: float  # It includes the period cost.
    period_cost: float

    @property
    def is_used(self) -> bool:
        return self.days > 0


class Fleet(NamedTuple):
    weeks: list[str]  # These head the hours.
    vehicles: list[VehicleUse]

    @property
    def unused(self) -> list[str]:
        return [each.id for each in self.vehicles if not each.is_used]

    @property
    def needed(self) -> str:
        """Such as "3 of 5: 2 like Van 1 (900 kg) and 1 like Truck 1 (3,000 kg)"."""
        kinds = Counter(each.kind for each in self.vehicles if each.is_used)
        words = f"{kinds.total():,} of {len(self.vehicles):,}"
        all_kinds = {each.kind for each in self.vehicles}
        if kinds and len(all_kinds) > 1:
            words += f": {listing([f'{number:,} {kind}' for kind, number in kinds.items()])}"
        return words

    @property
    def summary(self) -> str:
        unused = f" Unused: {', '.join(self.unused)}." * bool(self.unused)
        return f"Vehicles used: {self.needed}.{unused}"


def fleet_of(plan: Plan, measures: Measures) -> Fleet:
    """With only a modelID, the period and the vehicles are not known, and it is empty."""
    routes = defaultdict(list)
    for route in plan.routes:
        routes[route.vehicleId].append(route)
    calendar, kinds = measures.calendar, kinds_of(measures)
    weeks = [
        f"Week of {calendar.name(week * calendar.week_length).partition(' ')[2]}"
        if calendar.first_date
        else f"Week {week + 1}"
        for week in range(calendar.weeks if measures.time else 0)
    ]
    return Fleet(weeks, [_use(each, kinds[each], routes[each], measures) for each in kinds])


def fleet_table(
    fleet: Fleet, measures: Measures, *, numbers_weeks: bool = False
) -> list[list[str | float]]:
    """Gives the headings, and a row for each vehicle. A program wants its weeks by number."""
    uses = fleet.vehicles
    columns: dict[str, Sequence[str | float]] = {
        "Vehicle": [each.id for each in uses],
        "Kind": [each.kind for each in uses],
        "Used": ["yes" if each.is_used else "no" for each in uses],
        "Customers": [each.customers for each in uses],
        "Visits": [each.visits for each in uses],
        "Days": [each.days for each in uses],
    }
    if measures.distance:
        columns[f"Distance ({measures.units[measures.distance]})"] = [
            round(e.distance, 1) for e in uses
        ]
    for at, week in enumerate(fleet.weeks):
        name = f"week {at + 1}" if numbers_weeks else week[0].lower() + week[1:]
        columns[f"Hours, {name}"] = [round(each.hours[at], 1) for each in uses]
    if measures.has_overtime:
        columns["Overtime (hours)"] = [round(each.overtime, 1) for each in uses]
    if any(each.periodCost for each in measures.model.vehicles):
        columns["Period cost"] = [round(each.period_cost, 2) for each in uses]
    columns["Cost"] = [round(each.cost, 2) for each in uses]
    return [[*columns], *([own[at] for own in columns.values()] for at in range(len(uses)))]


def _use(
    vehicle_id: str, kind: str, routes: Sequence[SolutionResponse.Route], measures: Measures
) -> VehicleUse:
    calendar, distance = measures.calendar, measures.distance
    visits = {(stop.jobId, route.day) for route in routes for stop in route.stops[1:-1]}
    hours = [0.0] * calendar.weeks if measures.time else []
    for route in routes if measures.time else ():
        hours[route.day // calendar.week_length] += measures.hours(measures.time_at_work(route))
    period_cost = measures.period_cost([vehicle_id] if routes else [])
    return VehicleUse(
        vehicle_id,
        kind,
        customers=len({job for job, _ in visits}),
        visits=len(visits),
        days=len(routes),
        distance=sum(travelled(route, distance) for route in routes) if distance else 0.0,
        hours=tuple(hours),
        overtime=measures.hours(sum(map(measures.overtime, routes))),
        cost=sum(map(route_cost, routes)) + period_cost,
        period_cost=period_cost,
    )


def kinds_of(measures: Measures) -> dict[str, str]:
    """Vehicles are of one kind if they hold, cost and can do the same, whatever their hours."""
    rates = {
        each.id: (each.fixedCost, each.overtimeAfter, each.overtimeCostCoef, str(each.attributes))
        for each in measures.model.vehicleCostClasses
    }
    names: dict[Hashable, str] = {}
    kinds = {}
    for vehicle in measures.model.vehicles:
        loads = [each for each in vehicle.capacities if each.dimensionId in measures.capacities]
        traits = [amounts.load(each.capacity, each.dimensionId, measures) for each in loads]
        traits += sorted(vehicle.skills)
        key = vehicle.classId, rates[vehicle.costClassId], vehicle.periodCost, frozenset(traits)
        name = f"like {vehicle.id}" + f" ({', '.join(traits)})" * bool(traits)
        kinds[vehicle.id] = names.setdefault(key, name)
    return kinds
