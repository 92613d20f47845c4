"""Random calendars and baselines for random requests, and their rules read word for word."""

import math
import random
from collections import Counter
from functools import cache
from itertools import chain, combinations, pairwise, product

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


def with_standing_days(request, seed):
    """Adds the fields that carry a plan from one period to the next."""
    rng, model = random.Random(f"standing {seed}"), request.model
    week, options = model.dimensions.weekLength, request.options
    for job in model.jobs:
        if rng.random() < 0.6:
            job.skipCost = rng.choice([0, 10, 60, 400])
    options.spreadOverWeekend = options.spreadVisits and rng.random() < 0.7
    options.coverLeave = rng.random() < 0.7
    options.sameVehicle |= rng.random() < 0.4
    for vehicle in model.vehicles:
        if rng.random() < 0.4:
            vehicle.daysOff.append(rng.randrange(model.dimensions.periodLength))
    if request.HasField("baseline"):
        request.baseline.weeksAgo = rng.choice([0, 0, 1, 5])
        for job in model.jobs:
            if rng.random() < 0.7:
                every = rng.choice([1, 1, 2, 4])
                nomination = request.baseline.nominations.add(jobId=job.id, everyWeeks=every)
                for day in rng.sample(range(every * (week + 1)), rng.choice([1, 1, 2])):
                    vehicle = rng.choice([*(each.id for each in model.vehicles), "sold", ""])
                    number, weekday = divmod(day, week + 1)
                    nomination.visits.add(week=number, weekday=weekday, vehicleId=vehicle)
    return request


def with_call_cycles(request, seed):
    """Gives jobs intervals, gaps, last visits and sites."""
    rng, model = random.Random(f"cycles {seed}"), request.model
    weeks = model.dimensions.periodLength // model.dimensions.weekLength
    for job in model.jobs:
        profile, kind = job.profile, rng.choice(["as it is", "as it is", "interval", "floating"])
        if kind != "as it is":
            profile.CopyFrom(Profile(frequencyType=Profile.CUSTOM))
        if kind == "interval":
            profile.everyWeeks = rng.choice([1, 2, 3, 3, 5])
        if kind == "floating":
            profile.maxGapDays = rng.randint(7 * weeks // 3 + 1, 7 * weeks + 7)
            profile.minGapDays = rng.randint(0, profile.maxGapDays // 2 + 1)
            if rng.random() < 0.4:
                profile.numVisits = rng.randint(1, 3)
        elif rng.random() < 0.5:
            usual = 7 * (_weeks_apart(profile) or 1) // _weekly_visits(profile)
            profile.minGapDays = rng.randint(max(usual - 2, 0), usual)
            if rng.random() < 0.5:
                profile.maxGapDays = usual + rng.randint(0, 3)
        if (kind != "as it is" or _weeks_apart(profile)) and rng.random() < 0.5:
            job.daysSinceVisit = rng.randint(1, 20)
        if kind != "floating" and rng.random() < 0.5:
            job.togetherId = rng.choice("aab")
    return request


def _weeks_apart(profile):
    named = {Profile.EVERY_SECOND_WEEK: 2, Profile.ONCE_A_MONTH: 4}
    return named.get(profile.frequencyType, profile.everyWeeks)


def _weekly_visits(profile):
    return 8 - profile.frequencyType if 0 < profile.frequencyType < 8 else 1


def _has_gaps(profile):
    return profile.HasField("minGapDays") or profile.HasField("maxGapDays")


def _floats(profile):
    is_custom = profile.frequencyType == Profile.CUSTOM
    return is_custom and not (profile.allowableCycles or profile.everyWeeks)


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
        self.patterns, self.unchanged = cache(self._patterns), cache(self._unchanged)

    def before(self, index):
        """The job's days in the baseline, with their vehicles' ids."""
        if self.nomination(index):
            visits = self._nominated(index)
            return {w * self.week + day: own for w, day, own in visits if day < self.week}
        ids, visits = {task.taskId for task in self._tasks(self.model.jobs[index])}, {}
        for route in self.request.baseline.routes:
            if ids & set(route.taskId):
                visits.setdefault(route.dayIndex, route.vehicleId)
        return visits

    def nomination(self, index):
        job_id = self.model.jobs[index].id
        return next((e for e in self.request.baseline.nominations if e.jobId == job_id), None)

    def is_changed(self, index, visits):
        before, fleet = self.before(index), {each.id: each for each in self.model.vehicles}
        swapped = any(
            before.get(day) in fleet
            and before[day] != self.model.vehicles[own].id
            and not (self.request.options.coverLeave and day in fleet[before[day]].daysOff)
            for day, own in visits
        )
        days = tuple(sorted(day for day, _ in visits))
        moved = not any(days in ways for ways in self.unchanged(index).values())
        moved = moved and bool(before or self.nomination(index))
        moved |= bool(before or self.nomination(index)) and not self.is_due(index)
        return bool(visits) and bool(moved or (self.request.baseline.keep and swapped))

    def is_due(self, index):
        job, weeks = self.model.jobs[index], self.period // self.week
        apart, nomination = _weeks_apart(job.profile), self.nomination(index)
        if job.daysSinceVisit and _floats(job.profile):
            free = job.profile.numVisits or not job.profile.maxGapDays
            return bool(free) or job.daysSinceVisit + 7 * weeks > job.profile.maxGapDays
        if job.daysSinceVisit:
            return self._next_week(job) < weeks
        if not nomination or apart < 2 or self._nominated(index):
            return True
        every, ago = nomination.everyWeeks, self.request.baseline.weeksAgo
        return max((v.week - ago) % every for v in nomination.visits) - every + apart < weeks

    def apart(self, visits):
        """From each served job's days and vehicles, those that do not keep to their lead."""
        found = []
        for index, own in visits.items():
            site = self.model.jobs[index].togetherId
            group = [j for j in sorted(visits) if self.model.jobs[j].togetherId == site]
            lead = max(group, key=lambda j: len(visits[j]))
            days = dict(visits[lead])
            most = max((len(days.keys() & {*each}) for each in self.all_days(index)), default=0)
            shared = [days[day] == vehicle for day, vehicle in own if day in days]
            if site and index != lead and (len(shared) < most or not all(shared)):
                found.append(index)
        return found

    def all_days(self, index):
        return {days for ways in self.patterns(index).values() for days in ways}

    def skip_price(self, index, days):
        """The price of the visits that these days skip, where they could have moved."""
        own = [ways for ways in self.patterns(index).values() if days in ways]
        skipped = min(max(map(len, ways)) - len(days) for ways in own)
        return skipped * self.model.jobs[index].skipCost

    def keeps_one_vehicle(self, visits):
        def is_away(vehicle, day):
            return self.request.options.coverLeave and day in self.model.vehicles[vehicle].daysOff

        return not self.request.options.sameVehicle or any(
            all(own == vehicle or is_away(vehicle, day) for day, own in visits)
            for _, vehicle in visits
        )

    def _nominated(self, index):
        nomination, ago = self.nomination(index), self.request.baseline.weeksAgo
        return [
            (week, visit.weekday, visit.vehicleId)
            for week in range(self.period // self.week)
            for visit in nomination.visits
            if (week + ago) % nomination.everyWeeks == visit.week
        ]

    def _unchanged(self, index):
        """For each unchanged pattern, the days that it may become and still be unchanged."""
        before, patterns = set(self.before(index)), self.patterns(index)
        weeks = {day // self.week for day in before}
        if self.nomination(index):
            weeks = {week for week, _, _ in self._nominated(index)}
        kept = {
            each: (len(before & {*each}), len(weeks & {day // self.week for day in each}))
            for each in patterns
        }
        best = {each: patterns[each] for each in patterns if kept[each] == max(kept.values())}
        if self.nomination(index):
            return best
        same = tuple(sorted(before))
        if not any(same in ways for ways in best.values()):
            best |= {each: ways for each, ways in patterns.items() if same in ways}
        most = {each: max(len(before & {*days}) for days in ways) for each, ways in best.items()}
        return {e: {d for d in ways if len(before & {*d}) == most[e]} for e, ways in best.items()}

    def _patterns(self, index):
        """For each allowed pattern, the days that it may become."""
        job, days, week = self.model.jobs[index], range(self.period), self.week
        closed = {
            w for w in range(week) if not any(self._can(job, d, False) for d in days[w::week])
        }
        lost = {d for d in days if not self._can(job, d, True) and d % week not in closed}
        if _floats(job.profile):
            open_days = [d for d in days if d not in lost and d % week not in closed]
            return {each: {each} for each in self._floating(job, open_days) if each}
        found = {}
        for pattern in self._usual(index, closed):
            weeks = []
            for first in days[::week]:
                own = [d for d in pattern if first <= d < first + week]
                kept = [d for d in own if d not in lost]
                spare = [d for d in days[first : first + week] if d not in (*own, *lost)]
                spare = [d for d in spare if d % week not in closed]
                most = min(len(own) - len(kept), len(spare))
                counts = range(most + 1) if job.HasField("skipCost") else [most]
                weeks.append([[*kept, *moved] for n in counts for moved in combinations(spare, n)])
            ways = {tuple(sorted(d for part in parts for d in part)) for parts in product(*weeks)}
            if _has_gaps(job.profile):
                free = [d for d in days if d not in lost and d % week not in closed]
                most = max(map(len, ways))
                whole = [w for w in ways if len(w) == most and self._settled(job, pattern, w, free)]
                ways = {w for w in ways if any({*w} <= {*each} for each in whole)}
            if ways := ways - {()}:
                found[pattern] = ways
        skipped = {pattern: len(pattern) - max(map(len, ways)) for pattern, ways in found.items()}
        return {each: found[each] for each in found if skipped[each] == min(skipped.values())}

    def _date(self, day):
        return 7 * (day // self.week) + day % self.week

    def _broken(self, profile, dates):
        most = profile.maxGapDays or math.inf
        return [
            (a, b) for a, b in pairwise(sorted(dates)) if not profile.minGapDays <= b - a <= most
        ]

    def _settled(self, job, pattern, days, free):
        """No moved visit breaks a gap that it could keep on another free day."""
        now = self._broken(job.profile, map(self._date, days))
        for moved, day in product({*days} - {*pattern}, {*free} - {*days}):
            then = self._broken(job.profile, map(self._date, {*days, day} - {moved}))
            mends = self._date(moved) in chain(*now) and self._date(day) not in chain(*then)
            if day // self.week == moved // self.week and mends and len(then) < len(now):
                return False
        return True

    def _floating(self, job, open_days):
        profile, most = job.profile, job.profile.maxGapDays or math.inf
        last = [-job.daysSinceVisit] if 0 < job.daysSinceVisit <= most else []
        for count in [profile.numVisits] if profile.numVisits else range(not last, 9):
            found = []
            for days in combinations(open_days, count):
                dates = [*map(self._date, days)]
                ends = [*(last or [-1]), *dates, self._date(self.period)]
                is_often = all(b - a <= most for a, b in pairwise(ends))
                found += [days] * (is_often and not self._broken(profile, last + dates))
            if found:
                return found
        return []

    def _next_week(self, job):
        return -job.daysSinceVisit // 7 + _weeks_apart(job.profile)

    def _usual(self, index, closed):
        job, week, days = self.model.jobs[index], self.week, range(self.period)
        profile, nomination = job.profile, self.nomination(index)
        if profile.allowableCycles:
            listed = [tuple(d for d in days if c.visitProfile[d]) for c in profile.allowableCycles]
            listed = [each for each in listed if not self._broken(profile, map(self._date, each))]
        elif apart := _weeks_apart(profile):
            span = min(week * apart, len(days))
            listed = [tuple(days[first::span]) for first in range(span)]
            listed *= not self._broken(profile, [0, 7 * apart])
            if job.daysSinceVisit and self._next_week(job) >= 0:
                listed = [each for each in listed if each[0] // week == self._next_week(job)]
            elif nomination and nomination.everyWeeks == apart and not job.daysSinceVisit:
                due = Counter(w % apart for w in {w for w, _, _ in self._nominated(index)})
                ago = self.request.baseline.weeksAgo
                least = min(due[(v.week - ago) % apart] for v in nomination.visits)
                listed = [each for each in listed if len(each) >= least]
        else:
            count = 8 - profile.frequencyType
            sets = list(combinations(sorted(set(range(week)) - closed), count))
            if _has_gaps(profile):
                sets = [s for s in sets if not self._broken(profile, [*s, s[0] + 7])]
            elif self.request.options.spreadVisits and sets:
                lap = 7 if self.request.options.spreadOverWeekend else week
                gaps = {s: [(s[(i + 1) % count] - s[i]) % lap for i in range(count)] for s in sets}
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
