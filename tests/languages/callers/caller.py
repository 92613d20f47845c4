"""Validates over and over with the client that is named, and prints how each call ended.

Given "start", it starts a solve instead.
"""

import asyncio
import sys
import time

from ndd.v1.model_pb2 import Model
from ndd_client import AsyncClient, Client, NddError


def call_sync(target):
    with Client(target) as client:
        while True:
            try:
                client.validate(Model())
                print("OK", flush=True)
            except NddError as error:
                print(error, flush=True)
            time.sleep(0.05)


async def call_async(target):
    async with AsyncClient(target) as client:
        while True:
            try:
                await client.validate(Model())
                print("OK", flush=True)
            except NddError as error:
                print(error, flush=True)
            await asyncio.sleep(0.05)


if __name__ == "__main__":
    kind, target, *starts = sys.argv[1:]
    if starts:
        Client(target).start_solve(Model())
    elif kind == "async":
        asyncio.run(call_async(target))
    else:
        call_sync(target)
