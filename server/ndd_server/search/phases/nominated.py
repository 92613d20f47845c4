"""Makes good routes of a start that nominations have filled, and changes nobody's days."""

import enum
from collections.abc import Sequence

from ndd_server.model.problem import Plan
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.phases.folds import FoldPhase
from ndd_server.search.phases.no_change import NoChangePhase
from ndd_server.search.phases.ordering import reordered
from ndd_server.search.phases.rounds import Rounds
from ndd_server.search.phases.stage import Stage
from ndd_server.search.runs.run import Watcher
from ndd_server.search.tables.layout import Layout


class Known(enum.Enum):
    """Says how much the caller has given of most visits."""

    DAYS = enum.auto()
    VEHICLES = enum.auto()  # as well as their days
    ORDER = enum.auto()  # as well as both


def has_most_stops(plan: Plan, layout: Layout) -> bool:
    return 2 * sum(map(len, plan.values())) > layout.instance.stop_count


def what_is_known(layout: Layout, routes: Plan) -> Known:
    """Judges a baseline that has nominations, and perhaps some `routes`."""
    if has_most_stops(routes, layout):
        return Known.ORDER
    with_vehicles = int((layout.instance.array("baseline") >= 0).sum())
    return Known.VEHICLES if 2 * with_vehicles > layout.instance.visit_count else Known.DAYS


class NominatedPhase:
    def __init__(self, rounds: Rounds, stage: Stage, caller: Watcher) -> None:
        self._rounds = rounds
        self._stage = stage
        self._caller = caller

    def routed(self, nominated: Plan, folds: Sequence[Layout], parameters: Parameters) -> Plan:
        """Finds routes for the nominated days by way of the folds. They may break limits.

        The `parameters` are not yet adapted.
        """
        rounds = self._rounds
        if not folds or rounds.ended:
            return nominated
        folding = FoldPhase(rounds, self._stage, rounds.front, self._caller)
        fixed = [fold.with_no_changes() for fold in folds]
        until = rounds.progress + parameters.routing_share
        rough = folding.run(fixed, parameters, 1, until, nominated)
        rounds.enter(self._stage, folding.front, shown=True)
        return rough[0] if rough else nominated

    def settle(self, nominated: Plan, known: Known) -> None:
        """Seeks a feasible plan from routes that may break limits.

        New jobs join last, since routes in a poor order seem fuller than they are.
        """
        rounds, stage, parameters = self._rounds, self._stage, self._stage.parameters
        if start := stage.rough_start(nominated, rounds.patience):
            hot = parameters.cool
            if known is Known.VEHICLES:
                start, hot = reordered(rounds, stage, start), parameters.reordered_heat
            no_change = NoChangePhase(rounds, stage)
            runs = [no_change.run_from(start, hot) for _ in range(rounds.width)]
            rounds.run(runs, parameters.settling_share)
