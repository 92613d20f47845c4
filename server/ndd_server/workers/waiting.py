"""Waits for events, for a limited time."""

import asyncio
import contextlib


async def wait_for_any(events: list[asyncio.Event], seconds: float) -> None:
    waits = [asyncio.ensure_future(event.wait()) for event in events]
    with contextlib.ExitStack() as stack:
        for wait in waits:
            stack.callback(wait.cancel)
        await asyncio.wait(waits, timeout=max(seconds, 0), return_when=asyncio.FIRST_COMPLETED)
