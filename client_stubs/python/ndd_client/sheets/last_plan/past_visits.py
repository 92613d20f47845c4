"""Asks Nominate for the standing days behind a saved plan's visits.

The plan's model is lost, so the question has a bare one on the plan's own calendar.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence

from ndd.v1.model_pb2 import Model, Profile
from ndd.v1.request_pb2 import SolveRequest
from ndd_client.nominations import Nominations
from ndd_client.sheets.cycles import FREQUENCIES
from ndd_client.sheets.frequencies import Frequency
from ndd_client.sheets.last_plan.saved import SavedPlan
from ndd_client.standing_days import StandingDays

Nominate = Callable[[SolveRequest], Nominations]

_PLACE = "here"
_BUSY_DAY = 3  # It has at least so many visits.


def standing_days_of_visits(
    saved: SavedPlan, job_ids: Sequence[str], model: Model, nominate: Nominate
) -> dict[str, StandingDays]:
    """Where several could have led to a job's visits, those in the Schedule are preferred."""
    if not job_ids:
        return {}
    vehicles = sorted({each for job in job_ids for each in saved.visits[job].values()})
    request, open_days = _bare_request(saved, len(vehicles))
    profiles = {job.id: job.profile for job in model.jobs}
    routes: dict[tuple[int, int], list[str]] = {}
    # Numbers stand for the ids, since those that have gone were never checked.
    for number, job_id in enumerate(job_ids):
        job = request.model.jobs.add(id=str(number), penalty=1, skipCost=0)
        job.dropoffTask.taskId, job.dropoffTask.locationId = job.id, _PLACE
        job.profile.CopyFrom(_profile(saved, job_id, profiles.get(job_id), open_days))
        for day, vehicle in saved.visits[job_id].items():
            routes.setdefault((day, vehicles.index(vehicle)), []).append(job.id)
        if standing := saved.standing.get(job_id):
            request.baseline.nominations.append(standing.days_only().nomination(job.id))
    for (day, index), tasks in routes.items():
        request.routes.add(vehicleId=str(index), dayIndex=day, taskId=tasks)
    return {
        job_ids[int(each.job_id)]: each.days._replace(
            visits=tuple(v._replace(vehicle_id=vehicles[int(v[2])]) for v in each.days.visits)
        )
        for each in nominate(request)
        if each.days
    }


def _bare_request(saved: SavedPlan, vehicle_count: int) -> tuple[SolveRequest, list[int]]:
    """Returns it with each week's number of open days."""
    week, period = saved.calendar.week_length, saved.calendar.period_length
    worked = Counter(day for visits in saved.visits.values() for day in visits)
    holidays = _holidays(worked, week, period)
    # One week by itself cannot show that a weekday is never worked.
    is_telling = period > week or saved.standing
    idle = set(range(week)) - {day % week for day in worked} if is_telling else set()
    request = SolveRequest()
    model = request.model
    model.dimensions.weekLength, model.dimensions.periodLength = week, period
    model.dimensions.holidays.extend(sorted(holidays))
    model.locations.add(id=_PLACE, closedWeekdays=sorted(idle))
    model.locations.add(id="depot")
    model.vehicleClasses.add(id="any")
    model.vehicleCostClasses.add(id="any", fixedCost=1)
    for number in range(vehicle_count):
        vehicle = model.vehicles.add(id=str(number), classId="any", costClassId="any")
        vehicle.shift.add().shiftStart.locationId = "depot"
    counts = Counter(
        day // week for day in range(period) if day not in holidays and day % week not in idle
    )
    return request, [counts[each] for each in range(period // week)]


def _holidays(visits: Counter[int], week: int, period: int) -> set[int]:
    """A day with no visit was one, unless its weekday is so quiet that it is often empty."""
    worked_weeks, holidays = {day // week for day in visits}, set()
    for day in (day for day in range(period) if not visits[day]):
        alike = [visits[other] for other in range(day % week, period, week)]
        is_busy = min(filter(None, alike), default=0) >= _BUSY_DAY
        if is_busy or alike.count(0) == 1 or day // week not in worked_weeks:
            holidays.add(day)
    return holidays


def _profile(saved: SavedPlan, job_id: str, now: Profile | None, open_days: list[int]) -> Profile:
    """The job's frequency may have changed since, so it stands only if no other fits better."""
    days, calendar = saved.visits[job_id], saved.calendar
    if now and now.frequencyType == Profile.CUSTOM:
        if all(len(each.visitProfile) == calendar.period_length for each in now.allowableCycles):
            return now
        profile = Profile(frequencyType=Profile.CUSTOM)
        flags = [day in days for day in range(calendar.period_length)]
        profile.allowableCycles.add(visitProfile=flags)
        return profile
    made = Counter(day // calendar.week_length for day in days)
    most = calendar.week_length if len(open_days) == 1 else max(open_days)
    best = min(
        (each for each in FREQUENCIES if each.visits <= most),
        key=lambda each: (
            _misfit(each, made, open_days),
            now is None or FREQUENCIES[each] != now.frequencyType,
        ),
    )
    return Profile(frequencyType=FREQUENCIES[best])


def _misfit(frequency: Frequency, made: Counter[int], open_days: Collection[int]) -> int:
    """Counts the visits that are too many or too few, week by week."""

    def due(first: int) -> Iterable[int]:
        for week, room in enumerate(open_days):
            yield min(frequency.visits, room) * (week % frequency.weeks_apart == first)

    return min(
        sum(abs(made[week] - count) for week, count in enumerate(due(first)))
        for first in range(frequency.weeks_apart)
    )
