"""Puts the dimensions in the kernels' order, in which time and distance always have a place."""

import math
from collections.abc import Container, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import (
    MAX_RESTS,
    DimensionKind,
    Problem,
    Rates,
    RestRule,
    Trigger,
    Vehicle,
    VehicleDimension,
    tolerance,
)
from ndd_server.model.transit import Indices, Transit
from ndd_server.search.kernels.data.instance import (
    DISTANCE,
    FIRST_LOAD,
    NONE,
    TIME,
    DimensionSpec,
    RestSpec,
    TriggerSpec,
)
from ndd_server.search.kernels.routes.segments import SAFE_SHARE
from ndd_server.search.tables.clocks import Clock, clock_of, working_time
from ndd_server.search.tables.fleet import Fleet
from ndd_server.search.tables.matrices import NO_MATRIX, Matrices, MatrixView

Value = TypeVar("Value")

_NO_DIMENSION = VehicleDimension(Transit(), 1.0, 1.0, math.inf, (), Rates())
# For a typical leg. Where driving is free, short routes still leave more room than long ones.
_TOKEN_PRICE = 1e-3


class DimensionOrder:
    def __init__(self, problem: Problem) -> None:
        kinds = [dimension.kind for dimension in problem.dimensions]
        self.sources: list[int | None] = [
            kinds.index(kind) if kind in kinds else None
            for kind in (DimensionKind.TIME, DimensionKind.DISTANCE)
        ]
        self.sources += [at for at, kind in enumerate(kinds) if kind is DimensionKind.CAPACITY]

    def __len__(self) -> int:
        return len(self.sources)

    def arrange(self, by_dimension: tuple[Value, ...], absent: Value) -> list[Value]:
        return [absent if source is None else by_dimension[source] for source in self.sources]


class RuleTables:
    """Says how each kind of vehicle measures, bounds and pays for each dimension."""

    def __init__(
        self,
        order: DimensionOrder,
        fleet: Fleet,
        views: Sequence[Sequence[MatrixView]] | None = None,
    ) -> None:
        """The `views` are by kind and dimension, where there are matrices."""
        self._triggers: list[tuple[Any, ...]] = []
        self._rests: list[RestRule] = []
        self.rule_ids: list[str] = []  # by trigger, and then those of each rest rule's rests
        self.clocks: dict[Clock, int] = {}
        self.specs = DimensionSpec.zeros(len(fleet.kinds), len(order))
        for number, kind in enumerate(fleet.kinds):
            for dimension, rules in enumerate(order.arrange(kind.dimensions, _NO_DIMENSION)):
                view = views[number][dimension] if views else NO_MATRIX
                self.specs[number, dimension] = self._spec(rules, view, dimension == TIME)
        self._first_names: dict[str, int] = {}
        for prefix in dict.fromkeys(rule.prefix for rule in self._rests):
            self._first_names[prefix] = len(self.rule_ids)
            self.rule_ids += [f"{prefix}{count}" for count in range(MAX_RESTS)]

    def rests(self) -> NDArray[np.void]:
        return RestSpec.rows(
            (*rule[:5], MAX_RESTS, self._first_names[rule.prefix]) for rule in self._rests
        )

    def triggers(self) -> NDArray[np.void]:
        return TriggerSpec.rows(self._triggers)

    def _spec(self, rules: VehicleDimension, view: MatrixView, is_time: bool) -> tuple[Any, ...]:
        first_trigger = len(self._triggers)
        self.rule_ids += [trigger.rule_id for trigger in rules.triggers]
        clock = clock_of(rules.triggers)
        self._triggers += _trigger_specs(rules.triggers, clock)
        self._rests += sorted(rules.rests, key=lambda rule: -rule.quantity)
        rests = range(len(self._rests) - len(rules.rests), len(self._rests))
        has_windows = any(trigger.latest is not None for trigger in rules.triggers)
        return (
            *view,
            rules.task_coef,
            rules.location_coef,
            rules.capacity,
            rules.capacity + SAFE_SHARE * tolerance(rules.capacity),
            (first_trigger, len(self._triggers)),
            self.clocks.setdefault(clock, len(self.clocks)) if is_time else 0,
            *rules.rates,
            rules.rates.transit * view.scale,
            (rests.start, rests.stop),
            min(rests, key=lambda index: self._rests[index].most, default=NONE),
            rules.overtime_after,
            rules.overtime_rate,
            has_windows,
            has_windows or bool(rests),
            has_day_rules(rules),
        )


def has_day_rules(rules: VehicleDimension) -> bool:
    """Returns whether there are rests, breaks in a window or overtime."""
    has_windows = any(trigger.latest is not None for trigger in rules.triggers)
    return has_windows or bool(rules.rests) or rules.overtime_rate > 0.0


def _trigger_specs(triggers: Sequence[Trigger], clock: Clock) -> list[tuple[Any, ...]]:
    values, latest, _ = np.array(clock).reshape(-1, 3).T
    on_clock = working_time(clock, values), working_time(clock, latest, breaks_late=True)
    return [
        (*each[:4], False, math.inf, opens, opens)
        if each.latest is None
        else (*each[:4], True, each.latest, opens, closes)
        for each, opens, closes in zip(triggers, *on_clock, strict=True)
    ]


class DimensionTables(RuleTables):
    """Adds what the search's estimates need to the rules of each dimension."""

    def __init__(
        self,
        order: DimensionOrder,
        fleet: Fleet,
        matrices: Matrices,
        typical_legs: tuple[Indices, Indices],
        unloaded_at_locations: Container[int | None],
    ) -> None:
        self._order = order
        self._matrices = matrices
        self._typical_legs = typical_legs
        self._views = [matrix_views(order, matrices, kind) for kind in fleet.kinds]
        super().__init__(order, fleet, self._views)
        specs = self.specs
        for dimension, source in enumerate(order.sources):
            if source in unloaded_at_locations:  # an estimate cannot tell what is aboard
                specs["safe_capacity"][:, dimension] = math.inf
        for number, views in enumerate(self._views):
            if not specs["matrix_rate"][number, :FIRST_LOAD].any():
                token_rate = _TOKEN_PRICE / self._typical_leg(views[DISTANCE])
                specs["matrix_rate"][number, DISTANCE] = token_rate

    @property
    def share_a_matrix(self) -> bool:
        """Returns whether time and distance share a matrix, for every kind of vehicle."""
        return all(views[TIME].rows_from == views[DISTANCE].rows_from for views in self._views)

    def excess_scales(self, mean_quantities: Sequence[float]) -> NDArray[np.float64]:
        means = self._order.arrange(tuple(mean_quantities), 0.0)
        typical = [
            mean + view.scale * self._typical_leg(view)
            for mean, view in zip(means, self._views[0], strict=True)
        ]
        return np.array([1.0 / quantity if quantity > 0.0 else 1.0 for quantity in typical])

    def _typical_leg(self, view: MatrixView) -> float:
        """Returns the median leg between near jobs, in the matrix's own unit."""
        origins, destinations = self._typical_legs
        legs = self._matrices.values[self._matrices.rows[view.rows_from + origins], destinations]
        legs = legs[np.isfinite(legs) & (legs > 0.0)]
        return float(np.median(legs)) if legs.size else 1.0


def matrix_views(order: DimensionOrder, matrices: Matrices, kind: Vehicle) -> list[MatrixView]:
    """Time or distance with no transit borrows the other's matrix, at the scale zero."""
    dimensions = order.arrange(kind.dimensions, _NO_DIMENSION)
    views = [matrices.view(rules.transit) for rules in dimensions]
    for own, other in (TIME, DISTANCE), (DISTANCE, TIME):
        if views[own].scale == 0.0:
            views[own] = views[other]._replace(scale=0.0)
    return views
