"""Counts a route's driving or work since its last rest."""

from ndd_server.evaluation.dimension import is_over
from ndd_server.evaluation.faults import Cause
from ndd_server.evaluation.working_day.moments import Moment
from ndd_server.model.problem import MAX_RESTS, RestRule, tolerance


class RestCount:
    """One rule's count along one run."""

    __slots__ = ("_is_over", "amount", "drift", "overruns", "rule", "taken")

    def __init__(self, rule: RestRule) -> None:
        self.rule = rule
        self.amount = 0.0
        # This is the amount's pace. It is not zero after a break on a leg at a time of day, since
        # leaving later puts more of the leg after that break.
        self.drift = 0
        self.taken = 0
        self.overruns: list[tuple[int, float]] = []  # the stop at which each began, and its amount
        self._is_over = False

    @property
    def cause(self) -> Cause:
        return Cause.WORKING if self.rule.counts_work else Cause.DRIVING

    @property
    def may_rest(self) -> bool:
        return self.taken < MAX_RESTS

    def add(self, stop: int, amount: float, drift: int = 0) -> None:
        self.amount += amount
        self.drift += drift
        if is_over(self.amount, self.rule.most):
            began = self.overruns.pop()[0] if self._is_over else stop
            self.overruns.append((began, self.amount))
            self._is_over = True

    def runs_out_in(self, amount: float) -> bool:
        return is_over(self.amount + amount, self.rule.most)

    def runs_out_at(self, now: Moment) -> Moment:
        """Returns when it would run out, if the vehicle drove on from now."""
        left = self.rule.most - self.amount
        return (now[0] + left, now[1] - self.drift) if left > 0.0 else now

    def is_rest(self, pause: float) -> bool:
        return pause >= self.rule.quantity - tolerance(self.rule.quantity)

    def pause(self, length: float) -> None:
        """Starts again from zero, if a wait or a break of this length is a rest."""
        if self.is_rest(length):
            self.amount, self.drift, self._is_over = 0.0, 0, False

    def next_rest_id(self) -> str:
        self.taken += 1
        return f"{self.rule.prefix}{self.taken - 1}"
