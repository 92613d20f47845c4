"""Makes a worker ready for calls, or finds why it cannot serve."""

import contextlib
import logging
from collections.abc import Iterator

from ndd_server.backends import native
from ndd_server.backends.kernels import has_evaluates_kernels
from ndd_server.backends.warm_up import evaluate_work
from ndd_server.compiler.cache import use_spare_root
from ndd_server.compiler.faults import LOG, KernelError
from ndd_server.invariants.gate import checked_bytes
from ndd_server.workers.calls import Calls
from ndd_server.workers.link import Link
from ndd_server.workers.messages import Ready, Setup


def start(setup: Setup, link: Link) -> tuple[Calls | None, Ready]:
    use_spare_root(setup.spare_kernel_cache)
    try:
        with _kernel_warnings() as warnings:
            calls = Calls(setup, link)
    except KernelError as error:
        return None, Ready(str(error))
    if has_evaluates_kernels():
        _run_evaluate()
    return calls, Ready(warnings=tuple(warnings))


def _run_evaluate() -> None:
    """The answer goes through the gate, which has a kernel too."""
    work = evaluate_work()
    answer = native.evaluate(work)
    checked_bytes(answer, work.problem, work.options, evaluated=work.plan, arithmetic=True)


@contextlib.contextmanager
def _kernel_warnings() -> Iterator[list[str]]:
    """Collects them for the front, which keeps the log."""
    warnings: list[str] = []

    def divert(record: logging.LogRecord) -> bool:
        warnings.append(record.getMessage())
        return False

    LOG.addFilter(divert)
    try:
        yield warnings
    finally:
        LOG.removeFilter(divert)
