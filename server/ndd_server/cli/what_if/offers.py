"""Suggest's options as an order desk says them: "Tuesdays, about 10:30, adds 14.20"."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median_low

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.service_pb2 import SuggestResponse
from ndd_client import StandingDays
from ndd_client.cycles import floats
from ndd_client.plan import tasks_of
from ndd_client.standing_days import listing
from ndd_server.cli.plans.measures import Measures, attribute
from ndd_server.cli.plans.sentences import name_of_day
from ndd_server.cli.what_if.trials import Trials

Options = Mapping[str, Sequence[SuggestResponse.Option]]  # They are by job.

_ABOUT = 30  # Visits that begin within so many minutes have one time.
_STEP = 5


def offers(options: Options, trials: Trials, measures: Measures) -> dict[str, list[str]]:
    """Words each option of each job."""
    days, starts = _standing_days(options, measures), _starts(options, trials, measures)
    return {
        job: [
            _offer(job, option, days[job, rank], starts[job, rank], measures)
            for rank, option in enumerate(own)
        ]
        for job, own in options.items()
    }


def _offer(
    job_id: str,
    option: SuggestResponse.Option,
    days: StandingDays | None,
    starts: Mapping[int, float],
    measures: Measures,
) -> str:
    calendar = measures.calendar
    if days is None or floats(measures.jobs[job_id]):
        when = listing([name_of_day(calendar, day) for day in option.days])
    else:
        when = days.words(calendar)
        # A visit that a holiday has moved says nothing of the usual time.
        usual = days.vehicles_by_day(calendar)
        starts = {day: start for day, start in starts.items() if day in usual} or starts
    vehicles = listing([*dict.fromkeys(route.vehicleId for route in option.routes)])
    parts = when, _times(starts, measures), f"adds {option.addedCost:,.2f}", f"with {vehicles}"
    return ", ".join(filter(None, parts))


def _times(starts: Mapping[int, float], measures: Measures) -> str:
    by_weekday = defaultdict(list)
    for day, start in sorted(starts.items()):
        by_weekday[day % measures.calendar.week_length].append(start)
    if not starts or len(by_weekday) == 1:
        return "".join(_about(own, weekday, measures) for weekday, own in by_weekday.items())
    if measures.minutes(max(starts.values()) - min(starts.values())) <= _ABOUT:
        return _about([*starts.values()], None, measures)
    names = {each: measures.calendar.weekday_name(each) for each in sorted(by_weekday)}
    short = 3 if measures.names_days else None
    return listing([f"{_about(by_weekday[d], d, measures)} on {names[d][:short]}" for d in names])


def _about(starts: Sequence[float], day: int | None, measures: Measures) -> str:
    def time(value: float) -> str:
        minutes = round(measures.minutes(value) / _STEP) * _STEP
        return measures.time_of_day(minutes * 60 / measures.seconds_per_unit, day)

    if measures.minutes(max(starts) - min(starts)) <= _ABOUT:
        return f"about {time(median_low(starts))}"
    return f"between {time(min(starts))} and {time(max(starts))}"


def _starts(
    options: Options, trials: Trials, measures: Measures
) -> dict[tuple[str, int], dict[int, float]]:
    """Finds when each visit begins, by job, the option's rank and the day."""
    starts: defaultdict[tuple[str, int], dict[int, float]] = defaultdict(dict)
    cases = [
        (job, rank, route)
        for job, own in options.items()
        for rank, option in enumerate(own)
        for route in option.routes
    ]
    for index, run in trials.run([route for *_, route in cases]) if measures.time else ():
        job, rank, _ = cases[index]
        task_id = measures.customer_task(measures.jobs[job]).taskId
        for stop in (each for each in run.stops if each.taskId == task_id):
            starts[job, rank][run.day] = attribute(stop.attributes, measures.time or "").startValue
    return starts


def _standing_days(
    options: Options, measures: Measures
) -> dict[tuple[str, int], StandingDays | None]:
    """Days do not depend on other customers, so one plan holds an option of every job."""
    found: dict[tuple[str, int], StandingDays | None] = {}
    for rank in range(max(map(len, options.values()), default=0)):
        ranked = {job: own[rank] for job, own in options.items() if rank < len(own)}
        routes: defaultdict[tuple[int, str], list[str]] = defaultdict(list)
        for job, option in ranked.items():
            tasks = [task.taskId for task in tasks_of(measures.jobs[job])]
            for route in (each for each in option.routes if tasks[0] in each.taskId):
                routes[route.dayIndex, route.vehicleId] += tasks
        plan = [TaskSequence(vehicleId=v, dayIndex=d, taskId=t) for (d, v), t in routes.items()]
        entries = measures.rules.nominate(plan, measures.calendar)
        found |= {(job, rank): entries[job].days for job in ranked}
    return found
