"""The bytes of a path, of standard input or of an open file, and the text that they spell."""

import codecs
import os
import re
import sys
from collections.abc import Callable
from typing import IO, Any, NamedTuple

from ldexact.common.errors import InputError, LimitError, bad_argument


class SourceContent(NamedTuple):
    """A source that has been read, since a pipe can be read only once. `name` is for messages."""

    name: str
    content: bytes | str


Source = str | os.PathLike[str] | IO[bytes] | IO[str] | SourceContent
Exemption = Callable[[bytes | str], bool]

MAX_BYTES = 64 * 10**6

_MARKS = {  # UTF-32 comes first, since its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NON_LATIN = ["cp1251", "cp1253", "cp932", "gbk", "cp949", "big5"]
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")


def read_source(source: Source, unlimited: Exemption | None = None) -> SourceContent:
    """Return a source's name and content. The path "-" is standard input.

    It may be larger than `MAX_BYTES` only if `unlimited` is true of its start.
    """
    if isinstance(source, SourceContent):
        return source
    name = "the input"
    try:
        if isinstance(source, str) and source == "-":
            name = "standard input"
            return _read(getattr(sys.stdin, "buffer", sys.stdin), name, unlimited)
        if isinstance(source, str | os.PathLike):
            name = os.fspath(source)
            with open(source, "rb") as stream:
                if unlimited is None:
                    _check_size(os.fstat(stream.fileno()).st_size, name)
                return _read(stream, name, unlimited)
        if hasattr(source, "read"):
            return _read(source, name, unlimited)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {name}: {cause}") from error
    raise bad_argument("path", 'a path, "-" or an open file', source)


def decode(data: bytes, name: str) -> tuple[str, list[str]]:
    """The text of a file, and a note if its encoding had to be guessed."""
    marked = next((code for mark, code in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(data)
    if not encoding and _CONTROL.search(data):
        raise InputError(f"{name} is neither text nor a spreadsheet (xlsx, xlsb, xls or ods)")
    try:
        return data.decode(encoding or "utf-8"), []
    except UnicodeDecodeError as error:
        if encoding or _mostly_utf8(data):
            before = error.object[: error.start].decode(encoding or "utf-8", "replace")
            raise InputError(
                f"{name}, line {len((before + '.').splitlines())}: a byte is not valid "
                f"{error.encoding.upper()}, unlike the rest; retype it, and save the file as UTF-8"
            ) from None
    encoding = _code_page(data)
    note = f"the file is not UTF-8, and was read as {encoding}; if names look wrong, save as UTF-8"
    return data.decode(encoding, "replace"), [note]


def _read(stream: IO[Any] | None, name: str, unlimited: Exemption | None) -> SourceContent:
    if stream is None:
        raise InputError(f"cannot read {name}: it is closed")
    content = stream.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES and unlimited and unlimited(content):
        return SourceContent(name, content + stream.read())
    _check_size(len(content), name)
    return SourceContent(name, content)


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise LimitError(f"{name} is larger than the limit of {MAX_BYTES // 10**6} MB")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators in UTF-16 have a zero in every other byte."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 4 and high.count(0) > 4 * low.count(0):
            return encoding
    return None


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return beyond_ascii > 3 * text.count("\ufffd")


def _code_page(data: bytes) -> str:
    """A guess, which can change only names: these code pages agree on digits and separators."""
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"  # scattered accents are too little for statistics
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_NON_LATIN).best()
    return best.encoding if best else "cp1252"
