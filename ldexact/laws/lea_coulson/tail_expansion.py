"""The asymptotic expansion of Pr(R = r) and Pr(R > r) as r grows, for Lea-Coulson with no inoculum.

The method is singularity analysis. The package's docstring defines rho, scale, c and psi. Let n be
the integer nearest rho, and at least 1. With x = exp(-theta), near theta = 0,

    psi = plating P(theta) + Z theta^n Q(theta),

where P and Q are power series, and Z holds the singularity:

    Z = scale (pi rho / sin(pi rho)) c^rho theta^(rho - n)      if rho is no integer,
    Z = plating n (-1)^n c^(n-1) (log(c theta) + lag log 2)     if rho = n.

G is a power series in psi. Its term in Z^i theta^(i n + j) has the *level* (i - 1) n + j, and the
order K keeps the levels below K. Hankel's integral then turns each term into one in r:

    theta^p log(theta)^i   gives   the ith derivative in p of r^(-p-1) / Gamma(-p).

The terms with i = 0 are analytic, and give nothing. The series are multiplied in a sparse
polynomial ring, and become sympy expressions only at the end. Nothing here bounds the error at a
given r. See "The tail" in docs/derivations/asymptotics.md.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import sympy
from sympy import QQ, S
from sympy.polys.ring_series import rs_exp, rs_log, rs_mul, rs_series_inversion, rs_trunc
from sympy.polys.rings import PolyElement, ring

from ldexact.common.errors import InputError, LimitError, brief
from ldexact.common.exact_numbers import height_bits
from ldexact.laws.asymptotics import TailRequest, no_expansion, substitutable_power
from ldexact.laws.lea_coulson.basic_forms import survival_probability
from ldexact.symbolic.powers import power
from ldexact.symbolic.symbols import m

MAX_ORDER = 30  # the number of terms about doubles with every two or three orders
MAX_ORDER_WITH_CONSTANTS = 14  # each constant is one more variable of the polynomials
MAX_FRACTION_DIGITS = 40  # a longer fraction counts as a constant


def geometric_tail_error(has_cv: bool) -> InputError:
    """Return the error that says how the tail falls with an inoculum.

    psi is then analytic up to x = 1 + a / (c (1 - a)). With cv, G has an earlier singularity.
    """
    ratio = (
        "a number below 1 that depends on m and cv"
        if has_cv
        else "c (1 - a) / (a + c (1 - a)), where a = inoculum^fitness and"
        " c = plating (1 - death) / (1 - 2 death)"
    )
    return no_expansion(
        f"an inoculum above 0 makes it geometric, and Pr(R = r + 1) / Pr(R = r) tends to {ratio}."
        " Counts far below the size of the oldest clones follow model.replace(inoculum=0)"
    )


class AsymptoticTail:
    """The expansion for these parameters, any of which may hold symbols."""

    def __init__(
        self,
        plating: sympy.Expr,
        death: sympy.Expr,
        fitness: sympy.Expr,
        lag: sympy.Expr,
        request: TailRequest,
    ) -> None:
        self._request, self._plating = request, plating
        self._rho = rho = 1 / fitness
        self._scale = survival_probability(death)
        self._c = c = plating / self._scale
        self._n = max(1, int(sympy.floor(rho + S.Half))) if rho.is_number else 1
        _check_order(request.order, lag, [rho, c, request.background])

        # The coefficient of v^j in psi / scale, where v = y / (1 - y).
        self._regular = {
            j: (-1) ** (j - 1) * rho * sympy.exp(lag * (power(S(2), j - rho) - 1)) / (rho - j)
            for j in range(1, request.order)
            if j != rho
        }
        # Every logarithm occurs in this sum. zeta(k) is a rational times a power of pi for even k.
        self._logarithm = sympy.log(request.r) - sympy.log(c) + S.EulerGamma - lag * sympy.log(2)
        zetas = [sympy.pi, *map(sympy.zeta, range(3, request.order + 1, 2))]
        values = [rho, c, request.background, *self._regular.values(), self._logarithm, *zetas]

        # The ring has the variable theta, and one more for each value that is not rational.
        self._constants = list(dict.fromkeys(v for v in values if not v.is_Rational))
        self._ring, self._theta, *_ = ring(f"t:{1 + len(self._constants)}", QQ)

    def expression(self) -> sympy.Expr:
        """Return the expansion, with one term for each power of r."""
        terms = self._logarithmic_terms() if self._rho.is_Integer else self._power_terms()
        by_exponent = defaultdict(list)
        for exponent, coefficient in terms:
            by_exponent[exponent].append(coefficient)
        r = self._request.r
        return sympy.Add(
            *(sympy.Add(*parts) * substitutable_power(r, -p) for p, parts in by_exponent.items())
        )

    # From the terms of G to terms in r. Both methods yield pairs (p, a coefficient of r^-p).

    def _power_terms(self) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
        """Yield the terms for a rho that is no integer.

        theta^(i rho + j - 1) gives r^(-i rho - j) / Gamma(1 - i rho - j), and that reciprocal is
        (-1)^j (i rho)_j / Gamma(1 - i rho), with a rising factorial.
        """
        rho, by_power = self._rho, defaultdict(list)
        for i, k, j, coefficient in self._singular_terms():
            factor = self._plating ** (k - i) * self._mutation_factor(k)
            by_power[i, j].append(self._to_expression(coefficient) * factor)
        for (i, j), parts in by_power.items():
            steps = j + self._pmf_shift
            if i == 1:  # by the reflection formula, which leaves no pole at an integer rho
                gamma_factor = sympy.gamma(1 + rho)
            else:
                gamma_factor = (S.Pi * rho / sympy.sin(S.Pi * rho)) ** i / sympy.gamma(1 - i * rho)
            rising = sympy.Mul((-1) ** steps, *(i * rho + a for a in range(steps)))
            size = self._scale**i * substitutable_power(self._c, i * rho)
            yield i * rho + steps, sympy.Mul(gamma_factor, rising, size, sympy.Add(*parts))

    def _logarithmic_terms(self) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
        """Yield the terms for an integer rho = n.

        Let L = log(c theta) + lag log 2. Then theta^(p-1) L^i gives r^-p times i! times the
        coefficient of eps^i in exp(-(log(r/c) - lag log 2) eps) / Gamma(1 - p - eps), which is

            exp(-logarithm eps - the sum of zeta(k) eps^k / k over k >= 2)

        times the product of (-a - eps) over 0 <= a < p. The ring's theta serves as eps.
        """
        n, eps = self._n, self._theta
        length = (self._request.order - 1) // n + 2  # one more than the largest i
        exponent = -self._element(self._logarithm) * eps
        for k in range(2, length):
            pi_power = 0 if k % 2 else k
            zeta = self._element(sympy.zeta(k) / S.Pi**pi_power) * self._element(S.Pi) ** pi_power
            exponent -= zeta * eps**k / k
        exponential = rs_exp(exponent, eps, length)

        @cache
        def reciprocal_gamma(p: int) -> list[PolyElement]:
            product = self._ring.one
            for a in range(p):
                product = rs_mul(product, -a - eps, eps, length)
            return self._coefficients(rs_mul(product, exponential, eps, length), length)

        singular = (-1) ** n * n * self._element(self._c) ** (n - 1)  # Z / (plating L)
        totals: dict[tuple[int, int], PolyElement] = defaultdict(lambda: self._ring.zero)
        for i, k, j, coefficient in self._singular_terms():
            p = i * n + j + self._pmf_shift
            totals[p, k] += coefficient * singular**i * math.factorial(i) * reciprocal_gamma(p)[i]
        for (p, k), total in totals.items():
            yield S(p), self._to_expression(total) * (self._plating**k * self._mutation_factor(k))

    @property
    def _pmf_shift(self) -> int:
        """The further power of 1/r that Pr(R = r) has beside Pr(R > r)."""
        return 0 if self._request.is_survival else 1

    def _mutation_factor(self, k: int) -> sympy.Expr:
        """Return the mean of the kth power of a culture's own m: m^k (1 + d) ... (1 + (k-1) d)."""
        return sympy.Mul(m**k, *(1 + a * self._request.dispersion for a in range(k)))

    # The series in theta.

    def _singular_terms(self) -> Iterator[tuple[int, int, int, PolyElement]]:
        """Yield (i, k, j, coefficient) for each term of G with i >= 1 and a level below the order.

        The term is the coefficient times m^k plating^(k-i) Z^i theta^(i n + j). It comes from the
        binomial theorem in (-m psi)^k / k!. For Pr(R > r), theta (1 - G) / (1 - x) replaces G.
        """
        order, theta = self._request.order, self._theta
        z_over_theta = sum((-theta) ** j / math.factorial(j + 1) for j in range(order))  # z = 1 - x
        P, Q = self._parts_of_psi(z_over_theta)
        background = -self._element(self._request.background) * theta * z_over_theta
        with_Q = rs_exp(background, theta, order) if background else self._ring.one
        if self._request.is_survival:
            with_Q = -rs_mul(with_Q, rs_series_inversion(z_over_theta, theta, order), theta, order)
        for i, length in enumerate(range(order, 0, -self._n), start=1):
            series = with_Q = rs_mul(with_Q, -Q / i, theta, length)
            for k in range(i, i + length):  # P has no constant term, so later k give nothing
                for j, coefficient in enumerate(self._coefficients(series, length)):
                    if coefficient:
                        yield i, k, j, coefficient
                series = rs_mul(series, -P / (k - i + 1), theta, length)

    def _parts_of_psi(self, z_over_theta: PolyElement) -> tuple[PolyElement, PolyElement]:
        """Return P and Q, to as many terms as the order.

        Write v = c theta w, so that w is a series that starts at 1. Then Q = w^rho. For an integer
        rho, log(v) also leaves a term in log(w), which is analytic and so belongs to P.
        """
        order, theta, n = self._request.order, self._theta, self._n
        if order == 1:
            return self._ring.zero, self._ring.one
        c = self._element(self._c)
        inverse = rs_series_inversion(1 - c * theta * z_over_theta, theta, order)
        w = rs_mul(z_over_theta, inverse, theta, order)
        log_w = rs_log(w, theta, order) if w != 1 else self._ring.zero
        P, v_power = self._ring.zero, rs_trunc(theta * w, theta, order)  # v^j / c
        for j in range(1, order):
            factor = self._element(self._regular[j]) if j != self._rho else (-1) ** n * n * log_w
            P += rs_mul(v_power, factor, theta, order)
            v_power = rs_mul(v_power, c * theta * w, theta, order)
        Q = rs_exp(self._element(self._rho) * log_w, theta, order) if log_w else self._ring.one
        return P, Q

    # To the ring and back.

    def _element(self, value: sympy.Expr) -> PolyElement:
        """Return a rational, or the variable that stands for one of the constants."""
        if value.is_Rational:
            return self._ring(QQ(value.p, value.q))
        return self._ring.gens[1 + self._constants.index(value)]

    def _coefficients(self, series: PolyElement, length: int) -> list[PolyElement]:
        """Return the coefficients of the first `length` powers of theta."""
        return [series.coeff_wrt(self._theta, j) for j in range(length)]

    def _to_expression(self, polynomial: PolyElement) -> sympy.Expr:
        """Return a polynomial in the constants as a sympy expression."""
        return polynomial.as_expr(S.Zero, *self._constants)


def _check_order(order: int, lag: sympy.Expr, values: list[sympy.Expr]) -> None:
    """Refuse an order whose expansion would be too long, for these values of rho, c and b."""
    most_bits = MAX_FRACTION_DIGITS * math.log2(10)
    is_rational = lag == 0 and all(v.is_Rational and height_bits(v) <= most_bits for v in values)
    if order > (MAX_ORDER if is_rational else MAX_ORDER_WITH_CONSTANTS):
        raise LimitError(
            f"order must be at most {MAX_ORDER}, and at most {MAX_ORDER_WITH_CONSTANTS} with a lag,"
            " or if plating, death, fitness or background is a symbol, is irrational, or has over"
            f" {MAX_FRACTION_DIGITS} digits; got {brief(order)}"
        )
