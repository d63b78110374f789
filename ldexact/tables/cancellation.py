"""How many digits of its constants a table's file must give.

A program that reads the file evaluates each coefficient from the constants' decimals. Terms may
cancel, so a relative error in the constants can be magnified by a large *condition number*. For a
coefficient that is a product of powers P_j^(e_j) of polynomials, that number is at most

    (the sum of the |e_j|) times (the largest condition number of a P_j).

If 10^L bounds it for every coefficient, the file gives the constants to 35 + L digits, and every
coefficient can be recovered to 30. "The digits of a constant" in docs/derivations/tables.md derives
this. The exact coefficients themselves do not depend on this module.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from operator import mul

import sympy
from flint import arb, ctx

from ldexact.balls.conversions import plus_or_minus, to_mpf
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import (
    at_rising_precision,
    require_accuracy,
    target_bits,
    working_precision,
)
from ldexact.common.errors import ProofError
from ldexact.common.exact_numbers import decimal_text, expression
from ldexact.symbolic.fields.constants import Constant, Constants
from ldexact.symbolic.fields.factored import (
    Factor,
    Factored,
    Monomial,
    Polynomial,
    monomial,
    powers_in,
)
from ldexact.tables.content import TableRow

KEPT_DIGITS = 30  # of every coefficient, when it is evaluated from a file's decimals
_GUARD_DIGITS = 5  # for a decimal's last place, and for the error terms of second order
_FIRST_BITS = 128  # the precision at which sums are first tried
_MEASURABLE_BITS = 32  # a sum with this many accurate bits shows how many it lost
_ZERO_BITS = 4096  # a sum that still cancels so far past the length of its terms counts as zero


class Cancellation:
    """Measures the rows that pass through `watched`, and keeps the most that a coefficient loses.

    Attributes
    ----------
    numbers
        The constants that get a decimal, by name: those with no symbol that can be put in a ball.
    """

    def __init__(self, constants: Constants) -> None:
        self._constants, self._bits, self._lost_bits = constants, _FIRST_BITS, 0
        self.numbers: dict[str, Constant] = {}
        self._positive = True  # whether all of those are proven positive
        with working_precision(_FIRST_BITS):
            for constant in constants:
                with suppress(ProofError):  # a function with no proven bound gets no decimal
                    if constant.is_number:
                        self._positive &= constants.monomial_ball(constant.name) > 0
                        self.numbers[constant.name] = constant
        # For each precision, a function that gives the widened ball of a monomial and keeps it.
        self._ball_at = cache(lambda _bits: cache(self._widened_ball))
        self._longest_definition = max(
            (_height_bits(c.value) for c in self.numbers.values()), default=0
        )

    def watched(self, rows: Iterable[TableRow]) -> Iterator[TableRow]:
        """Yield the same rows, measuring each on the way."""
        for row in rows:
            if self.numbers:
                self._measure([c.factors for c in row if isinstance(c, Factored)])
            yield row

    @property
    def lost_digits(self) -> int:
        """An L for which 10^L bounds the condition number of every coefficient so far."""
        return math.ceil(self._lost_bits * math.log10(2))

    def decimals(self) -> dict[str, str]:
        """Return each of `numbers` as a decimal, wrong by less than a unit in its last place."""
        digits = KEPT_DIGITS + self.lost_digits + _GUARD_DIGITS
        with working_precision(target_bits(digits) + 16):  # `Constant.ball` may lose 8 bits
            return {name: _decimal(constant, digits) for name, constant in self.numbers.items()}

    def _measure(self, products: list[list[Factor]]) -> None:
        """Raise `_lost_bits` to at least log2 of the condition number of each of these products.

        A sum of positive terms has a condition number of at most its degree, to which its number of
        terms is added for the roundings in summing it. Any other sum is measured in balls.
        """
        distinct = {id(terms): terms for factors in products for terms, _ in factors}.values()
        cancelling = [t for t in distinct if not (self._positive and min(t.values()) > 0)]
        if len(self.numbers) < len(self._constants):
            cancelling = [
                part for terms in cancelling for part in self._coefficients_of_symbols(terms)
            ]
        degree = max(map(_degree, set().union(*distinct)), default=0)
        without_cancellation = (degree + max(map(len, distinct), default=0)).bit_length()
        powers = max((sum([abs(power) for _, power in f]) for f in products), default=0)
        self._lost_bits = max(
            self._lost_bits,
            max(without_cancellation, self._bits_lost_in(cancelling)) + powers.bit_length(),
        )

    def _bits_lost_in(self, polynomials: list[Polynomial]) -> int:
        """Return an l for which 2^l bounds the condition number of each polynomial.

        At p bits, each term t_i of degree d_i is widened by d_i 2^-p |t_i|. The ball of their sum P
        then has a radius of at least 2^-p (the sum of d_i |t_i|). If it has p - l accurate bits,
        that radius is at most 2^(l - p) |P|. So the condition number, the sum of d_i |t_i| / |P|,
        is at most 2^l.

        The precision rises by half until every sum can be measured, and the next row starts from
        there. This is not `at_rising_precision`: it never refuses, and its steps decide how many
        digits a file has.
        """
        lost = 0
        while polynomials:
            bits, ball = self._bits, self._ball_at(self._bits)
            with working_precision(bits):
                sums = [sum(map(mul, map(ball, t), t.values()), arb(0)) for t in polynomials]
            losses = [bits - min(total.rel_accuracy_bits(), bits) for total in sums]
            measurable = bits - _MEASURABLE_BITS
            lost = max([lost, *(loss for loss in losses if loss <= measurable)])
            polynomials = [
                t for t, loss in zip(polynomials, losses, strict=True) if loss > measurable
            ]
            # Constants that depend on each other, as log 2 and log 4 do, can add to exactly zero.
            if polynomials and bits > _ZERO_BITS + 8 * max(map(self._height, polynomials)):
                return bits
            self._bits += bits // 2 if polynomials else 0
        return lost

    def _widened_ball(self, term: Monomial) -> arb:
        """Return a monomial of degree d, widened by d 2^-p of itself at the working precision p.

        Its own ball may be more accurate than that, and would then hide the cancellation.
        """
        error = plus_or_minus(_degree(term) * arb(2) ** -ctx.prec)
        return self._constants.monomial_ball(term) * (1 + error)

    def _height(self, terms: Polynomial) -> int:
        """Return about how many bits the longest term has, with its constants written out."""
        return max(
            int(n.bit_length()) + _degree(term) * self._longest_definition
            for term, n in terms.items()
        )

    def _coefficients_of_symbols(self, terms: Polynomial) -> Iterable[Polynomial]:
        """Collect terms by the constants that have no decimal, and return the coefficients."""
        groups: dict[Monomial, Polynomial] = defaultdict(dict)
        for term, number in terms.items():
            known = monomial(power for power in powers_in(term) if power[0] in self.numbers)
            unknown = monomial(power for power in powers_in(term) if power[0] not in self.numbers)
            groups[unknown][known] = number
        return groups.values()


def digits_lost_in_formula(value: sympy.Expr) -> int:
    """Return about how many digits floating point loses in a number's formula, as it is written.

    That is how many ball arithmetic loses on it. It matters to a system that is given the formula
    and not a decimal: alpha is 1 less a number near 1 if the plating is tiny. It is 0 where no ball
    can be found, as for a formula with symbols.
    """
    formula = expression(value, "a constant")  # with each held form written out

    def attempt(bits: int) -> int:
        ball = to_ball(formula)
        require_accuracy([ball], _MEASURABLE_BITS)
        return math.ceil(max(bits - ball.rel_accuracy_bits(), 0) * math.log10(2))

    if not (formula.free_symbols or formula.is_Rational):
        with suppress(ProofError):
            most = _ZERO_BITS + 8 * _height_bits(formula)
            return at_rising_precision(attempt, _FIRST_BITS, most, lambda _: "it may be zero")
    return 0


@lru_cache(maxsize=1 << 16)
def _degree(term: Monomial) -> int:
    return sum(exponent for _, exponent in powers_in(term))


def _height_bits(value: sympy.Expr) -> int:
    """Return the bits of the longest numerator or denominator that shows in a definition."""
    return max((max(abs(r.p), r.q).bit_length() for r in value.atoms(sympy.Rational)), default=0)


def _decimal(constant: Constant, digits: int) -> str:
    return decimal_text(to_mpf(constant.ball()), digits)
