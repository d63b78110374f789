"""The working precision, and the one loop that raises it until a result's digits are proven.

`working_precision` is the only place that sets FLINT's precision. `certify` is the step from balls
to digits: it accepts a ball only if its radius is at most 2^-`target_bits` of its midpoint.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import mpmath
from flint import arb, ctx

from ldexact.common.errors import LimitError, ProofError, brief
from ldexact.common.exact_numbers import whole
from ldexact.common.locking import precision_lock

T = TypeVar("T")

MAX_DIGITS = 10_000
MAX_BITS = 1 << 18  # of working precision; a result that is still too wide raises ProofError


class Imprecise(Exception):
    """Raised inside `at_rising_precision` by a computation whose balls are too wide to go on."""

    def __init__(self, missing_bits: int | None = None) -> None:
        super().__init__(missing_bits)
        self.missing_bits = missing_bits  # an estimate, where there is one


def is_above(value: arb, level: arb) -> bool:
    """Whether a ball is above a level rather than below it. Raises `Imprecise` if they overlap."""
    if not (value > level or value < level):
        raise Imprecise
    return bool(value > level)


@contextmanager
def working_precision(bits: int, terms: int | None = None) -> Iterator[None]:
    """Run FLINT at `bits`, with series of up to `terms` terms, and then restore its settings.

    Those settings belong to the whole process, so this holds the precision lock. Do not yield from
    a generator inside it.
    """
    with precision_lock():
        saved = ctx.prec, ctx.cap
        try:
            ctx.prec, ctx.cap = bits, terms or ctx.cap
            yield
        finally:
            ctx.prec, ctx.cap = saved


def resolve_digits(digits: object) -> int:
    """Return a user's `digits` as an int. None means mpmath's own setting."""
    if digits is None:
        with precision_lock():
            digits = mpmath.mp.dps
    result = whole(digits, "digits", least=1)
    if result > MAX_DIGITS:
        raise LimitError(f"digits must be at most {MAX_DIGITS:,}; got {brief(result)}")
    return result


def proven_digits(digits: int) -> int:
    """Return how many digits are proven when `digits` are asked for.

    That is 3 more, and at least 18, so that a result is also right to all that a float can hold.
    """
    return max(digits, 15) + 3


def target_bits(digits: int) -> int:
    """Return the relative accuracy, in bits, that `certify` demands of a ball.

    With P = `proven_digits`, 2^-bits <= 10^-P / 4. The ball's radius and the rounding in `results`
    are each at most that, relatively. A unit in the Pth digit of x is more than 10^-P |x|, so
    together they are under half such a unit. Rounding to P digits or fewer for display adds at most
    half a unit in the last place shown. The error of what is shown is therefore under one unit in
    its last place.

    mpmath's conversion to a decimal is not quite a rounding to nearest: it first cuts the number
    to 3 more digits than it shows. It is used for at most P - 3 digits, where the ball's radius
    takes under a thousandth of a unit, which leaves room for that.
    """
    return math.ceil(proven_digits(digits) * math.log2(10)) + 2


def at_rising_precision(
    attempt: Callable[[int], T], bits: int, max_bits: int, failure: Callable[[int], str]
) -> T:
    """Return `attempt(bits)`, run at the first working precision at which it succeeds.

    An attempt fails by raising `Imprecise`. If that says how many bits were missing, the next
    attempt has those and a margin; otherwise the precision doubles. When the attempt at `max_bits`
    fails too, this raises ProofError with the message `failure(bits)`.
    """
    while True:
        with working_precision(bits):
            try:
                return attempt(bits)
            except Imprecise as imprecise:
                missing = imprecise.missing_bits
        if bits >= max_bits:
            raise ProofError(failure(bits))
        bits = min(max_bits, 2 * bits if missing is None else bits + missing + 16 + bits // 8)


def require_accuracy(balls: Iterable[arb], goal: int) -> None:
    """Raise `Imprecise` unless each ball has radius <= 2^-goal |midpoint|, or is exact."""
    accuracy = min(map(arb.rel_accuracy_bits, balls), default=goal)
    if accuracy < goal:
        # A ball with some correct bits tells how many were lost. One with none tells nothing.
        raise Imprecise(goal - accuracy if accuracy > 4 else None)


def certify(
    compute: Callable[[int], Sequence[arb]],
    digits: int,
    what: str,
    *,
    guard: int = 24,
    max_bits: int = MAX_BITS,
    advice: str = "ask for fewer digits, or for a less extreme case",
) -> Sequence[arb]:
    """Call `compute(bits)` at rising precision until each ball that it returns proves `digits`.

    `compute` must return balls that contain the true values at every precision, however wide they
    are. This function then accepts them only on the evidence of their own radii. `guard` is the
    number of bits that the first attempt may lose. A refusal names the values as `what`, and ends
    with `advice`.
    """
    goal = target_bits(digits)

    def attempt(bits: int) -> Sequence[arb]:
        balls = compute(bits)
        require_accuracy(balls, goal)
        return balls

    def failure(bits: int) -> str:
        return (
            f"could not prove {digits} digits of {what}, even with {bits:,} bits of working"
            f" precision: {advice}"
        )

    return at_rising_precision(attempt, goal + guard, max_bits, failure)
