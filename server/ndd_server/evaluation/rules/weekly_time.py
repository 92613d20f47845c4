"""A vehicle's routes take at most its `maxWeeklyTime` in each week."""

from collections.abc import Sequence

from ndd_server.evaluation.infos import amount
from ndd_server.evaluation.rules.weekly_limit import WeeklyLimit
from ndd_server.model.problem import Vehicle


class WeeklyTime(WeeklyLimit):
    code = "WEEKLY_TIME"
    field = "maxWeeklyTime"
    dimension = 0

    @staticmethod
    def limit(vehicle: Vehicle) -> float:
        return vehicle.max_weekly_time

    def amount(self, tasks: Sequence[int], span: float) -> float:
        return span

    def excess_words(self, limit: float, total: float) -> str:
        time = self.problem.dimensions[0]
        return (
            f"the week's routes take {amount(time, total)}, {amount(time, total - limit)} over the "
            f"{self.field} of {amount(time, limit) if limit else 0}"
        )
