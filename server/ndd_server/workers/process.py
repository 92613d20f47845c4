"""The front's handle on one worker process."""

import asyncio
import contextlib
import enum
import os
import pickle
import socket
import threading
from concurrent.futures import Future

from ndd_server.machine import resident_bytes
from ndd_server.machine.processes import Child, socket_pair
from ndd_server.workers.messages import HEADER, STOP, frame

_HEAD_BYTES = 2**12  # A frame's header and its message are read together.
_LARGE_BYTES = 2**22
_LINK_BUFFER_BYTES = 2**21  # Most answers then cross in one piece, if the system allows so much.
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class WorkerGoneError(Exception):
    pass


class Loss(enum.StrEnum):
    """Why a worker had to be replaced."""

    CANCELLED = "cancelled"  # It did not stop when its caller left.
    HUNG = "hung"
    MEMORY = "memory"
    CRASH = "crash"


class Worker:
    def __init__(self, child: Child, link: socket.socket, stop_link: socket.socket) -> None:
        self.pid = child.process.pid
        self.loss: Loss | None = None  # It is set once the worker has been killed.
        self.own_bytes = 0  # what it may hold without asking
        self.exited = _exit_status(child)
        # A child of the worker could otherwise hold the link open.
        self.exited.add_done_callback(lambda _: self._cut_link())
        self._child = child
        self._link = link
        self._stop_link = stop_link
        self._unread = b""

    @classmethod
    async def start(cls, role: str) -> "Worker":
        """Starts a fresh interpreter, since a fork of a process that runs gRPC can hang."""
        with contextlib.ExitStack() as on_failure, contextlib.ExitStack() as theirs:
            ours, given = [], []
            for _ in ("orders", "stops"):
                our_end, their_end = socket_pair()
                ours.append(on_failure.enter_context(our_end))
                given.append(theirs.enter_context(their_end))
                our_end.setblocking(False)
            given[0].setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _LINK_BUFFER_BYTES)
            arguments = ("-P", "-m", "ndd_server.workers.main", role)
            child = Child(arguments, given, os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"))
            on_failure.pop_all()
        return cls(child, *ours)

    async def send(self, message: object, body: bytes = b"") -> None:
        try:
            for piece in frame(message, body):
                await asyncio.get_running_loop().sock_sendall(self._link, piece)
        except OSError as error:
            raise WorkerGoneError from error

    async def receive(self) -> tuple[object, bytes]:
        message_size, body_size = HEADER.unpack(await self._read(HEADER.size))
        return pickle.loads(await self._read(message_size)), await self._read(body_size)

    def excess_bytes(self) -> int:
        return resident_bytes(self.pid) - self.own_bytes

    def ask_to_stop(self, order_number: int) -> None:
        with contextlib.suppress(OSError):  # it has died, which `receive` reports
            self._stop_link.send(STOP.pack(order_number))

    def kill(self, cause: Loss = Loss.CRASH) -> None:
        """Ends the worker and whatever it started. The first cause that is given stands."""
        if self.loss is None:
            self.loss = cause
            self._child.kill()

    async def close(self) -> int:
        """Returns the exit status."""
        self.kill()
        try:
            return await asyncio.shield(self.exited)
        finally:
            self._link.close()
            self._stop_link.close()

    def _cut_link(self) -> None:
        with contextlib.suppress(OSError):
            self._link.shutdown(socket.SHUT_RDWR)

    async def _read(self, size: int) -> bytes:
        pieces, missing = [self._unread], size - len(self._unread)
        while missing > 0:
            if len(pieces) > 1:
                await asyncio.sleep(0)  # a socket that is always ready never yields
            pieces.append(await self._read_piece(missing))
            missing -= len(pieces[-1])
        cut = len(pieces[-1]) + missing
        pieces[-1], self._unread = pieces[-1][:cut], pieces[-1][cut:]
        if size > _LARGE_BYTES:
            return await asyncio.to_thread(b"".join, pieces)  # a large join releases the GIL
        return b"".join(pieces)

    async def _read_piece(self, missing: int) -> bytes:
        most = min(max(missing, _HEAD_BYTES), _LINK_BUFFER_BYTES)
        try:
            piece = await asyncio.get_running_loop().sock_recv(self._link, most)
        except OSError as error:
            raise WorkerGoneError from error
        if not piece:
            raise WorkerGoneError
        return piece


def _exit_status(child: Child) -> asyncio.Future[int]:
    """Waits on a thread, since not every system's event loop can watch a process."""
    status: Future[int] = Future()
    status.set_running_or_notify_cancel()
    threading.Thread(target=lambda: status.set_result(child.process.wait()), daemon=True).start()
    return asyncio.wrap_future(status)
