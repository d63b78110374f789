"""Closed forms for sums of a hypergeometric term t_k: one whose ratio t_(k+1) / t_k is rational.

Sympy proposes each formula, by Gosper's algorithm or by `hyperexpand`. A formula is used only with
a certificate, which is an identity that implies it. See "The total of the weights" in
docs/derivations/user-models.md.
"""

import sympy
from sympy.concrete.gosper import gosper_term

from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.reasoning import shifted
from ldexact.symbolic.sequences import term_at
from ldexact.symbolic.signs import sign_of
from ldexact.symbolic.special_functions import hyper_coefficient
from ldexact.symbolic.sums.growth import has_nonlinear_exponent
from ldexact.symbolic.work_limit import attempt

MAX_EARLY_TERMS = 256  # that are added one by one, up to the last zero or pole of a ratio


def by_antidifference(
    term: sympy.Expr, k: sympy.Symbol, count: int | None, assumed: bool
) -> sympy.Expr | None:
    """Return the sum over 0 <= k < count, if t_k = T_(k+1) - T_k for T = R t with a rational R.

    The certificate is R(k + 1) t_(k+1) / t_k - R(k) = 1. The sum then telescopes, from past the
    last integer at which one of these rational functions is 0 or infinite.

    If convergence is `assumed`, T has a finite limit. That can differ from 0 only if
    T_(k+1) / T_k = 1 + O(k^-2), since otherwise the product of these ratios does not converge.
    """
    ratio = _ratio(term, k)
    factor = None if ratio is None else attempt(lambda t: gosper_term(t, k), term)
    if factor is None or not factor.is_rational_function(k):
        return None
    following = shifted(factor, k, 1) * ratio
    start = _past_zeros_and_poles(k, ratio, factor, *_gamma_crossings(term, k))
    if start is None or attempt(sympy.cancel, following - factor) != 1:
        return None
    if count is not None:
        last = term_at(factor * term, k, count) if count >= start else None
    elif (last := limit(factor * term, k, sympy.oo)) is None and assumed:
        above, below = sympy.cancel(following / factor - 1).as_numer_denom()
        last = sympy.S.Zero if sympy.degree(above, k) + 2 > sympy.degree(below, k) else None
    if last is None:
        return None
    first = term_at(factor, k, start) * term_at(term, k, start)
    return _early_terms(term, k, start) + last - first


def by_hypergeometric_series(term: sympy.Expr, k: sympy.Symbol, assumed: bool) -> sympy.Expr | None:
    """Return the sum over k >= 0 as a value of pFq, if that has a closed form.

    From past the ratio's last zero or pole at an integer, the sum is its first term times
    pFq(a; b; z), where the ratio is z times the product of the k + a over that of the k + b and
    k + 1. If convergence is `assumed`, symbols may decide whether |z| < 1.
    """
    ratio = _ratio(term, k)
    start = None if ratio is None else _past_zeros_and_poles(k, ratio, *_gamma_crossings(term, k))
    if ratio is None or start is None:
        return None
    sides = [sympy.Poly(side, k) for side in (shifted(ratio, k, start) * (k + 1)).as_numer_denom()]
    upper, lower = map(_negated_roots, sides)
    if upper is None or lower is None or len(upper) > len(lower) + 1:
        return None
    z = sides[0].LC() / sides[1].LC()
    inside = sign_of(1 - abs(z)) if len(upper) > len(lower) else 1
    if inside == 0:  # on the circle of convergence, Abel's theorem gives the sum as a limit
        inside = sign_of(sympy.Add(*lower) - sympy.Add(*upper) + int(z == -1))
    if inside != 1 and not (inside is None and assumed):
        return None
    u, side = sympy.Dummy(positive=True), -1 if sign_of(z) == -1 else 1
    series = sympy.hyper(upper, lower, side * u)
    formula = _certified_formula(series, u)
    if formula is None and z == 1 and (len(series.ap), len(series.bq)) == (2, 1):
        formula = series  # whose limit is Gauss's sum
    if formula is None or (value := limit(formula, u, side * z)) is None:
        return None
    total = _early_terms(term, k, start) + term_at(term, k, start) * value
    return min(sympy.expand(total), total, key=sympy.count_ops)


def _certified_formula(series: sympy.Expr, u: sympy.Symbol) -> sympy.Expr | None:
    """Return a closed form of pFq(a; b; z), where z is u or -u for a small u > 0.

    With D = u d/du, the series solves D (D + b_1 - 1) ... F = z (D + a_1) ... F. Each solution but
    0 starts at u = 0 with u^0 or some u^(1 - b), perhaps times a power of log u. So a solution
    that agrees with the series beyond all those powers is the series.
    """
    formula = attempt(sympy.hyperexpand, series)
    if formula is None or not isinstance(series, sympy.hyper):
        return formula
    if formula.has(sympy.hyper, sympy.Piecewise, sympy.exp_polar, sympy.I):
        return None

    def residual(f: sympy.Expr) -> sympy.Expr:
        left, right = u * f.diff(u), f
        for b in series.bq:
            left = sympy.together(u * left.diff(u) + (b - 1) * left)
        for a in series.ap:
            right = sympy.together(u * right.diff(u) + a * right)
        above = sympy.expand(sympy.together(left - series.argument * right).as_numer_denom()[0])
        return above if above == 0 else sympy.simplify(above)

    if not all(b.is_Rational or b.is_positive for b in series.bq):
        return None
    terms = 1 + max((int(1 - b) for b in series.bq if b.is_Rational and b < 0), default=0)
    beginning = sum(
        hyper_coefficient(series.ap, series.bq, j) * series.argument**j for j in range(terms)
    )
    gap = limit((formula - beginning) / u**terms, u, sympy.S.Zero, side=1)
    agrees = gap is not None and not gap.is_infinite
    return formula if agrees and attempt(residual, formula) == 0 else None


def _ratio(term: sympy.Expr, k: sympy.Symbol) -> sympy.Expr | None:
    """Return t_(k+1) / t_k, if it is found to be a rational function other than 0."""
    if has_nonlinear_exponent(term, k):
        return None
    ratio = attempt(lambda t: sympy.hypersimp(t, k), term)
    return ratio if ratio is not None and ratio != 0 and ratio.is_rational_function(k) else None


def _gamma_crossings(term: sympy.Expr, k: sympy.Symbol) -> list[sympy.Expr]:
    """Return k - j for each index j after which a gamma function enters or leaves its poles.

    The ratio may be false there though it has no zero or pole. That of binomial(2 k - 1, k) cancels
    to 2 (2 k + 1) / (k + 1), which is 2 at k = 0, while the first two terms are both 1.
    """
    arguments = [f.args[0] for f in term.atoms(sympy.gamma)]
    arguments += [f.args[0] + 1 for f in term.atoms(sympy.factorial)]
    for n, j in (f.args for f in term.atoms(sympy.binomial, sympy.ff)):
        arguments += [n + 1, j + 1, n - j + 1]
    for a, n in (f.args for f in term.atoms(sympy.rf, sympy.beta)):
        arguments += [a, a + n]
    lines = ((z.diff(k), term_at(z, k, 0)) for z in arguments)
    return [
        k - (sympy.floor(-b / a) if a > 0 else sympy.ceiling(-b / a) - 1)
        for a, b in lines
        if a.is_Rational and a != 0 and b.is_Rational and (b * a.q).is_Integer
    ]


def _past_zeros_and_poles(k: sympy.Symbol, *functions: sympy.Expr) -> int | None:
    """Return an index from which on rational functions are finite and not 0, if it is small."""
    start = 0
    for side in (side for f in functions for side in f.as_numer_denom() if side.has(k)):
        for root in _negated_roots(sympy.Poly(side, k), every=False) or ():
            start = max(start, int(1 - root)) if root.is_Integer else start
    return start if start <= MAX_EARLY_TERMS else None


def _negated_roots(polynomial: sympy.Poly, *, every: bool = True) -> list[sympy.Expr] | None:
    """Return the a of each factor k + a, or None if `every` factor must be such and one is not."""
    found = []
    for factor, multiplicity in polynomial.factor_list()[1]:
        if factor.degree() == 1:
            found += [factor.TC() / factor.LC()] * multiplicity
        elif every:
            return None
    return found


def _early_terms(term: sympy.Expr, k: sympy.Symbol, start: int) -> sympy.Expr:
    return sympy.Add(*(term_at(term, k, j) for j in range(start)))
