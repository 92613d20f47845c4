"""The calls that take more than one question to answer for a planner."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Client, InvalidRequestError, Nominated, Plan, Point, StandingDays
from ndd_client.sheets.request import current_routes
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.reading.inputs import Input
from ndd_server.cli.terminal import warn

T = TypeVar("T")

UNSUPPORTED = "UNSUPPORTED_FIELD"


def within_the_backend(source: Input, call: Callable[[], T]) -> T:
    """Calls again without what the backend refuses, if the planner never asked for that."""
    try:
        return call()
    except InvalidRequestError as error:
        if not do_without(source, (each.path for each in error.fields if each.code == UNSUPPORTED)):
            raise
    return call()


def do_without(source: Input, refused_paths: Iterable[str]) -> bool:
    """Returns whether the request is now another."""
    refused, baseline = {path.rpartition(".")[2] for path in refused_paths}, source.request.baseline
    dropped = sorted(filter(source.sheets.chose, refused)) if source.sheets else []
    if source.sheets:
        source.sheets.do_without(dropped)
    if "nominations" in refused and source.last_plan.baseline.nominations:
        model, dropped = source.request.model, [*dropped, "nominations"]
        days = {
            each.jobId: StandingDays.of(each).vehicles_by_day(source.calendar)
            for each in baseline.nominations
        }
        jobs = source.measures().job_of_task
        for route in baseline.routes:
            route.taskId[:] = [task for task in route.taskId if jobs[task].id not in days]
        baseline.routes.extend(current_routes(model, days))
        baseline.ClearField("nominations")
    if dropped:
        warn([f"the server's backend cannot honour {', '.join(dropped)}, so it goes without"])
    return bool(dropped)


def excuse_spacing(plan: Plan, source: Input, measures: Measures) -> Plan:
    """Takes back the faults of days that were evenly enough spaced when they were planned.

    Earlier releases left the weekend out of the gaps, and a baseline lets a customer keep any.
    """
    if not any(each.code == "PATTERN" for each in plan.broken):
        return plan
    is_own_choice = source.sheets is not None and source.sheets.chose("spreadOverWeekend")
    if not (is_own_choice or source.own_schedule):
        return plan
    lenient = _against_its_schedule(source)
    lenient.options.spreadOverWeekend &= not is_own_choice
    excused = measures.rules.under(lenient).on_allowed_days(plan)
    response = SolutionResponse()
    response.CopyFrom(plan.response)
    del response.instance.infeasibilities[:]
    for task in plan.response.instance.infeasibilities:
        job = measures.job_of_task.get(task.taskId)
        infos = [
            info
            for info in task.infeasibilityInfo
            if not (job and job.id in excused and info.message.startswith("PATTERN:"))
        ]
        if infos:
            response.instance.infeasibilities.add(taskId=task.taskId, infeasibilityInfo=infos)
    return replace(plan, response=response)


def brief(
    client: Client,
    subject: Point | SolveRequest,
    plan: Plan,
    source: Input,
    measures: Measures,
    timeout: float | None,
) -> Briefing:
    """With only a modelID there is no calendar to put anything into words with."""
    if not measures.model.jobs:
        return Briefing(plan, (), measures)
    entries = [*client.nominate(subject, timeout=timeout)]
    if source.own_schedule:
        rules = measures.rules.under(_against_its_schedule(source))
        own = rules.nominate(source.request.routes, measures.calendar)
        entries = [
            _as_scheduled(each, own[each.job_id]) if each.job_id in measures.jobs else each
            for each in entries
        ]
    return Briefing(plan, entries, measures)


def _against_its_schedule(source: Input) -> SolveRequest:
    request = SolveRequest(options=source.request.options)
    request.baseline.keep = source.request.baseline.keep
    request.baseline.nominations.extend(source.own_schedule)
    return request


def _as_scheduled(entry: Nominated, own: Nominated) -> Nominated:
    """The stops alone cannot tell a monthly visit's standing day from a holiday's move."""
    if entry.status == "LEFT_OUT":
        return replace(entry, before=own.before or entry.before)
    return entry if entry.status == "KEPT" else replace(entry, days=own.days, moves=own.moves)
