"""The one precision guard, and the one loop that raises precision."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import mpmath
from flint import arb, ctx

from ldexact.arithmetic.exact import whole
from ldexact.arithmetic.turns import turn
from ldexact.errors import LimitError, ProofError, brief

MAX_DIGITS = 10_000
MAX_BITS = 1 << 18


class Imprecise(Exception):
    """Raised inside `certify` by a computation whose balls are too wide to go on."""


def is_above(value: arb, level: arb) -> bool:
    """Which side of a level a ball is on. Raises `Imprecise` if it is on neither."""
    if not (value > level or value < level):
        raise Imprecise
    return bool(value > level)


@contextmanager
def working_precision(bits: int, terms: int | None = None) -> Iterator[None]:
    """Run FLINT at `bits`, with series of up to `terms` terms, then restore its settings.

    Threads take turns here, so do not yield from inside.
    """
    with turn():
        saved = ctx.prec, ctx.cap
        try:
            ctx.prec, ctx.cap = bits, terms or ctx.cap
            yield
        finally:
            ctx.prec, ctx.cap = saved


def resolve_digits(digits: object) -> int:
    """A user's `digits`. None follows mpmath."""
    if digits is None:
        with turn():
            digits = mpmath.mp.dps
    result = whole(digits, "digits", least=1)
    if result > MAX_DIGITS:
        raise LimitError(f"digits must be at most {MAX_DIGITS:,}; got {brief(result)}")
    return result


def proven_digits(digits: int) -> int:
    """The digits that are proven when `digits` are asked for: all that mpmath or a float shows."""
    return max(digits, 15) + 3


def target_bits(digits: int) -> int:
    """The relative accuracy that proves `proven_digits`."""
    return math.ceil(proven_digits(digits) * math.log2(10)) + 2


def certify(
    compute: Callable[[int], Sequence[arb]],
    digits: int,
    what: str,
    *,
    guard: int = 24,
    max_bits: int = MAX_BITS,
) -> Sequence[arb]:
    """Call `compute(bits)` at rising precision until each ball that it returns proves `digits`.

    `guard` is the number of bits that the first try may lose. An exact ball (a zero, say) passes.
    """
    goal = target_bits(digits)
    bits = goal + guard
    while True:
        with working_precision(bits):
            try:
                balls = compute(bits)
                accuracy = min(map(arb.rel_accuracy_bits, balls), default=goal)
            except Imprecise:
                accuracy = 0
        if accuracy >= goal:
            return balls
        if bits >= max_bits:
            raise ProofError(
                f"could not prove {digits} digits of {what}, even with {bits:,} bits of working"
                " precision: ask for fewer digits, or for a less extreme case"
            )
        # A ball with some correct bits tells how many were lost. One with none tells nothing.
        step = goal - accuracy + 16 + bits // 8 if accuracy > 4 else bits
        bits = min(bits + step, max_bits)
