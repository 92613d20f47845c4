"""Makes one fold of the period ready to be searched."""

from collections.abc import Sequence

from ndd_server.model.problem import Plan
from ndd_server.search.adaptation import adapted, for_one_point, for_sites, for_unfolded
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.pareto import ScoredPlan, non_dominated
from ndd_server.search.phases.construction import (
    Patience,
    Unserved,
    first_plans,
    insert_jobs,
    load_rough,
    make_skipped_visits,
    probe_unserved,
)
from ndd_server.search.phases.districts import load_districts
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.tables.layout import Layout


class Stage:
    """Holds a fold and its searcher. Its plans come by way of the `earlier` layouts, if any."""

    def __init__(
        self, layout: Layout, parameters: Parameters, frontier_size: int, earlier: Sequence[Layout]
    ) -> None:
        self.layout = layout
        parameters = adapted(parameters, layout.instance)
        if earlier:
            parameters = for_unfolded(parameters, earlier[0].likeness)
        if layout.joining or any(each.joining for each in earlier):
            parameters = for_sites(parameters, layout, earlier)
        elif frontier_size == 1 and not layout.baseline:
            likeness = [*earlier, layout][0].likeness
            parameters = for_one_point(parameters, layout.instance, likeness)
        if frontier_size == 1:
            parameters = parameters.replace(
                archive_size=1, levelling_weight=0.0, nudging_weight=0.0
            )
        else:
            if layout.instance.trades_changes:
                parameters = parameters.replace(
                    levelling_weight=0.0,
                    nudging_weight=0.0,
                    cost_phase_share=parameters.change_cost_phase_share,
                )
            parameters = parameters.replace(
                archive_size=max(parameters.archive_size, frontier_size),
                kept_plans=max(parameters.kept_plans, frontier_size),
            )
        self.parameters = parameters
        self.searcher = Searcher(layout.instance, parameters)
        self.unserved = Unserved((), any_possible=False)
        self.tried_every_job = False

    def first_plans(self, plan: Plan, patience: Patience) -> list[ScoredPlan]:
        """Returns the plans from repairing and completing this one, and notes the `unserved`."""
        plans, self.tried_every_job = first_plans(self.layout, self.searcher, plan, patience)
        self.unserved = probe_unserved(self.layout, self.searcher, patience)
        return non_dominated(plans)

    def districted(self, patience: Patience, old: ScoredPlan | None = None) -> ScoredPlan:
        """Returns a first plan whose territories have about equal work, or redraws an `old` one."""
        plan = self.layout.unpack(old.plan) if old else {}
        load_districts(self.layout, self.searcher, patience, plan)
        plan = self.layout.unpack(self.searcher.packed())
        return non_dominated(first_plans(self.layout, self.searcher, plan, patience)[0])[0]

    def rough_start(self, plan: Plan, patience: Patience) -> ScoredPlan | None:
        """Returns a start that may break limits, or None if it breaks a rule that no step mends."""
        load_rough(self.layout, self.searcher, plan, patience)
        return self.searcher.as_start()

    def lacks_possible_work(self, plan: ScoredPlan) -> bool:
        """Returns whether the plan skips a visit, or leaves out a job that may be possible."""
        instance = self.layout.instance
        excused = instance.array("jobs")["penalty"][list(self.unserved.impossible)].sum()
        possible = self.unserved.any_possible or instance.has_skips
        return bool(possible and plan.unserved_penalty > excused)

    def completed(self, plan: ScoredPlan, patience: Patience) -> list[ScoredPlan]:
        """Returns the plan with the jobs and skipped visits that fit and pay, if there are any."""
        self.searcher.load(plan.plan)
        waiting, skipped = self.searcher.unserved(), self.searcher.skipped_price()
        insert_jobs(
            self.searcher, sorted({*waiting} - {*self.unserved.impossible}), False, patience
        )
        make_skipped_visits(self.searcher, patience)
        is_fuller = (self.searcher.unserved(), self.searcher.skipped_price()) != (waiting, skipped)
        return self.searcher.harvest() if is_fuller else []
