"""Making cases of whatever a function returns."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from numbers import Integral
from typing import Any

import sympy

from ldexact.common.errors import InputError, bad_argument
from ldexact.verification.cases import references
from ldexact.verification.cases.base import Case
from ldexact.verification.cases.estimates import Estimates
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.exact_values import FRACTIONS, from_expressions
from ldexact.verification.cases.given_numbers import AS_NUMBERS, GivenNumbers, from_returned
from ldexact.verification.cases.plates import ESTIMATES, Plates
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.cases.value_text import at_m
from ldexact.verification.subjects.calling import Caller, Fault
from ldexact.verification.subjects.m_values import as_float, hard_grid
from ldexact.verification.subjects.request import Request
from ldexact.verification.subjects.samples import POINTER, are_counts

_QUANTITIES = {"pmf": "p", "logpmf": "logp", "cdf": "cdf", "q": "q"}
_MAX_R = 1000


def gather(function: Callable[..., Any], request: Request) -> Evidence:
    """Call a function as its kind says."""
    request.model.rep.require_numbers()
    kind = request.kind or ("loglik" if request.counts else "pmf")
    caller = Caller(function, kind, Evidence())
    if kind == "mle":
        request.allow_only("estimates", "kind", "counts")
        make = partial(_estimates, caller, request.plates("estimates"), request.require)
    elif kind == "loglik":
        request.allow_only("log-likelihoods", "kind", "m", "counts")
        make = partial(_log_likelihood, caller, request.plates("log-likelihoods"), request.require)
    else:
        request.allow_only("probabilities", "kind", "m", "max_r")
        if kind == "q":
            request.model.rep.require_polynomials()
        make = partial(_series, caller, request)
    grid = [None] if kind == "mle" else request.m or hard_grid(request.model)
    ms = grid if kind in ("mle", "q") else list(map(as_float, grid))
    caller.evidence.cases += caller.at_each(ms, make)
    return caller.evidence


def _series(caller: Caller, request: Request, m: sympy.Expr) -> Case:
    quantity, evidence = _QUANTITIES[caller.kind], caller.evidence
    max_r = _MAX_R if request.max_r is None else request.max_r
    if quantity == "q" and not m.is_Rational:
        raise bad_argument("m", 'rational for kind="q"', m)
    given = Fraction(int(m.p), int(m.q)) if quantity == "q" else int(m.p) / int(m.q)
    values = caller.call(max_r + 2, given, max_r)
    if quantity == "p" and are_counts(values):
        raise Fault(f"returned {POINTER}")
    if len(values) > max_r + 1:
        evidence.fail(f"too many rows{at_m(m)}: more than {max_r + 1:,}", m)
        del values[-1]
    elif len(values) <= max_r:
        evidence.lacks(m, len(values), len(values), max_r)
    exact = quantity in ("p", "q") and _are_exact(values, quantity)
    if exact and not request.model.rep.number.is_poisson:
        evidence.notes.append(AS_NUMBERS)
        values = [_at(value, m) for value in values]
    elif exact:
        if quantity == "p" and not any(isinstance(value, sympy.Basic) for value in values):
            evidence.notes.append(FRACTIONS)
        return from_expressions(values, request.model, m, quantity == "q")
    rs, numbers = range(len(values)), _numbers(values, request.require)
    reference = references.probabilities(quantity, m, rs)
    return RoundedValues(quantity, m, rs, numbers, reference, request.require)


def _log_likelihood(caller: Caller, plates: Plates, require: float, m: sympy.Expr) -> Case:
    values = caller.call(2, int(m.p) / int(m.q), list(plates.group))
    if len(values) != 1:
        raise Fault("did not return one number")
    numbers = _numbers(values, require)
    return RoundedValues("loglik", m, [None], numbers, plates.log_likelihood(m), require)


def _estimates(caller: Caller, plates: Plates, require: float, m: None) -> Case:
    values = caller.call(4, list(plates.group))
    if len(values) not in (1, 3):
        raise Fault("returned neither an estimate nor (estimate, lower, upper)")
    return Estimates(plates, ESTIMATES[: len(values)], _numbers(values, require), require)


def _at(value: Any, m: sympy.Expr) -> Any:
    """An exact value, with any symbol named m given its value."""
    if not isinstance(value, sympy.Basic):
        return value
    return value.as_expr().xreplace({s: m for s in value.free_symbols if s.name == "m"})


def _numbers(values: Sequence[Any], require: float) -> GivenNumbers:
    try:
        return from_returned(list(map(_evaluated, values)), require)
    except InputError as error:
        raise Fault(f"returned a bad value ({error})") from None


def _are_exact(values: Sequence[Any], quantity: str) -> bool:
    def exact(value: Any) -> bool:
        if isinstance(value, sympy.Expr | sympy.Poly):
            return not value.as_expr().has(sympy.Float, sympy.nan) and not value.is_infinite
        return hasattr(value, "denominator") and not isinstance(value, bool)

    whole = quantity == "p" and all(isinstance(value, Integral) for value in values)
    return not whole and all(map(exact, values))


def _evaluated(value: Any) -> Any:
    """A numpy array with no axes, or a sympy expression, as the number that it stands for."""
    if isinstance(value, sympy.Expr) and value.is_number and not value.is_Rational:
        if value in (sympy.nan, sympy.oo, -sympy.oo):
            return float(value)
        return value if value.is_Float else value.evalf(15 if value.has(sympy.Float) else 50)
    return value[()] if type(value).__name__ == "ndarray" and not value.ndim else value
