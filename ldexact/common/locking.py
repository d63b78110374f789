"""The lock that lets one thread at a time compute.

FLINT's and mpmath's precisions belong to the whole process. Sympy changes mpmath's for a moment
whenever it evaluates, even to decide the sign of a constant.
"""

import functools
import os
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_lock = threading.RLock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):  # a child must not inherit a lock that another thread holds
    os.register_at_fork(after_in_child=_renew_lock)


def precision_lock() -> AbstractContextManager[bool]:
    """Return the lock, for a `with` block. A thread that holds it may take it again."""
    return _lock


def with_precision_lock(function: Callable[P, T]) -> Callable[P, T]:
    """Decorate a function so that it holds the lock while it runs."""

    @functools.wraps(function)
    def locked(*args: P.args, **kwargs: P.kwargs) -> T:
        with _lock:
            return function(*args, **kwargs)

    return locked
