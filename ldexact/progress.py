"""Progress bars for long work, in terminals and notebooks."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

_DELAY = 1.5  # seconds; quicker work shows nothing and never imports tqdm


@contextmanager
def progress(what: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yield a function that counts finished steps. A bar appears once the work proves long."""
    due = time.monotonic() + _DELAY
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    bar: Any = None
    done = 0

    def advance(steps: int) -> None:
        nonlocal bar, done
        done += steps
        if bar is not None:
            bar.update(steps)
        elif watched and time.monotonic() > due:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # tqdm warns if a notebook has no widgets
                from tqdm.auto import tqdm
            bar = tqdm(desc=what, total=total, initial=done, leave=False, unit="")

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


def track(items: Iterable[T], what: str, total: int | None = None) -> Iterator[T]:
    """Iterate over items, with `progress`."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    with progress(what, total) as advance:
        for item in items:
            yield item
            advance(1)
