"""Makes a command's standard streams and keys behave alike on every system."""

import errno
import io
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterable
from typing import Any, TextIO


def prepare_console() -> None:
    if sys.platform == "win32":
        if signal.getsignal(signal.SIGBREAK) == signal.SIG_DFL:
            signal.signal(signal.SIGBREAK, signal.default_int_handler)
        if sys.stdout is sys.__stdout__:
            sys.stdout = _reporting_broken_pipes(sys.stdout)
        if sys.stderr is sys.__stderr__:
            sys.stderr = _reporting_broken_pipes(sys.stderr)


def command_line(words: Iterable[str]) -> str:
    """Returns the command as it is typed into this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


class _Pipe(io.FileIO):
    """Windows calls a write to a closed pipe an invalid argument."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            raise BrokenPipeError if error.errno == errno.EINVAL else error from None


def _reporting_broken_pipes(stream: TextIO | None) -> Any:
    if not isinstance(stream, io.TextIOWrapper) or stream.isatty():
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    is_prompt = bool(stream.line_buffering or stream.write_through)
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=is_prompt)
