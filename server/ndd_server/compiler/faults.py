"""How the compiler reports what keeps a kernel from running or from being kept."""

import logging
from functools import cache

LOG = logging.getLogger("ndd.kernels")  # with no handler, it writes to standard error


class KernelError(Exception):
    """Its message gives the reason, in words for whoever runs the program."""


@cache
def warn_once(message: str) -> None:
    LOG.warning(message)
