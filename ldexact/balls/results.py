"""Turn balls that `certify` has accepted into the numbers that users get.

A result is an mpf that remembers how many digits were asked for, and shows only proven ones.
"""

from collections.abc import Iterable
from typing import Any

from flint import arb
from mpmath import libmp, mpf

from ldexact.balls import formats
from ldexact.balls.conversions import to_bounds, to_mpf
from ldexact.balls.precision import proven_digits, target_bits


class Result(mpf):  # type: ignore[misc]
    """An `mpmath.mpf` that prints with its `digits` proven digits, and takes a float's formats.

    Arithmetic gives a plain mpf, at mpmath's precision.

    Examples
    --------
    >>> import ldexact as ld
    >>> p = ld.Poisson().pmf(1000, m=2, digits=20)
    >>> p, f"{p:.2e}"
    (mpf('3.6038149124363104451e-2268'), '3.60e-2268')
    """

    digits = 15
    _rounding = staticmethod(formats.nearest)

    def __str__(self) -> str:
        text: str = libmp.to_str(self._mpf_, self.digits)
        # Where all the digits stand before the point, mpmath adds ".0", which may be false.
        mantissa, e, exponent = text.partition("e")
        before, _, after = mantissa.partition(".")
        if after == "0" and len(before.lstrip("-0")) >= self.digits:
            return before + e + exponent
        return text

    def __repr__(self) -> str:
        return str(self) if self.context.pretty else f"mpf('{self}')"

    def __format__(self, spec: str) -> str:
        return self._formatted(spec) if spec else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (type(self), tuple(map(int, self._mpf_)), self.digits)

    def _formatted(self, spec: str) -> str:
        most = proven_digits(self.digits)
        return formats.formatted(self, spec, self._rounding, self.digits, most)


class _Bound(Result):
    """A bound is rounded outward, so that whatever is shown of it is still a bound."""

    def __str__(self) -> str:
        return self._formatted("")


class LowerBound(_Bound):
    """An mpf that is rounded down when it is shown."""

    _rounding = staticmethod(formats.down)


class UpperBound(_Bound):
    """An mpf that is rounded up when it is shown."""

    _rounding = staticmethod(formats.up)


def results(balls: Iterable[arb], digits: int) -> list[mpf]:
    """Return the midpoints of balls that prove `digits`, each rounded to `target_bits`.

    That drops the unproven bits, which would differ from one method of computation to another.
    """
    bits, found = target_bits(digits), []
    for ball in balls:  # written out, as there can be millions
        value = object.__new__(Result)
        if ball.is_finite():
            mantissa, exponent = ball.mid().man_exp()
            value._mpf_ = libmp.from_man_exp(int(mantissa), int(exponent), bits, "n")
        else:
            value._mpf_ = to_mpf(ball)._mpf_
        value.digits = digits
        found.append(value)
    return found


def result(ball: arb, digits: int) -> mpf:
    """Return `results` of one ball."""
    return results([ball], digits)[0]


def bounds(ball: arb, digits: int) -> tuple[mpf, mpf]:
    """Return the two ends of a ball, exactly. They are rounded outward to `digits` when shown."""
    lower, upper = to_bounds(ball)
    return _from_raw(LowerBound, lower._mpf_, digits), _from_raw(UpperBound, upper._mpf_, digits)


def _from_raw(kind: type[Result], raw: Any, digits: int) -> Result:
    value = object.__new__(kind)
    value._mpf_, value.digits = raw, digits
    return value


def _unpickled(kind: type[Result], raw: tuple[int, ...], digits: int) -> Result:
    sign, mantissa, exponent, bits = raw
    return _from_raw(kind, (sign, libmp.MPZ(mantissa), exponent, bits), digits)
