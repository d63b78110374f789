"""Where a command's text goes: results to stdout or a file, and notes to stderr.

The program at the other end of a pipe may close it early, as `head` does. That is not an error: the
command still writes its files, and exits with the status that it would have had. Any other failure
to write a result is an error, as when the disk is full or stdout was closed from the start. Control
characters, which may come from a user's file, are escaped before they can reach a terminal.
"""

import errno
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from ldexact.common.display import visible
from ldexact.files.writing import replacing

_BATCH = 8192  # characters; escaping short lines one by one would double the time to print


@contextmanager
def opened(output: str | None) -> Iterator[TextIO]:
    """Yield stdout, or a file that replaces any earlier one only when it is complete.

    If a pipe is closed, the rest of the block is skipped, so do nothing there but write.
    """
    with suppress(BrokenPipeError):
        if output is None:
            yield cast(TextIO, _ResultStream(_stdout()))
            sys.stdout.flush()  # before any later note
        else:
            with replacing(output) as stream:
                yield cast(TextIO, _ResultStream(stream))


def note(message: str) -> None:
    """Tell the user something that is not a result, on one line."""
    print(visible(message), file=sys.stderr, flush=True)


def use_utf8_in_pipes() -> None:
    """Make a piped stdout UTF-8, for formats that programs read. Windows would use a code page."""
    stream = _stdout()
    if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
        stream.reconfigure(encoding="utf-8", errors=stream.errors)


@contextmanager
def standard_streams() -> Iterator[None]:
    """Within the block, ignore a closed pipe on stdout and any failure of stderr.

    This covers everything that writes to them, including click and the progress bars.
    """
    with ExitStack() as stack:
        # A stream is None if it was closed from the start. The null device takes its place, and for
        # stdout is opened only for reading, so that writing a result fails as it should.
        out, err = (
            stream or stack.enter_context(open(os.open(os.devnull, access), "w", encoding="utf-8"))
            for stream, access in ((sys.stdout, os.O_RDONLY), (sys.stderr, os.O_WRONLY))
        )
        if isinstance(out, io.TextIOWrapper):  # a group's name may not fit the locale
            out.reconfigure(errors="backslashreplace")
        stack.enter_context(
            redirect_stdout(cast(TextIO, _ErrorIgnoringStream(_ResultStream(out), BrokenPipeError)))
        )
        stack.enter_context(redirect_stderr(cast(TextIO, _ErrorIgnoringStream(err, OSError))))
        yield


def _stdout() -> Any:
    """Return the real stdout, without our wrappers."""
    stream: Any = sys.stdout
    while isinstance(stream, _StreamWrapper):
        stream = stream.inner
    return stream


class _StreamWrapper:
    """A text stream that passes everything to `inner`, except the methods of a subclass."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner

    def __getattr__(self, name: str) -> Any:
        return getattr(self.inner, name)


class _ResultStream(_StreamWrapper):
    """Escapes control characters, and raises BrokenPipeError for a closed pipe on any system.

    Any other failure is raised again by every later call, since click ignores the first.
    """

    _failure: OSError | None = None

    def write(self, text: str) -> int:
        self._call(self.inner.write, visible(text, keep="\n\t"))
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        batch, size = [], 0
        for line in lines:
            batch.append(line)
            size += len(line)
            if size > _BATCH:
                self.write("".join(batch))
                batch, size = [], 0
        self.write("".join(batch))

    def flush(self) -> None:
        self._call(self.inner.flush)

    def _call(self, method: Any, *arguments: str) -> None:
        if self._failure:
            raise self._failure
        try:
            method(*arguments)
        except OSError as error:
            _discard(self.inner)
            on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
            if on_windows or isinstance(error, ConnectionError):
                raise BrokenPipeError from error
            self._failure = error
            if self.inner is _stdout():
                self._failure = OSError(f"cannot write to stdout: {error.strerror or error}")
            raise self._failure from None


class _ErrorIgnoringStream(_StreamWrapper):
    """Ignores an error of the kind `ignored`, and discards all that is written after it."""

    def __init__(self, inner: Any, ignored: type[OSError]) -> None:
        super().__init__(inner)
        self._ignored = ignored

    def write(self, text: str) -> int:
        with self._guard():
            self.inner.write(text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        with self._guard():
            self.inner.writelines(lines)

    def flush(self) -> None:
        with self._guard():
            self.inner.flush()

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except self._ignored:
            _discard(self.inner)


def _discard(stream: TextIO) -> None:
    """Redirect a failed stream to the null device.

    Python flushes the stream at exit, and would otherwise fail again and give status 120.
    """
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nothing:
        os.dup2(nothing.fileno(), stream.fileno())
