"""The stable name of each invariant, which a caller sees in an INTERNAL status."""

import enum

from ndd_server.errors import InvariantError


class Invariant(enum.StrEnum):
    COMPLETE_FIELDS = "COMPLETE_FIELDS"
    STOP_NUMBERS = "STOP_NUMBERS"
    ROUTE_SHAPE = "ROUTE_SHAPE"
    MODEL_IDS = "MODEL_IDS"
    ATTRIBUTES = "ATTRIBUTES"
    PARETO_FRONTIER = "PARETO_FRONTIER"
    TRUE_NOMINATIONS = "TRUE_NOMINATIONS"
    # The rest hold for backends that follow our semantics.
    VALUE_CHAIN = "VALUE_CHAIN"
    TRUE_OBJECTIVES = "TRUE_OBJECTIVES"
    FRONTIER_ORDER = "FRONTIER_ORDER"
    FRONTIER_PENALTY = "FRONTIER_PENALTY"
    TRUE_OPTIONS = "TRUE_OPTIONS"

    def broken(self, detail: str) -> InvariantError:
        return InvariantError(self.value, detail)


def quote(name: object) -> str:
    """Escapes and cuts a backend's text, since it ends up in a status message and a log."""
    text = repr(name)
    return text if len(text) <= 80 else text[:77] + "..."
