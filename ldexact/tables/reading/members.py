"""The members of a file's JSON objects, each checked for its presence and its type."""

import re
from typing import Any

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import whole

# A nonnegative decimal, in lower case. Its exponent fits in a machine word.
DECIMAL = re.compile(r"\d+(\.\d+)?(e[+-]?\d{1,18})?", re.ASCII)

_KINDS = {dict: "an object", list: "a list", str: "text", object: "a number"}


def member(holder: Any, key: str, kind: type) -> Any:
    """Return `holder[key]`, which must be there and be of the type `kind`."""
    if not isinstance(holder, dict):
        raise bad_argument("it", "an object", holder)
    if key not in holder:
        raise InputError(f'"{key}" is missing')
    if not isinstance(holder[key], kind):
        raise bad_argument(f'"{" ".join(key.split())}"', _KINDS[kind], holder[key])
    return holder[key]


def integer_member(holder: Any, key: str, least: int = 0) -> int:
    """Return a member that must be an integer, and at least `least`."""
    return whole(member(holder, key, object), f'"{key}"', least)


def text_member(holder: Any, key: str) -> str:
    """Return a member that must be text, with each run of white space as one space."""
    return " ".join(member(holder, key, str).split())
