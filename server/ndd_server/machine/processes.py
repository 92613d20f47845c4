"""Starts a child that is linked to its parent by sockets, and that cannot outlive it."""

import contextlib
import ctypes
import os
import selectors
import signal
import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

_PR_SET_PDEATHSIG = 1

# Unlike the default selector, these take no descriptor, and wait on one socket most quickly.
Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


def socket_pair() -> tuple[socket.socket, socket.socket]:
    pair = socket.socketpair()
    if sys.platform == "win32":  # It is TCP there, which holds small writes back.
        for end in pair:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return pair


if sys.platform == "win32":
    from ndd_server.machine.job_objects import JobObject

    class Child:
        """A Python process that Ctrl-C does not reach. It ends when we do, however that is."""

        def __init__(
            self, arguments: Sequence[str], ends: Sequence[socket.socket], env: Mapping[str, str]
        ) -> None:
            # A virtualenv's python.exe only launches the real one, which has another process id.
            python = getattr(sys, "_base_executable", sys.executable)
            if os.path.normcase(python) != os.path.normcase(sys.executable):
                env = {**env, "__PYVENV_LAUNCHER__": sys.executable}
            self._job = JobObject()
            self.process = subprocess.Popen(
                [python, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                env=env,
                creationflags=subprocess.CREATE_NEW_PROCESS_GROUP,
            )
            assert self.process.stdin
            # The child waits for its sockets, and ends if its input closes without them.
            with self.process.stdin as pipe:
                self._job.add(self.process.pid)
                pipe.write(b" ".join(end.share(self.process.pid).hex().encode() for end in ends))

        def kill(self) -> None:
            """Ends the child and whatever it started."""
            self._job.close()

    def tie_to_parent() -> list[socket.socket]:
        """Returns, in a child, the sockets that it was given."""
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
        return [socket.fromshare(bytes.fromhex(word)) for word in sys.stdin.read().split()]

    def end_with_descendants() -> None:
        os._exit(1)  # Its descendants end when the parent's job object closes.

else:

    class Child:
        """A Python process that Ctrl-C does not reach. It ends when we do, however that is."""

        def __init__(
            self, arguments: Sequence[str], ends: Sequence[socket.socket], env: Mapping[str, str]
        ) -> None:
            descriptors = [end.fileno() for end in ends]
            self.process = subprocess.Popen(
                [sys.executable, *arguments, *map(str, descriptors)],
                pass_fds=descriptors,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env=env,
                start_new_session=True,
            )

        def kill(self) -> None:
            """Ends the child and whatever it started."""
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)

    def tie_to_parent() -> list[socket.socket]:
        """Returns, in a child, the sockets that it was given."""
        # A service manager signals every process, but the parent decides when its children end.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: None)
        # The sockets show a dead parent too, but not while stuck code holds the GIL.
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
            with contextlib.suppress(OSError):  # If memory runs out, a child is the one to lose.
                Path("/proc/self/oom_score_adj").write_text("1000")
        ends = [socket.socket(fileno=int(word)) for word in sys.argv if word.isdecimal()]
        for end in ends:
            end.set_inheritable(False)
        return ends

    def end_with_descendants() -> None:
        os.killpg(os.getpid(), signal.SIGKILL)
