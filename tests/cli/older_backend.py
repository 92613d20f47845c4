"""Stands for an adapter that was written before a plan could be carried on."""

from ndd_server.backends.declarations import DECLARED_FIELDS
from ndd_server.backends.native import NativeBackend


class OlderBackend(NativeBackend):
    honours = DECLARED_FIELDS - {"skipCost", "nominations", "spreadOverWeekend", "coverLeave"}


def create(*_):
    return OlderBackend()
