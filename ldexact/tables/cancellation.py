"""How many digits of its constants a table needs. docs/derivations/tables.md has the argument."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from operator import mul

import sympy
from flint import arb, ctx

from ldexact.balls.conversions import plus_or_minus, to_mpf
from ldexact.balls.precision import target_bits, working_precision
from ldexact.common.errors import ProofError
from ldexact.common.exact_numbers import decimal_text
from ldexact.symbolic.fields.constants import Constant, Constants
from ldexact.symbolic.fields.factored import (
    Factor,
    Factored,
    Monomial,
    Polynomial,
    monomial,
    powers_in,
)
from ldexact.tables.content import Row

KEPT_DIGITS = 30  # of every coefficient, when it is evaluated from a file's decimals
_GUARD_DIGITS = 5
_FIRST_BITS = 128
_SURE_BITS = 32  # a ball this accurate shows how many bits it lost
_ZERO_BITS = 4096  # see _loss_in


class Cancellation:
    """Watches rows go by, and then knows the most digits that a coefficient loses."""

    def __init__(self, constants: Constants) -> None:
        self._constants, self._bits, self._lost = constants, _FIRST_BITS, 0
        self.numbers: dict[str, Constant] = {}  # those that have a decimal
        self._positive = True
        with working_precision(_FIRST_BITS):
            for constant in constants:
                with suppress(ProofError):  # a function with no proven bound gets no decimal
                    if constant.is_number:
                        self._positive &= constants.monomial_ball(constant.name) > 0
                        self.numbers[constant.name] = constant
        self._ball_at = cache(lambda _bits: cache(self._rounded))
        self._longest = max((_length(c.value) for c in self.numbers.values()), default=0)

    def watched(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The same rows."""
        for row in rows:
            if self.numbers:
                self._measure([c.factors for c in row if isinstance(c, Factored)])
            yield row

    @property
    def lost_digits(self) -> int:
        """In the rows so far."""
        return math.ceil(self._lost * math.log10(2))

    def decimals(self) -> dict[str, str]:
        """Each constant that is a number, within a unit in its last place."""
        digits = KEPT_DIGITS + self.lost_digits + _GUARD_DIGITS
        with working_precision(target_bits(digits) + 16):
            return {name: _decimal(constant, digits) for name, constant in self.numbers.items()}

    def _measure(self, products: list[list[Factor]]) -> None:
        """In bits. The relative errors of a product's factors add."""
        distinct = {id(terms): terms for factors in products for terms, _ in factors}.values()
        cancelling = [t for t in distinct if not (self._positive and min(t.values()) > 0)]
        if len(self.numbers) < len(self._constants):
            cancelling = [part for terms in cancelling for part in self._by_symbols(terms)]
        degree = max(map(_degree, set().union(*distinct)), default=0)
        plain = (degree + max(map(len, distinct), default=0)).bit_length()
        powers = max((sum([abs(power) for _, power in f]) for f in products), default=0)
        self._lost = max(self._lost, max(plain, self._loss_in(cancelling)) + powers.bit_length())

    def _loss_in(self, polynomials: list[Polynomial]) -> int:
        lost = 0
        while polynomials:
            bits, ball = self._bits, self._ball_at(self._bits)
            with working_precision(bits):
                sums = [sum(map(mul, map(ball, t), t.values()), arb(0)) for t in polynomials]
            losses = [bits - min(total.rel_accuracy_bits(), bits) for total in sums]
            sure = bits - _SURE_BITS
            lost = max([lost, *(loss for loss in losses if loss <= sure)])
            polynomials = [t for t, loss in zip(polynomials, losses, strict=True) if loss > sure]
            # Constants that depend on each other, as log 2 and log 4 do, can add to exactly zero.
            if polynomials and bits > _ZERO_BITS + 8 * max(map(self._height, polynomials)):
                return bits
            self._bits += bits // 2 if polynomials else 0
        return lost

    def _rounded(self, term: Monomial) -> arb:
        """A monomial, with the error of rounded constants even if their balls are sharper."""
        error = plus_or_minus(_degree(term) * arb(2) ** -ctx.prec)
        return self._constants.monomial_ball(term) * (1 + error)

    def _height(self, terms: Polynomial) -> int:
        """About the bits of the longest term, with its constants written out."""
        return max(int(n.bit_length()) + _degree(term) * self._longest for term, n in terms.items())

    def _by_symbols(self, terms: Polynomial) -> Iterable[Polynomial]:
        """The coefficients of a polynomial in the constants that have no decimal."""
        groups: dict[Monomial, Polynomial] = defaultdict(dict)
        for term, number in terms.items():
            known = monomial(power for power in powers_in(term) if power[0] in self.numbers)
            unknown = monomial(power for power in powers_in(term) if power[0] not in self.numbers)
            groups[unknown][known] = number
        return groups.values()


@lru_cache(maxsize=1 << 16)
def _degree(term: Monomial) -> int:
    return sum(exponent for _, exponent in powers_in(term))


def _length(value: sympy.Expr) -> int:
    """The bits of the longest whole number in a definition."""
    return max((max(abs(r.p), r.q).bit_length() for r in value.atoms(sympy.Rational)), default=0)


def _decimal(constant: Constant, digits: int) -> str:
    return decimal_text(to_mpf(constant.ball()), digits)
