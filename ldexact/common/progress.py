"""Progress bars for long work, in terminals and notebooks."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

_DELAY = 1.5  # seconds; quicker work shows nothing and never imports tqdm


class _NotebookLine:
    """A file whose last line replaces one output of a cell. A notebook would keep all of stderr."""

    encoding = "utf-8"

    def __init__(self, publisher: Any) -> None:
        self._publisher, self._id, self._shown = publisher, os.urandom(16).hex(), False

    def write(self, text: str) -> None:
        line = text.strip()  # tqdm ends by writing blanks over its bar
        if line or self._shown:
            content = {"text/plain": line} if line else {}
            self._publisher.publish(content, transient={"display_id": self._id}, update=self._shown)
            self._shown = True

    def flush(self) -> None:
        pass


def _screen() -> Any:
    """Where a bar can be seen, or None. Nobody watches a notebook that takes no input."""
    shell: Any = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(getattr(shell, "kernel", None), "get_parent"):
        request = shell.kernel.get_parent().get("content", {})
        return _NotebookLine(shell.display_pub) if request.get("allow_stdin") else None
    return sys.stderr if sys.stderr is not None and sys.stderr.isatty() else None


@contextmanager
def progress(what: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yield a function that counts finished steps. A bar appears once the work proves long."""
    due = time.monotonic() + _DELAY
    screen = _screen()
    bar: Any = None
    done = 0

    def advance(steps: int) -> None:
        nonlocal bar, done
        done += steps
        if bar is not None:
            bar.update(steps)
        elif screen is not None and time.monotonic() > due:
            from tqdm import tqdm

            line = 0 if isinstance(screen, _NotebookLine) else None  # each has its own output
            bar = tqdm(
                desc=what,
                total=total,
                initial=done,
                leave=False,
                unit="",
                file=screen,
                position=line,
            )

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
