"""Python's format specifications for floats, applied to an mpf of any size and length.

The number is scaled by a power of 10 and rounded to an integer, to nearest or in one direction. A
format that would show more digits than are proven is refused.
"""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from flint import arb
from gmpy2 import mpz
from mpmath import libmp, mpf

from ldexact.balls.conversions import from_mpf, to_mpf
from ldexact.balls.precision import MAX_DIGITS, working_precision
from ldexact.common.errors import InputError, bad_argument

Rounding = Callable[[arb], mpz]

_SPEC = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ]?)(?P<z>z?)(?P<keep>#?)(?P<zero>0?)"
    r"(?P<width>\d*)(?P<group>[,_]?)(?:\.(?P<places>\d+))?(?P<kind>[eEfFgG%]?)",
    re.DOTALL,
)
_SPARE_BITS = 64


def nearest(ball: arb) -> mpz:
    """Return the integer nearest to a ball's midpoint, and the even one at a tie."""
    return mpz(libmp.to_int(libmp.mpf_nint(to_mpf(ball)._mpf_)))


def down(ball: arb) -> mpz:
    """Return an integer that is <= every value in a ball."""
    return mpz(libmp.to_int(libmp.mpf_floor(to_mpf(ball.lower())._mpf_)))


def up(ball: arb) -> mpz:
    """Return an integer that is >= every value in a ball."""
    return -down(-ball)


class _Rounded(NamedTuple):
    number: Decimal  # without a sign
    suffix: str = ""


def formatted(value: mpf, spec: str, rounding: Rounding, digits: int, most: int) -> str:
    """Return what `format` gives for a float.

    `digits` significant digits are shown if `spec` names no precision, and over `most` are refused.
    """
    match = _SPEC.fullmatch(spec)
    if match is None:
        raise bad_argument("a format", 'one for floats, such as ".3f", ".6g" or "10.2e"', spec)
    if value and not value._mpf_[1]:  # infinite
        return format(float(value), spec)
    kind = match["kind"].lower()
    places = int(match["places"] or (6 if kind else digits))
    bits = 4 * most + abs(value._mpf_[2]).bit_length()
    with working_precision(max(bits, value._mpf_[3]) + _SPARE_BITS):
        number = _DecimalRounding(from_mpf(value), rounding, most, spec)
        if kind == "f":
            body = _Rounded(number.fixed(places))
        elif kind == "%":
            body = _Rounded(number.fixed(places, shift=2), "%")
        elif kind == "e":
            body = number.scientific(places + 1)
        else:
            body = number.general(max(places, 1), keep_zeros=bool(match["keep"]))
    negative = value < 0 and not (match["z"] and not body.number)
    text = _laid_out(body, "-" if negative else match["sign"].strip("-"), match)
    return text.replace("e", "E") if match["kind"] in ("E", "G") else text


def _laid_out(body: _Rounded, sign: str, spec: re.Match[str]) -> str:
    """Add the sign, the separators of thousands and the padding."""
    width, fill = int(spec["width"] or 0), spec["fill"] or spec["zero"] or " "
    align = spec["align"] or ("=" if spec["zero"] else ">")
    room = max(width - len(sign) - len(body.suffix), 1)
    zeros = f"0{room}" if (fill, align) == ("0", "=") else ""
    text = format(body.number, f"{zeros}{',' if spec['group'] else ''}f")
    text = text.replace(",", spec["group"]) + body.suffix
    if align == "=":
        return sign + text.rjust(width - len(sign), fill)
    return format(sign + text, f"{fill}{align}{width or ''}")


class _DecimalRounding:
    """The roundings of one exact ball to decimals, at the working precision."""

    def __init__(self, value: arb, rounding: Rounding, most: int, spec: str) -> None:
        self.value, self.rounding, self.most, self.spec = value, rounding, most, spec
        self.exponent = 0 if value.is_zero() else int(down(abs(value).log_base(10)))

    def fixed(self, places: int, shift: int = 0) -> Decimal:
        return Decimal(f"{self._scaled(places + shift)}e-{places}")

    def scientific(self, digits: int) -> _Rounded:
        whole, exponent = self._leading(digits)
        return _Rounded(Decimal(f"{whole}e{1 - digits}"), f"e{exponent:+03}")

    def general(self, digits: int, keep_zeros: bool) -> _Rounded:
        whole, exponent = self._leading(digits)
        text = str(whole).zfill(digits) if keep_zeros else str(whole).rstrip("0") or "0"
        if -4 <= exponent < digits:
            return _Rounded(Decimal(f"{text}e{exponent + 1 - len(text)}"))
        return _Rounded(Decimal(f"{text}e{1 - len(text)}"), f"e{exponent:+03}")

    def _leading(self, digits: int) -> tuple[mpz, int]:
        """Return the first `digits` digits as an integer, and the power of 10 of the first."""
        whole = self._scaled(digits - 1 - self.exponent)
        if whole < mpz(10) ** digits:
            return whole, self.exponent
        return self._scaled(digits - 2 - self.exponent), self.exponent + 1

    def _scaled(self, power: int) -> mpz:
        """Return |value| 10^power, rounded to an integer."""
        needed = self.exponent + 1 + power
        if needed > (MAX_DIGITS if self.value.is_zero() else self.most):
            raise InputError(
                f"the format {self.spec!r} would show {needed:,} digits, but {self.most:,} are"
                f" proven: show fewer, or compute the result with digits={needed}"
            )
        scale = arb(10) ** abs(power)
        return abs(self.rounding(self.value * scale if power >= 0 else self.value / scale))
