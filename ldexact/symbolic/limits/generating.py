"""The series of the held forms that every family shares: generating functions, and `Decay`.

F(k, z) is f^(k)(z) / k! for a power series f with no negative coefficient and f(1) <= 1, as in
`forms.taylor_coefficient`. See "Generating functions" in docs/derivations/expansions.md.
"""

# Sympy has no types, so mypy takes a series times an expression to be of any type.
# mypy: disable-error-code="no-any-return"

from collections.abc import Callable
from typing import Any

import sympy
from sympy import S

from ldexact.balls.precision import working_precision
from ldexact.common.errors import LdexactError
from ldexact.symbolic.limits.coefficients import (
    sample_ball,
    sample_values,
    sign,
    unknown_coefficient,
)
from ldexact.symbolic.limits.expander import Expander, varies
from ldexact.symbolic.limits.log_power import LogPowerSeries
from ldexact.symbolic.limits.refusals import NoExpansionError, unknown_exponent
from ldexact.symbolic.moments import finite_part
from ldexact.symbolic.signs import is_written_finite

_LONGEST_GAP = 1024  # consecutive zero coefficients, before the search for a first term stops


def formula_series(form: Any, expand: Expander) -> LogPowerSeries:
    """Return the series of a held form's formula."""
    formula = form.formula()
    if formula is None or formula == form:
        raise NoExpansionError(f"no series is known for {type(form).__name__} at this point")
    return expand(formula)


def decay_series(form: Any, expand: Expander) -> LogPowerSeries:
    """Return the series of Decay(u, d, k) = (1 + d u)^(-1/d - k), which is exp(-u) at d = 0.

    It is its value at the limit, which stays held, times the exponential of a small series.
    """
    u, d, k = form.args
    centres = expand.centres(form.args)
    if centres is None or expand.equals(centres[0] * centres[1], -1):
        return formula_series(form, expand)
    small = expand(d).without_leading_zeros(up_to=S.Zero)
    if centres[1] == 0:  # -log Decay = (1 + k d) u (1 - d u / 2 + (d u)^2 / 3 - ...)
        ratio = (small * expand(u)).substituted_in(lambda j: sympy.Rational((-1) ** j, j + 1))
        exponent = ratio * expand(-(1 + k * d) * u)
    else:
        exponent = expand.log(expand(1 + d * u)) * expand(-1 / d - k)
    centred = exponent.centred()
    if centred is None:
        return formula_series(form, expand)
    return expand.exp(centred[1]) * form.func(*centres)


def generating_series(form: Any, expand: Expander) -> LogPowerSeries:
    """Return the series of F(k, z), by Taylor's theorem in z or else from the formula."""
    found = taylor_series_in_z(form, expand)
    if found is not None:
        return found
    try:
        return formula_series(form, expand)
    except NoExpansionError as error:
        if form.k != 0 or not only_z_varies(form) or expand.centres([form.z]) != [1]:
            raise
        return value_at_one(form, expand, str(error))


def value_at_one(form: Any, expand: Expander, obstacle: str) -> LogPowerSeries:
    """Return f(1) and a remainder that tends to 0, as z tends to 1.

    Each built-in law of a clone's size has a finite moment of some order e > 0, and then
    f(z) - f(1) is O(|1 - z|^e). `obstacle` says why no more terms are known.
    """
    expand.obstacle = obstacle
    return expand.zero.vanishing() + form.at(0, 1)


def only_z_varies(form: Any) -> bool:
    """Return whether the order k and the parameters are all fixed."""
    return not any(map(varies, (form.k, *form.parameters)))


def taylor_series_in_z(
    form: Any, expand: Expander, is_analytic: Callable[[sympy.Expr], bool] = lambda z: False
) -> LogPowerSeries | None:
    """Return Taylor's series if only z varies and the theorem applies, and otherwise None.

    It applies inside the unit disc, at a generic point, and wherever `is_analytic` says. At z = 1
    it applies as long as the derivative in its remainder is finite.
    """
    centred = expand(form.z).centred() if only_z_varies(form) else None
    if centred is None:
        return None
    centre, step = centred
    count = step.terms_needed()
    if centre == 1:
        if not _is_finite_moment(form.at(form.k + count, 1)):
            return None
    elif not (centre.free_symbols or sign(1 - abs(centre)) == 1 or is_analytic(centre)):
        return None

    def coefficient(j: int) -> sympy.Expr:
        return sympy.binomial(form.k + j, j) * form.at(form.k + j, centre)

    # A law may have long runs of impossible sizes. Skipping them is cheaper than a greater reach.
    gaps = range(_LONGEST_GAP if centre == 0 and form.k.is_Integer else 0)
    first = next((j for j in gaps if coefficient(j) != 0), 0)
    return step.substituted_in(lambda j: coefficient(first + j)) * step**first


def _is_finite_moment(moment: sympy.Expr) -> bool:
    """Return whether a moment is surely finite.

    A built-in family writes oo where one diverges. A user's sum or integral, which is not
    `is_quick`, may diverge unseen, and so needs a ball.
    """
    if all(getattr(part, "is_quick", True) for part in sympy.preorder_traversal(moment)):
        return is_written_finite(moment)
    return not moment.free_symbols and bool(sample_ball(moment).is_finite())


def analytic_series(form: Any, expand: Expander) -> LogPowerSeries:
    """Return Taylor's series in all the arguments that vary, if the form is shown to be analytic.

    The proof is the polydisc of a `Partial` derivative in those arguments, at their limits.
    """
    centres = expand.centres(form.args)
    general = [sympy.Dummy() if varies(a) else a for a in form.args]
    moving = [i for i, a in enumerate(form.args) if varies(a)]
    if centres is not None and 0 not in moving:
        # z comes last, since a derivative in z alone only raises the order k.
        mixed = form.func(*general).diff(*(general[i] for i in reversed(moving)))
        mixed = mixed.xreplace({general[i]: centres[i] for i in moving})
        if _has_polydiscs(mixed):
            return expand.taylor(form.func, form.args)
    raise NoExpansionError(f"{type(form).__name__} is not known to be analytic at this point")


def _has_polydiscs(derivative: sympy.Expr) -> bool:
    """Return whether a derivative holds some `Partial`, and each has a polydisc of analyticity."""
    try:
        sample = derivative.xreplace(sample_values(derivative))
        with working_precision(64):
            parts = sympy.preorder_traversal(sample)
            discs = [part.polydisc() for part in parts if hasattr(part, "polydisc")]
            return bool(discs) and all(radius > 0 and bound.is_finite() for radius, bound in discs)
    except LdexactError:  # the point is outside the range of the parameters
        return False


def polynomial_series(form: Any, expand: Expander) -> LogPowerSeries:
    """Return Taylor's series of a form that is a polynomial in z and in its varying parameters."""
    if varies(form.k):
        raise NoExpansionError("no series is known in the order k of a coefficient")
    if expand.centres(form.args) is None:
        return formula_series(form, expand)
    found = taylor_series_in_z(form, expand, lambda z: True)
    return expand.taylor(form.func, form.args) if found is None else found


def series_on_the_circle(
    form: Any, expand: Expander, rho: sympy.Expr, log_factor: Callable[[int], sympy.Expr | None]
) -> LogPowerSeries:
    """Return the series of a sum over integer ages, as z alone tends to a point of the unit circle.

    Pr(size > n) is of the order n^-rho. So Taylor's series holds up to the power rho - k, and its
    remainder is that power times a bounded function. If rho is an integer there is a logarithm too:
    f(1 + s) then has the term log_factor(rho) s^rho log(-s). `log_factor` gives None if that factor
    is not known.
    """
    centre, step = expand(form.z).centred() or (sympy.oo, expand.zero)
    if not (centre.is_number and centre.is_finite and expand.equals(abs(centre), 1)):
        raise NoExpansionError("the sum over ages diverges outside the unit disc")
    if not (rho.is_number and form.k.is_Integer):
        obstacle = unknown_exponent(rho - form.k)
        if form.k != 0 or centre != 1:
            raise NoExpansionError(obstacle)
        return value_at_one(form, expand, obstacle)
    k, excess = int(form.k), rho - form.k
    count = max(0, int(sympy.ceiling(excess)))

    def coefficient(j: int) -> sympy.Expr:
        return sympy.binomial(k + j, j) * finite_part(form.at(k + j, centre))[0]

    if step.terms_needed() < count:
        return step.substituted_in(coefficient)
    inward, p = (step * (-1 / centre)).leading_term()
    if excess <= 0 and sign(-sympy.re(inward)) != -1 and not inward.free_symbols:
        raise NoExpansionError("this derivative is infinite at z = 1, and diverges past it")
    total = sum((step**j * coefficient(j) for j in range(count)), expand.zero)
    has_logarithm = excess.is_Integer and excess >= 0
    # On the real axis every derivative is positive, which gives the remainder's sign.
    signed = centre == 1 and sign(inward) == 1 and not form.z.has(sympy.I)
    unknown = unknown_coefficient(form, positive=signed) * (-1) ** count
    remainder = expand.zero.constant(unknown)
    if has_logarithm:
        factor = log_factor(int(rho)) if centre == 1 and sign(inward) != -1 else None
        logarithm = expand.log(step * -1)
        if factor is None:
            remainder *= logarithm * -1
        else:
            remainder = logarithm * (factor * sympy.binomial(rho, k) * (-inward) ** excess)
            remainder += unknown_coefficient(form, positive=False)
    # The unknown coefficient is defined to be all that is left, so there is no further remainder.
    return total + remainder.shifted(p * excess)
