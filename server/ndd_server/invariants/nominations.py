"""The invariants on an answer to Nominate."""

from collections.abc import Sequence

from ndd.v1.service_pb2 import NominateResponse
from ndd_server.evaluation.facts import PlanFacts
from ndd_server.evaluation.nominating.entries import Entry
from ndd_server.invariants.names import Invariant, quote
from ndd_server.model.problem import Problem

_broken = Invariant.TRUE_NOMINATIONS.broken
_OF_THE_BASELINE = NominateResponse.KEPT, NominateResponse.CHANGED, NominateResponse.FORCED


def check_nominations(plan: PlanFacts, entries: Sequence[Entry]) -> None:
    """Raises InvariantError unless each nomination, with its moves, gives the job's days."""
    problem, baseline = plan.problem, plan.options.baseline
    present, gone = entries[: len(problem.jobs)], entries[len(problem.jobs) :]
    if [entry.job_id for entry in present] != [job.id for job in problem.jobs]:
        raise Invariant.MODEL_IDS.broken("the entries are not for the model's jobs")
    for entry in gone:
        if entry.status != NominateResponse.GONE or entry.nomination or not entry.before:
            raise _broken(f"job {quote(entry.job_id)} is not the model's, and has not gone")
    changed, promised = set(plan.changed), baseline.visits if baseline else {}
    unserved, passed = set(plan.unserved), set()
    for index, (entry, days) in enumerate(zip(present, plan.days, strict=True)):
        if index in unserved:
            is_true = entry.status == NominateResponse.LEFT_OUT
        elif entry.job_id in promised:
            is_true = entry.status in _OF_THE_BASELINE
            is_true &= (entry.status == NominateResponse.CHANGED) == (index in changed)
        else:
            is_true = entry.status == NominateResponse.NEW
        if not is_true:
            status = NominateResponse.Status.Name(entry.status)
            raise _broken(f"job {quote(entry.job_id)} is not {status}")
        if not (days or index in unserved):
            continue  # It is not due, and keeps whatever nomination it had.
        if (case := (id(entry.nomination), entry.moves, days)) not in passed:
            if _days_made(problem, entry) != set(days):
                raise _broken(f"job {quote(entry.job_id)} is not visited as its nomination says")
            passed.add(case)


def _days_made(problem: Problem, entry: Entry) -> set[int | None]:
    if entry.nomination is None:
        return set()
    week, moves = problem.week_length, dict(entry.moves)
    due = entry.nomination.vehicles_by_day(week, problem.period_length // week)
    return {moves.get(day, day) for day in due} - {None}
