"""The members of a file's objects, checked."""

import re
from typing import Any

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import whole

DECIMAL = re.compile(r"\d+(\.\d+)?(e[+-]?\d{1,18})?", re.ASCII)

_KINDS = {dict: "an object", list: "a list", str: "text", object: "a number"}


def field(holder: Any, key: str, kind: type) -> Any:
    """A member that must be there."""
    if not isinstance(holder, dict):
        raise bad_argument("it", "an object", holder)
    if key not in holder:
        raise InputError(f'"{key}" is missing')
    if not isinstance(holder[key], kind):
        raise bad_argument(f'"{" ".join(key.split())}"', _KINDS[kind], holder[key])
    return holder[key]


def count(holder: Any, key: str, least: int = 0) -> int:
    """A member that is a whole number."""
    return whole(field(holder, key, object), f'"{key}"', least)


def line(holder: Any, key: str) -> str:
    """A member that is text, on one line."""
    return " ".join(field(holder, key, str).split())
