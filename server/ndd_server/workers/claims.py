"""A worker's side of the memory budget: it says what a call will need before allocating it."""

import gc
from collections.abc import Sequence

from ndd_server.errors import TooLargeError
from ndd_server.machine import trim_heap
from ndd_server.model.needs import Need, in_units
from ndd_server.settings import SMALL_CALL_BYTES, Settings
from ndd_server.workers.link import Link
from ndd_server.workers.messages import Claim

# Its bytes in gRPC, the front and the worker; parsed three times over; and built.
_COPIES_OF_A_MESSAGE = 16


class MustWaitError(Exception):
    """The memory is in use. The call gives up all that it holds, and starts again when it can."""


def message_need(size: int, path: str) -> Need:
    return Need(_COPIES_OF_A_MESSAGE * size, path, f"reading {in_units(size)} of {path}")


def check_room(needs: Sequence[Need], settings: Settings) -> None:
    """Raises TooLargeError if one call could never have all of these."""
    total, room = sum(need.size for need in needs), _call_room(settings)
    if total > room:
        largest = max(needs)
        raise TooLargeError(
            largest.path,
            f"this call needs about {in_units(total)} of memory, and the server's --memory "
            f"leaves a call {in_units(room)}. It needs {in_units(largest.size)} for "
            f"{largest.cause}",
        )


def _call_room(settings: Settings) -> int:
    return settings.call_bytes + SMALL_CALL_BYTES


class Claims:
    """Those of the call under way."""

    def __init__(self, settings: Settings, link: Link) -> None:
        self._settings = settings
        self._room = _call_room(settings)
        self._link = link
        self._needs: list[Need] = []

    def reset(self) -> None:
        self._needs = []

    def could_fit(self, needs: Sequence[Need]) -> bool:
        return sum(need.size for need in (*self._needs, *needs)) <= self._room

    def check(self, needs: Sequence[Need]) -> None:
        """Raises TooLargeError if these could never fit beside those already claimed."""
        if not self.could_fit(needs):
            check_room([*self._needs, *needs], self._settings)

    def claim(self, *needs: Need) -> None:
        """Raises TooLargeError or MustWaitError."""
        self.check(needs)
        self._needs += needs
        beyond = sum(need.size for need in self._needs) - SMALL_CALL_BYTES
        if beyond > 0 and not self._link.ask(Claim(beyond))[0]:
            raise MustWaitError


def give_back_memory() -> None:
    gc.collect()
    trim_heap()
