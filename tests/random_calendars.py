"""Random calendars and baselines for random requests, and their rules read word for word."""

import random
from functools import cache
from itertools import combinations, product

from ndd.v1.model_pb2 import Profile
from ndd_server.model.request import write_plan
from tests import builders
from tests.random_models import FEATURES, PLAIN_FEATURES, random_plan, random_request


def with_calendar(request, seed, density=None):
    rng, model = random.Random(f"calendar {seed}"), request.model
    week, period = model.dimensions.weekLength, model.dimensions.periodLength
    density = density or rng.choice([0.15, 0.3])

    def some(count, chance=density):
        return rng.sample(range(count), rng.randint(1, -(-count // 3))) * (rng.random() < chance)

    model.dimensions.holidays.extend(some(period, 0.5 * (period > 1)))
    for location in model.locations:
        location.closedWeekdays.extend(some(week, density * (week > 1)))
        location.closedDays.extend(some(period, density / 2))
    for vehicle in model.vehicles:
        vehicle.weekdaysOff.extend(some(week, density * (week > 1)))
        vehicle.daysOff.extend(some(period, density / 2))
        if model.dimensions.HasField("timeConfig") and rng.random() < 0.5:
            vehicle.maxWeeklyTime = rng.choice([60, 120, 180]) * week
    for windows in window_lists(model):
        if windows and rng.random() < 1.5 * density:
            other = windows.add()
            other.CopyFrom(windows[0])
            other.end = other.start + (other.end - other.start) / 2
            other.weekdays.extend(some(week, 1))
            windows[0].weekdays.extend(rng.sample(range(week), rng.randint(1, week)))
    return request


def with_baseline(request, seed):
    rng, problem = random.Random(f"baseline {seed}"), builders.problem(request.model)
    baseline = request.baseline
    baseline.SetInParent()
    baseline.routes.extend(write_plan(problem, random_plan(problem, seed, 0.9)))
    if baseline.routes and rng.random() < 0.2:
        rng.choice(baseline.routes).vehicleId = "sold"
    baseline.keep = rng.choice([0, 0, 1])
    baseline.pinnedJobIds.extend(job.id for job in problem.jobs if rng.random() < 0.15)
    baseline.changeCost = rng.choice([0, 0, 5, 40])
    if rng.random() < 0.4:
        baseline.maxChanges = rng.randint(0, 2)
    request.options.tradeOff = rng.choice([0, 1, 1])
    return request


def dated_request(seed, tiny=False, calendar=True, baseline=False):
    """One whose period has several days."""
    for attempt in range(100):
        among = PLAIN_FEATURES if seed % 2 else FEATURES
        request = random_request(100 * seed + attempt, tiny, ("windows",), among)
        if request.model.dimensions.periodLength > 1:
            break
    request = with_calendar(request, seed) if calendar else request
    return with_baseline(request, seed) if baseline else request


def window_lists(model):
    tasks = [task for job in model.jobs for task in (job.pickupTask, job.dropoffTask)]
    tasks += [
        s for v in model.vehicles for each in v.shift for s in (each.shiftStart, each.shiftEnd)
    ]
    yield from (attribute.windows for task in tasks for attribute in task.attributes)
    for attribute in (each for location in model.locations for each in location.attributes):
        yield from (attribute.arrivalWindows, attribute.departureWindows)


class Rules:
    """Slow and plain, from the request's own messages. It shares no code with the server."""

    def __init__(self, request):
        self.request, self.model = request, request.model
        self.week, self.period = (
            self.model.dimensions.weekLength,
            self.model.dimensions.periodLength,
        )
        self.locations = {location.id: location for location in self.model.locations}
        self.patterns = cache(self._patterns)

    def before(self, index):
        """The job's days in the baseline, with their vehicles' ids."""
        ids, visits = {task.taskId for task in self._tasks(self.model.jobs[index])}, {}
        for route in self.request.baseline.routes:
            if ids & set(route.taskId):
                visits.setdefault(route.dayIndex, route.vehicleId)
        return visits

    def is_changed(self, index, visits):
        before, fleet = self.before(index), [vehicle.id for vehicle in self.model.vehicles]
        kept = [(day, fleet[vehicle]) for day, vehicle in visits if day in before]
        most = max((len(before.keys() & set(days)) for days in self.all_days(index)), default=0)
        swapped = any(before[day] in fleet and before[day] != own for day, own in kept)
        return bool(visits) and (len(kept) < most or (self.request.baseline.keep and swapped))

    def all_days(self, index):
        return {days for ways in self.patterns(index).values() for days in ways}

    def _patterns(self, index):
        """For each allowed pattern, the days that it may become."""
        job, days, week = self.model.jobs[index], range(self.period), self.week
        closed = {
            w for w in range(week) if not any(self._can(job, d, False) for d in days[w::week])
        }
        lost = {d for d in days if not self._can(job, d, True) and d % week not in closed}
        found = {}
        for pattern in self._usual(index, closed):
            weeks = []
            for first in days[::week]:
                own = [d for d in pattern if first <= d < first + week]
                kept = [d for d in own if d not in lost]
                spare = [d for d in days[first : first + week] if d not in (*own, *lost)]
                spare = [d for d in spare if d % week not in closed]
                moves = combinations(spare, min(len(own) - len(kept), len(spare)))
                weeks.append([[*kept, *moved] for moved in moves])
            ways = {tuple(sorted(d for part in parts for d in part)) for parts in product(*weeks)}
            if any(ways):
                found[pattern] = ways
        skipped = {pattern: len(pattern) - len(min(ways)) for pattern, ways in found.items()}
        return {each: found[each] for each in found if skipped[each] == min(skipped.values())}

    def _usual(self, index, closed):
        profile, week, days = self.model.jobs[index].profile, self.week, range(self.period)
        if profile.frequencyType == Profile.CUSTOM:
            listed = [tuple(d for d in days if c.visitProfile[d]) for c in profile.allowableCycles]
        elif profile.frequencyType >= Profile.EVERY_SECOND_WEEK:
            span = min(
                week * (4 if profile.frequencyType == Profile.ONCE_A_MONTH else 2), len(days)
            )
            listed = [tuple(days[first::span]) for first in range(span)]
        else:
            count = 8 - profile.frequencyType
            sets = list(combinations(sorted(set(range(week)) - closed), count))
            if self.request.options.spreadVisits and sets:
                gaps = {s: [(s[(i + 1) % count] - s[i]) % week for i in range(count)] for s in sets}
                uneven = {s: max(gaps[s]) - min(gaps[s]) for s in sets}
                often = [day % week for day in self.before(index)]
                habit = tuple(sorted(sorted({*often}, key=lambda w: (-often.count(w), w))[:count]))
                sets = [s for s in sets if uneven[s] == min(uneven.values()) or s == habit]
            listed = [tuple(d for d in days if d % week in s) for s in sets]
        return [each for each in listed if not any(d % week in closed for d in each)]

    def _can(self, job, day, by_date):
        listed = job.vehicleRelations.vehicleIds
        fleet = [
            v
            for v in self.model.vehicles
            if not listed or (v.id in listed) != job.vehicleRelations.type
        ]
        return not fleet or any(
            not self._is_off(vehicle, day, by_date)
            and not any(self._is_shut(task, vehicle, day, by_date) for task in self._tasks(job))
            for vehicle in fleet
        )

    def _is_off(self, vehicle, day, by_date):
        if by_date and day in (*self.model.dimensions.holidays, *vehicle.daysOff):
            return True
        shift = vehicle.shift[day % len(vehicle.shift)]
        return day % self.week in vehicle.weekdaysOff or any(
            self._closes(stop.locationId, day, by_date, [a.windows for a in last(stop.attributes)])
            for stop in (shift.shiftStart, shift.shiftEnd)
            if stop.locationId
        )

    def _is_shut(self, task, vehicle, day, by_date):
        own = last(a for a in task.attributes if not a.vehicleIds or vehicle.id in a.vehicleIds)
        at_site = self.locations[task.locationId].attributes
        site = last(a for a in at_site if a.vehicleId in ("", vehicle.id))
        lists = [a.windows for a in own]
        lists += [each for a in site for each in (a.arrivalWindows, a.departureWindows)]
        return self._closes(task.locationId, day, by_date, lists)

    def _closes(self, location_id, day, by_date, lists):
        location, weekday = self.locations[location_id], day % self.week
        if weekday in location.closedWeekdays or (by_date and day in location.closedDays):
            return True
        return any(
            each and all(w.weekdays and weekday not in w.weekdays for w in each) for each in lists
        )

    def _tasks(self, job):
        return [task for task in (job.pickupTask, job.dropoffTask) if task.taskId]


def last(attributes):
    return {attribute.dimensionId: attribute for attribute in attributes}.values()
