"""The program that a worker process runs: `main.py solve|quick`."""

import gc
from typing import TYPE_CHECKING

from ndd_server.machine.processes import tie_to_parent
from ndd_server.settings import SettingsError
from ndd_server.workers.link import Link
from ndd_server.workers.messages import Accepted, Order, Ready, Setup

if TYPE_CHECKING:
    from ndd_server.workers.calls import Calls

_IDLE_SECONDS = 2.0
_CALLS_BETWEEN_FULL_COLLECTIONS = 500


def main() -> None:
    link = Link(*tie_to_parent())
    # Full collections stall a solve for as long as its model is large, so they run between calls.
    gc.set_threshold(200_000, 50, 1000)
    calls, ready = _set_up(link)
    gc.freeze()
    link.send(ready)
    if calls is None:
        return
    while True:
        for _ in range(_CALLS_BETWEEN_FULL_COLLECTIONS):
            _serve_one(link, calls)
            gc.collect(1)
            if link.stays_quiet(_IDLE_SECONDS):
                break
        gc.collect()


def _set_up(link: Link) -> "tuple[Calls | None, Ready]":
    setup, _ = link.receive()
    assert isinstance(setup, Setup)
    try:
        from ndd_server.workers.starting import start  # here, so that a failure is reported

        return start(setup, link)
    except SettingsError as error:
        return None, Ready(str(error), bad_settings=True)
    except Exception as error:
        return None, Ready(f"the backend failed to start: {type(error).__name__}: {error}")


def _serve_one(link: Link, calls: "Calls") -> None:
    order, request = link.receive()
    assert isinstance(order, Order)
    link.send(Accepted())
    link.send(*calls.answer(order, request))
    del request
    calls.rest()


if __name__ == "__main__":
    main()
