"""Makes a round's runs on the threads of this process."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait

from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.runs.annealer import Annealer
from ndd_server.search.runs.budget import Budget, Span
from ndd_server.search.runs.run import AnnealingRun, RunResult
from ndd_server.search.runs.searcher import Searcher


class ThreadExecutor:
    def __init__(self, searchers: Sequence[Searcher], pool: ThreadPoolExecutor) -> None:
        self.size = len(searchers)
        self._annealers = [Annealer(searcher) for searcher in searchers]
        self._pool = pool

    def start(self, runs: Sequence[AnnealingRun], budget: Budget, span: Span) -> "_ThreadRound":
        mailboxes = [_Mailbox() for _ in runs]
        futures = [
            self._pool.submit(annealer.run, run, budget, span, mailbox)
            for annealer, run, mailbox in zip(self._annealers, runs, mailboxes, strict=True)
        ]
        return _ThreadRound(futures, mailboxes)


class _Mailbox:
    """Passes requests and plans between one run and the thread that waits for it."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.asked = False
        self.plans: Sequence[ScoredPlan] = ()

    def should_stop(self) -> bool:
        return self.stop.is_set()

    def wants_interim(self) -> bool:
        return self.asked

    def show(self, plans: Sequence[ScoredPlan]) -> None:
        self.plans, self.asked = plans, False


class _ThreadRound:
    def __init__(self, futures: list[Future[RunResult]], mailboxes: list[_Mailbox]) -> None:
        self._futures = futures
        self._mailboxes = mailboxes

    def wait(self, seconds: float) -> bool:
        return not wait(self._futures, seconds).not_done

    def poll_interim(self) -> Sequence[ScoredPlan]:
        plans = [plan for mailbox in self._mailboxes for plan in mailbox.plans]
        for mailbox in self._mailboxes:
            mailbox.plans, mailbox.asked = (), not plans
        return plans

    def stop(self) -> None:
        for mailbox in self._mailboxes:
            mailbox.stop.set()

    def results(self) -> list[RunResult]:
        return [future.result() for future in self._futures]
