"""Asks the server all that a planner is told of a plan, beyond the plan itself."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.request_pb2 import SolveRequest
from ndd_client import Client, Infeasibility, InvalidRequestError, NddError, Plan, Point
from ndd_server.cli import asking
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.comparison import TODAY_AND_PLAN, Side, compare, moves_from_today
from ndd_server.cli.plans.left_out import LeftOut, as_the_server_says
from ndd_server.cli.reading.inputs import Input
from ndd_server.cli.terminal import printable, warn
from ndd_server.cli.what_if.advice import Adviser
from ndd_server.cli.what_if.cost_to_serve import CostToServe
from ndd_server.cli.what_if.today import todays_routes
from ndd_server.cli.what_if.trials import Trials, with_only

TODAY_NOTE = "Today is the current days and vehicles, with the stops in the best order found."

# Once so many stops have been run for costs to serve, a frontier's other points go without.
_MOST_STOPS_RUN = 600_000
_LONGEST_WAIT_FOR_TODAY = 120.0  # In seconds. A busy server must not hold the files up for ever.


def has_today(source: Input) -> bool:
    baseline = source.request.baseline
    return bool(source.request.model.jobs and (baseline.routes or baseline.nominations))


def has_plan(source: Input) -> bool:
    return bool(source.request.routes or source.request.model.taskSequence)


def adopt_today(client: Client, source: Input, timeout: float | None) -> None:
    """Makes today's routes the request's plan."""
    routes = asking.within_the_backend(
        source, lambda: todays_routes(client, source.measures(), timeout)
    )
    source.request.routes.extend(routes)


class Reviewer:
    """A question that fails earns a warning, since the plan itself must still reach its files."""

    def __init__(self, client: Client, source: Input, args: argparse.Namespace) -> None:
        self.measures = source.measures()
        self._client, self._source, self._timeout = client, source, args.timeout
        self._file = "" if args.file == "-" else printable(Path(args.file).name)
        self._wants_costs = any(getattr(args, each, None) for each in ("report", "xlsx", "csv"))
        # `ndd fetch --no-wait` must not queue behind the very solve that it asks about.
        self._may_solve = not getattr(args, "no_wait", False)
        self._failed: set[str] = set()

    def examine(self, point: Point) -> tuple[Plan, Briefing]:
        plan = self._client.evaluate(point, timeout=self._timeout)
        return plan, self.brief(point, plan)

    def brief(
        self, subject: Point | SolveRequest, plan: Plan, *, against_today: bool = True
    ) -> Briefing:
        measures = self.measures
        briefing = asking.brief(self._client, subject, plan, self._source, measures, self._timeout)
        point = f"point {subject.index + 1}" if isinstance(subject, Point) else ""
        briefing.origin = ", ".join(filter(None, (self._file, point)))
        briefing.left_out = self.left_out(plan, plan.left_out)
        if against_today and (today := self._today):
            own = today._replace(name=TODAY_AND_PLAN[1], plan=plan)
            moved = moves_from_today(briefing.entries.values(), measures)
            with self._optional("the price of today's days"):
                briefing.today = compare(today, own, moved, [TODAY_NOTE])
        if self._wants_costs and plan.routes and self._cost_to_serve.stops_run < _MOST_STOPS_RUN:
            with self._optional("the cost to serve"):
                briefing.cost_to_serve = self._cost_to_serve.of(plan) if self._runs_trials else {}
        return briefing

    def left_out(self, plan: Plan, reasons: Sequence[Infeasibility]) -> list[LeftOut]:
        if reasons and self.measures.from_sheets:
            with self._optional("advice on the customers left out"):
                if self._runs_trials:
                    return self._adviser.explain(plan, reasons)
        return as_the_server_says(reasons, self.measures)

    @cached_property
    def _today(self) -> Side | None:
        routes: list[TaskSequence] = []
        with self._optional("the price of today's days"):
            if has_today(self._source) and self._may_solve:
                timeout = self._timeout or _LONGEST_WAIT_FOR_TODAY
                routes = todays_routes(self._client, self.measures, timeout)
            if routes:
                evaluate = Trials(self._client, self.measures.request, self._timeout).evaluate
                return Side(TODAY_AND_PLAN[0], evaluate(routes), self.measures, {}, evaluate)
        return None

    @cached_property
    def _adviser(self) -> Adviser:
        return Adviser(self._client, self.measures, self._timeout)

    @cached_property
    def _cost_to_serve(self) -> CostToServe:
        return CostToServe(self._client, self.measures, self._timeout)

    @cached_property
    def _runs_trials(self) -> bool:
        """A backend with arithmetic of its own refuses Suggest, and may charge for each call."""
        request = SolveRequest(model=with_only(self.measures.request, ()).model)
        try:
            self._client.suggest(request, timeout=self._timeout)
        except InvalidRequestError:
            return False
        return True

    @contextmanager
    def _optional(self, what: str) -> Iterator[None]:
        try:
            yield
        except NddError as error:
            warn([f"going on without {what}: {error.message}"] * (what not in self._failed))
            self._failed.add(what)
