"""Writing a file so that a failure leaves any earlier one whole.

A device, a pipe, or an open descriptor such as /dev/stdout is written to, and never replaced.
"""

import io
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from ldexact.common.display import visible, visible_name
from ldexact.common.errors import InputError, bad_argument

_EXTENSIONS = {".tex": "latex", ".md": "markdown", ".csv": "csv", ".json": "json"}
# Only tables have these formats. Any other output goes to such a file as text.
_TABLE_EXTENSIONS = {".gp": "gp", ".wl": "mathematica", ".sage": "sage"}
_NOT_WRITTEN = (".docx", ".html", ".ods", ".pdf", ".png", ".svg", ".tsv", ".xls", ".xlsx")
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})")
_MOST_LINKS = 40  # in a chain, as in Linux
_ENDING_SIGNALS = ("SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT", "SIGBREAK")


def format_for(path: str | os.PathLike[str] | None, formats: Sequence[str]) -> str:
    """The format that a file's extension asks for, or text if it names none."""
    if path is None:
        return "text"
    suffix = Path(path).suffix.lower()
    if _TABLE_EXTENSIONS.get(suffix) in formats:
        return _TABLE_EXTENSIONS[suffix]
    form = _EXTENSIONS.get(suffix, "text")
    if form not in formats or suffix in _NOT_WRITTEN:
        raise bad_argument("the output file", f"in one of the formats {', '.join(formats)}", path)
    return form


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot be written, before long work is spent on its content."""
    with _explained(path):
        if cause := _obstacle(path):
            raise OSError(cause)


@contextmanager
def staged(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path, whose content goes to `path` if the block succeeds."""
    check_writable(path)
    with _explained(path):
        if _is_stream(path):
            with _scratch(Path(tempfile.gettempdir())) as scratch:
                scratch.touch(0o600, exist_ok=False)
                yield scratch
                with scratch.open("rb") as content, open(_stream(path), "wb") as stream:
                    shutil.copyfileobj(content, stream)
            return
        target = Path(os.path.realpath(path))  # a link keeps pointing at the new content
        with _scratch(target.parent) as scratch:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """Open a UTF-8 text stream whose content becomes `path` if the block succeeds."""
    check_writable(path)
    if _is_stream(path):  # its reader need not wait for the end
        with _explained(path), _VisibleText(_stream(path)) as stream:
            yield stream
    else:
        with staged(path) as scratch, _VisibleText(scratch) as stream:
            yield stream


def csv_text(text: str) -> str:
    """A user's text as a CSV cell that no spreadsheet takes for a formula."""
    shown = visible_name(text)
    return "'" + shown if re.match(r"'*\s*[=+@-]", shown) else shown


def markdown_text(text: str) -> str:
    """Return a user's text with an HTML entity for each character that Markdown could act on."""
    return re.sub(r"[\\`*_\[\]<>|$&~#!@:]", lambda mark: f"&#{ord(mark[0])};", text)


class _VisibleText(io.TextIOWrapper):
    """A UTF-8 file that gets no control character but line feeds and tabs."""

    def __init__(self, file: Path | int) -> None:
        super().__init__(open(file, "wb"), encoding="utf-8", newline="\n")  # noqa: SIM115

    def write(self, text: str) -> int:
        super().write(visible(text, keep="\n\t"))
        return len(text)


def _obstacle(path: str | os.PathLike[str]) -> str | None:
    if not os.fspath(path) or "\0" in os.fspath(path):
        return "its name is empty, or holds a null character"
    if (number := _own_descriptor(path)) is not None:
        with suppress(OSError):
            os.write(number, b"")
            return None
        if not Path(path).is_char_device():  # /dev/full fails even that
            return "it is not open for writing"
    if Path(path).is_dir() or os.fspath(path).endswith(("/", os.sep)):
        return "it is a folder"
    if _is_stream(path):
        return None if os.access(path, os.W_OK) else "permission denied"
    target = Path(os.path.realpath(path))
    if target.is_symlink():
        return "its links form a loop"
    for folder in (Path(path).parent, target.parent):
        if not folder.is_dir():
            return f"there is no folder {folder}"
    allowed = all(os.access(one, os.W_OK) for one in (target, target.parent) if one.exists())
    return None if allowed else "permission denied"


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def _descriptor(path: str | os.PathLike[str]) -> re.Match[str] | None:
    """The descriptor that a path leads to. `realpath` would go on, to the file behind it."""
    step = Path(path)
    for _ in range(_MOST_LINKS):
        step = Path(os.path.realpath(step.parent), step.name)
        match = _DESCRIPTOR.fullmatch(str(step))
        if match or not step.is_symlink():
            return match
        step = step.parent / step.readlink()
    return None


def _own_descriptor(path: str | os.PathLike[str]) -> int | None:
    match = _descriptor(path)
    ours = match and match["process"] in (None, Path(os.path.realpath("/proc/self")).name)
    return int(match["number"]) if match and ours else None


def _is_stream(path: str | os.PathLike[str]) -> bool:
    return bool(_descriptor(path)) or (Path(path).exists() and not Path(path).is_file())


def _stream(path: str | os.PathLike[str]) -> int:
    """A new descriptor that writes after all that the stream already has."""
    if (number := _own_descriptor(path)) is None:
        return os.open(path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
    for earlier in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError, ValueError):  # it may be closed
            earlier.flush()
    return os.dup(number)


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """A new name for a file that is removed at the end, even if a signal ends the process."""
    scratch, owner = folder / f".ldexact-{os.urandom(6).hex()}.part", os.getpid()

    def remove() -> None:
        if os.getpid() == owner:  # a forked process inherits the handler
            with suppress(OSError):
                scratch.unlink()

    def remove_and_end(number: int, _frame: object) -> None:
        remove()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    fatal = _fatal_signals()
    for number in fatal:
        signal.signal(number, remove_and_end)
    try:
        yield scratch
    finally:
        remove()
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


def _fatal_signals() -> list[int]:
    """Those that would end the process with no clean-up, if this thread may handle them."""
    if threading.current_thread() is not threading.main_thread():
        return []
    known = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    return [number for number in known if signal.getsignal(number) is signal.SIG_DFL]
