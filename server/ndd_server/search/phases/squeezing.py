"""Squeezes in the jobs that a small, full plan leaves out, one at a time.

Forcing them all in drives the penalty weights up until the plan freezes. With one more job, and
none allowed to leave, a run can still pass through broken limits on its way to the room for it.
"""

import numpy as np

from ndd_server.search.phases.rounds import Rounds
from ndd_server.search.phases.stage import Stage
from ndd_server.search.runs.run import AnnealingRun

FIRST_SHARE = 0.35  # of the cost phase, before any job is squeezed in
_ROUNDS = 8


class SqueezePhase:
    def __init__(self, rounds: Rounds, stage: Stage) -> None:
        self._parameters = stage.parameters
        self._rounds = rounds
        self._stage = stage

    def run(self, until: float) -> None:
        rounds = self._rounds
        share = (until - rounds.progress) / _ROUNDS
        for left in reversed(range(_ROUNDS)):
            if rounds.ended or rounds.stalled:
                break
            runs = [self._squeeze() if left else None for _ in range(rounds.width)]
            rounds.run([run or self._reheat() for run in runs], share)
        rounds.end_phase(until)

    def _squeeze(self) -> AnnealingRun | None:
        """Returns a run from the cheapest plan with one more job, or None if none can be had."""
        searcher, rounds = self._stage.searcher, self._rounds
        searcher.load(rounds.front[0].plan)
        waiting = searcher.unserved()
        jobs = sorted({*waiting} - {*self._stage.unserved.impossible})
        if not jobs:
            return None
        odds = searcher.instance.array("jobs")["most_visits"][jobs] ** -2.0
        job = int(rounds.rng.choice(jobs, p=odds / odds.sum()))
        failed, start = searcher.force([job], own_vehicles=False), searcher.as_start()
        if failed or start is None:
            return None
        hot = float(
            np.exp(rounds.rng.uniform(*np.log([self._parameters.warm, self._parameters.hot])))
        )
        others = tuple(each for each in waiting if each != job)
        return AnnealingRun(
            start, rounds.seed(), hot, self._parameters.cold, impossible_jobs=others, squeezes=True
        )

    def _reheat(self) -> AnnealingRun:
        parameters, rounds = self._parameters, self._rounds
        return AnnealingRun(rounds.front[0], rounds.seed(), parameters.warm, parameters.cold)
