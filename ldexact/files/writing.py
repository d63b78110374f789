"""Writing a file so that a failure leaves any earlier one whole."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from ldexact.errors import InputError, bad_argument

_EXTENSIONS = {".tex": "latex", ".md": "markdown", ".csv": "csv", ".json": "json"}
_NOT_WRITTEN = (".docx", ".html", ".ods", ".pdf", ".png", ".svg", ".tsv", ".xls", ".xlsx")


def format_for(path: str | os.PathLike[str] | None, formats: Sequence[str]) -> str:
    """The format that a file's extension asks for, or text if it names none."""
    if path is None:
        return "text"
    suffix = Path(path).suffix.lower()
    form = _EXTENSIONS.get(suffix, "text")
    if form not in formats or suffix in _NOT_WRITTEN:
        raise bad_argument("the output file", f"in one of the formats {', '.join(formats)}", path)
    return form


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot be written, before long work is spent on its content."""
    target = Path(path)
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        cause = "it is a folder"
    elif not target.parent.is_dir():
        cause = f"there is no folder {target.parent}"
    elif not os.access(target if target.exists() else target.parent, os.W_OK):
        cause = "permission denied"
    else:
        return
    raise InputError(f"cannot write {path}: {cause}")


@contextmanager
def staged(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path, and move it to `path` if the block succeeds."""
    check_writable(path)
    try:
        if Path(path).exists() and not Path(path).is_file():
            yield Path(path)  # a device or a pipe is written to, never replaced
            return
        target = Path(os.path.realpath(path))  # a link keeps pointing at the new content
        scratch = target.with_name(f".ldexact-{os.urandom(6).hex()}.part")
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            with suppress(OSError):
                scratch.unlink()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """Open a UTF-8 text stream whose content becomes `path` if the block succeeds."""
    with staged(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as stream:
        yield stream


def csv_text(text: str) -> str:
    """A user's text as a CSV cell that no spreadsheet takes for a formula."""
    return (
        "'" + text if text.lstrip().startswith(tuple("=+-@")) or text[:1] in ("\t", "\r") else text
    )
