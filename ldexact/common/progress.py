"""One progress bar for long work, in terminals and notebooks.

Loops that report progress may be nested, and all of them share one line. The bar is that of the
outermost loop with more than one step. A long loop inside it is named at the end of the line, with
the part of it that is done.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")

_DELAY = 1.5  # seconds; quicker work shows nothing and never imports tqdm
_INTERVAL = 0.1  # seconds between two drawings of the line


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


@dataclass(eq=False)
class _Loop:
    what: str
    total: int | None
    started: float
    done: int = 0

    def __str__(self) -> str:
        return f"{self.what} {self.done / self.total:.0%}" if self.total else self.what


class _SharedBar:
    """The bar of the loops that one thread is in. They are listed from the outermost."""

    def __init__(self, screen: Any) -> None:
        self.loops: list[_Loop] = []
        self._screen, self._due = screen, time.monotonic() + _DELAY
        self._bar: Any = None
        self._shown: _Loop | None = None

    def draw(self) -> None:
        """Bring the line up to date, if that is due."""
        if (now := time.monotonic()) <= self._due:
            return
        self._due = now + min(_INTERVAL, _DELAY)
        loop, *inner = [loop for loop in self.loops if loop.total != 1] or self.loops[:1]
        if loop is not self._shown:
            from tqdm import tqdm

            self.close()
            self._shown = loop
            self._bar = tqdm(
                desc=loop.what,
                total=loop.total,
                initial=loop.done,
                leave=False,
                unit="",
                file=self._screen,
                position=0 if isinstance(self._screen, _NotebookLine) else None,
                mininterval=0,
                miniters=0,
            )
        long = (str(one) for one in inner if now - one.started > _DELAY)
        self._bar.set_postfix_str(next(long, ""), refresh=False)
        self._bar.update(loop.done - self._bar.n)

    def close(self) -> None:
        """Erase the line."""
        if self._bar is not None:
            self._bar.close()


_bars: dict[tuple[int, int], _SharedBar] = {}  # by process and thread


@contextmanager
def progress(what: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yield a function that counts finished steps. A bar appears once the work proves long.

    `total` may be an estimate: steps past it are not counted. With a total of 1, the work shows the
    bars of its stages in turn, and the delay before the first is counted from its own start.
    """
    if (screen := _screen()) is None:
        yield lambda steps: None
        return
    owner, loop = (os.getpid(), threading.get_ident()), _Loop(what, total, time.monotonic())
    bar = _bars.setdefault(owner, _SharedBar(screen))

    def advance(steps: int) -> None:
        loop.done = loop.done + steps if total is None else min(loop.done + steps, total)
        bar.draw()

    bar.loops.append(loop)
    try:
        yield advance
    finally:
        bar.loops.remove(loop)
        if not bar.loops:
            del _bars[owner]
            bar.close()


def track(items: Iterable[T], what: str, total: int | None = None) -> Iterator[T]:
    """Iterate over items, with `progress`."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    with progress(what, total) as advance:
        for item in items:
            yield item
            advance(1)
