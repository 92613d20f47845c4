"""A worker's end of its connection to the front process."""

import pickle
import selectors
import socket
import threading
from typing import BinaryIO

from ndd_server.errors import ServiceError
from ndd_server.machine.processes import Selector, end_with_descendants
from ndd_server.workers.messages import HEADER, STOP, frame


class Link:
    """If the front has gone, it ends this process and any that its backend started."""

    def __init__(self, orders: socket.socket, stops: socket.socket) -> None:
        for end in orders, stops:
            end.setblocking(True)
        self.stopped_order = -1
        self._socket = orders
        self._reader = orders.makefile("rb")
        self._selector = Selector()
        self._selector.register(orders, selectors.EVENT_READ)
        self._sending = threading.Lock()
        threading.Thread(target=self._watch, args=(stops.makefile("rb"),), daemon=True).start()

    def send(self, message: object, body: bytes = b"") -> None:
        with self._sending:
            try:
                for piece in frame(message, body):
                    self._socket.sendall(piece)
            except OSError:
                end_with_descendants()

    def receive(self) -> tuple[object, bytes]:
        message_size, body_size = HEADER.unpack(_read(self._reader, HEADER.size))
        return pickle.loads(_read(self._reader, message_size)), _read(self._reader, body_size)

    def ask(self, question: object) -> tuple[object, bytes]:
        self.send(question)
        reply, body = self.receive()
        if isinstance(reply, ServiceError):
            raise reply
        return reply, body

    def stays_quiet(self, seconds: float) -> bool:
        return not self._selector.select(seconds)

    def _watch(self, stops: BinaryIO) -> None:
        while True:
            (self.stopped_order,) = STOP.unpack(_read(stops, STOP.size))


def _read(reader: BinaryIO, size: int) -> bytes:
    try:
        data = reader.read(size)
    except OSError:
        data = b""
    if len(data) < size:
        end_with_descendants()
    return data
