"""The answer to an optimisation, and ways to choose from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client.plan import Infeasibility, list_infeasibilities
from ndd_client.trailers import Trailers


@dataclass(slots=True)
class Origin:
    """The call that a frontier came from. A stream's trailers arrive after its frontiers."""

    request: SolveRequest
    trailers: Trailers = field(default_factory=Trailers)

    def remember(self, model_id: str | None) -> None:
        if model_id:
            self.trailers = replace(self.trailers, model_id=model_id)


@dataclass(frozen=True, slots=True, eq=False)
class Point:
    """One plan of a frontier, in compact form. Pass it to `Client.evaluate` for the detail."""

    index: int  # in the frontier
    objectives: dict[str, float]
    routes: Sequence[TaskSequence] = field(repr=False)
    origin: Origin = field(repr=False)

    @property
    def cost(self) -> float:
        return self._objective("cost", 0)

    @property
    def peak_workload(self) -> float:
        """NaN if the frontier trades changes, and so does not say."""
        return self.traded if self.changed_jobs is None else math.nan

    @property
    def changed_jobs(self) -> int | None:
        """None unless the frontier trades changes."""
        count = self.objectives.get("changedJobs")
        return None if count is None else round(count)

    @property
    def traded(self) -> float:
        """Whichever of those two the frontier trades cost against."""
        return self.objectives.get("changedJobs", self._objective("peakWorkload", 1))

    def _objective(self, name: str, position: int) -> float:
        # Other backends may name their objectives differently, or have only one.
        values = list(self.objectives.values())
        return self.objectives.get(name, values[position] if position < len(values) else 0.0)


class Frontier:
    """Plans that trade cost against balance or changes. Iterate over it, or index it."""

    def __init__(self, response: SolutionResponse, request: SolveRequest | Origin) -> None:
        self.response = response
        self._origin = request if isinstance(request, Origin) else Origin(request)
        self.points = tuple(
            Point(index, _objectives(solution), solution.taskSequence, self._origin)
            for index, solution in enumerate(response.frontier)
        )

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __getitem__(self, index: int) -> Point:
        return self.points[index]

    def __repr__(self) -> str:
        return f"Frontier({[point.objectives for point in self]})"

    @property
    def model_id(self) -> str | None:
        return self._origin.trailers.model_id

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._origin.trailers.warnings

    @property
    def left_out(self) -> list[Infeasibility]:
        """The tasks that the cheapest point does not serve, and why."""
        return list_infeasibilities(self.response.instance)

    def cheapest(self) -> Point:
        return min(self._choices(), key=lambda point: (point.cost, point.traded))

    def most_balanced(self) -> Point:
        """Under CHANGES, the point with the fewest."""
        return min(self._choices(), key=lambda point: (point.traded, point.cost))

    def knee(self) -> Point:
        """The point farthest below the line between the two ends, or else the cheapest."""
        cheap, level = self.cheapest(), self.most_balanced()
        extra_cost = level.cost - cheap.cost
        relief = cheap.traded - level.traded

        def height_over_line(point: Point) -> float:
            paid = (point.cost - cheap.cost) * relief
            return paid - (cheap.traded - point.traded) * extra_cost

        return min(self.points, key=lambda point: (height_over_line(point), point.cost))

    def _choices(self) -> tuple[Point, ...]:
        if not self.points:
            raise ValueError("the frontier has no points")
        return self.points


def _objectives(solution: SolutionResponse.CompactSolution) -> dict[str, float]:
    return dict(zip(solution.objectiveNames, solution.objectives, strict=False))
