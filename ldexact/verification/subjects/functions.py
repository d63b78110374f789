"""Calling a function under test, and making cases or samples of what it returns.

The function is someone else's code. It may raise, exit, return an endless iterator or return what
is no number. Each of those becomes a fault in the evidence, and the other m are still tried.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np
import sympy

from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.common.progress import track
from ldexact.common.sequences import as_list
from ldexact.verification.cases.base import Case
from ldexact.verification.cases.clone_sizes import ExactCloneSizes, rounded_clone_sizes
from ldexact.verification.cases.estimates import ESTIMATE_NAMES, Assay, GivenEstimates
from ldexact.verification.cases.evidence import Evidence, Sample, sample_of
from ldexact.verification.cases.exact_values import (
    NOTE_EXACT_AS_NUMBERS,
    NOTE_FRACTIONS_AS_Q,
    from_expressions,
)
from ldexact.verification.cases.given_numbers import GivenNumbers, from_returned
from ldexact.verification.cases.rounded_values import RoundedValues, probability_reference
from ldexact.verification.subjects.request import (
    VerificationRequest,
    admissible_grid,
    default_grid,
    rounded_to_float,
)
from ldexact.verification.subjects.samples import LOOKS_LIKE_COUNTS, look_like_counts
from ldexact.verification.wording import at_m

T = TypeVar("T")


class FunctionKind(NamedTuple):
    """How a function of some `kind` is called, and the quantity of the cases that it gives."""

    call: str
    quantity: str


KINDS = {
    "pmf": FunctionKind("function(m, max_r)", "p"),
    "logpmf": FunctionKind("function(m, max_r)", "logp"),
    "cdf": FunctionKind("function(m, max_r)", "cdf"),
    "q": FunctionKind("function(m, max_r)", "q"),
    "loglik": FunctionKind("function(m, counts)", "loglik"),
    "mle": FunctionKind("function(counts)", "estimate"),
    "sample": FunctionKind("function(m, cultures)", "counts"),
    "sf": FunctionKind("function(m, max_r)", "sf"),
    "h": FunctionKind("function(max_k)", "h"),
}

_DEFAULT_MAX_R = 1000
_DEFAULT_CULTURES = 20_000
_DEFAULT_SAMPLE_M = (0.5, 2.0, 10.0)


class _FunctionFault(Exception):
    """The function gave nothing that can be compared. The message follows 'the function'."""


def gather(function: Callable[..., Any], request: VerificationRequest) -> Evidence:
    """Call a function as its kind says, at each m."""
    model = request.model
    model.rep.require_numbers()
    kind = request.kind or ("loglik" if request.counts else "pmf")
    tested = _FunctionUnderTest(function, kind, request)
    evidence = tested.evidence
    if kind == "sample":
        request.allow_only("a sample", "kind", "m", "cultures")
        ms = request.m or admissible_grid(model, _DEFAULT_SAMPLE_M)
        evidence.samples += tested.at_each(list(map(rounded_to_float, ms)), tested.sample)
    elif kind == "mle":
        request.allow_only("estimates", "kind", "counts")
        assay = request.assay("estimates")
        evidence.cases += tested.at_each([None], lambda _: tested.estimates(assay))
    elif kind == "h":
        request.require_clone_sizes()
        evidence.cases += tested.at_each([None], lambda _: tested.clone_sizes())
    elif kind == "loglik":
        request.allow_only("log-likelihoods", "kind", "m", "counts")
        assay = request.assay("log-likelihoods")
        ms = list(map(rounded_to_float, request.m or default_grid(model)))
        evidence.cases += tested.at_each(ms, lambda m: tested.log_likelihood(assay, m))
    else:
        request.allow_only("probabilities", "kind", "m", "max_r")
        if kind == "q":
            model.rep.require_polynomials()
        ms = request.m or default_grid(model)
        ms = ms if kind == "q" else list(map(rounded_to_float, ms))
        evidence.cases += tested.at_each(ms, tested.probabilities)
    return evidence


@dataclass
class _FunctionUnderTest:
    """A function, and the faults and notes that its calls have given so far."""

    function: Callable[..., Any]
    kind: str
    request: VerificationRequest
    evidence: Evidence = field(default_factory=Evidence)

    def at_each(self, ms: Sequence[sympy.Expr | None], make: Callable[[Any], T]) -> list[T]:
        """Return `make(m)` for each m where it succeeds. A fault at several m is recorded once."""
        made, faults = [], defaultdict(list)
        for m in track(ms, "calling the function"):
            try:
                made.append(make(m))
            except _FunctionFault as fault:
                faults[str(fault)].append(m)
        for text, where in faults.items():
            self.evidence.fail(f"the function {text}{at_m(*where)}", *where)
        return made

    def probabilities(self, m: sympy.Expr) -> Case:
        """Return the case of the function's values for r = 0, ..., max_r."""
        request, evidence, quantity = self.request, self.evidence, KINDS[self.kind].quantity
        max_r = _DEFAULT_MAX_R if request.max_r is None else request.max_r
        if quantity == "q" and not m.is_Rational:
            raise bad_argument("m", 'rational for kind="q"', m)
        argument = Fraction(int(m.p), int(m.q)) if quantity == "q" else _float(m)
        values = self._call(max_r + 1, argument, max_r)
        if quantity == "p" and look_like_counts(values):
            raise _FunctionFault(f"returned {LOOKS_LIKE_COUNTS}")
        if len(values) > max_r + 1:
            evidence.fail(f"too many rows{at_m(m)}: more than {max_r + 1:,}", m)
            del values[-1]
        rs = range(len(values))
        evidence.require_rows(m, rs, max_r)
        exact = quantity in ("p", "q") and _are_exact(values, quantity)
        if exact and not request.model.rep.is_compound_poisson:
            evidence.notes.append(NOTE_EXACT_AS_NUMBERS)
            values = [_with_m(value, m) for value in values]
        elif exact:
            if quantity == "p" and not any(isinstance(value, sympy.Basic) for value in values):
                evidence.notes.append(NOTE_FRACTIONS_AS_Q)
            return from_expressions(values, request.model, m, quantity == "q")
        reference = probability_reference(quantity, m, rs)
        return RoundedValues(quantity, m, rs, self._numbers(values), reference, request.require)

    def clone_sizes(self) -> Case:
        """Return the case of the function's values for k = 1, ..., max_r."""
        max_k = self.request.max_r or _DEFAULT_MAX_R
        values = self._call(max_k, max_k)
        if len(values) > max_k:
            self.evidence.fail(f"too many rows: more than {max_k:,}", None)
            self.evidence.notes.append("the values must be h_1 to h_max_k, with no h_0 before them")
            del values[-1]
        sizes = range(1, len(values) + 1)
        self.evidence.require_rows(None, sizes, max_k, first=1)
        if _are_exact(values, "p"):
            return ExactCloneSizes(sizes, values)
        return rounded_clone_sizes(sizes, self._numbers(values), self.request.require)

    def log_likelihood(self, assay: Assay, m: sympy.Expr) -> Case:
        """Return the case of the function's log L(m)."""
        values = self._call(1, _float(m), list(assay.group))
        if len(values) != 1:
            raise _FunctionFault("did not return one number")
        numbers, reference = self._numbers(values), assay.log_likelihood_reference(m)
        return RoundedValues("loglik", m, [None], numbers, reference, self.request.require)

    def estimates(self, assay: Assay) -> Case:
        """Return the case of the function's estimate, and of its limits if it gives them."""
        values = self._call(3, list(assay.group))
        if len(values) not in (1, 3):
            raise _FunctionFault("returned neither an estimate nor (estimate, lower, upper)")
        names = ESTIMATE_NAMES[: len(values)]
        return GivenEstimates(assay, names, self._numbers(values), self.request.require)

    def sample(self, m: sympy.Expr) -> Sample:
        """Return the counts that the function simulates."""
        cultures = self.request.cultures or _DEFAULT_CULTURES
        counts = self._call(cultures, _float(m), cultures)
        if len(counts) != cultures:
            amount = "too many" if len(counts) > cultures else f"only {len(counts):,}"
            raise _FunctionFault(f"returned {amount} counts for {cultures:,} cultures")
        try:
            return sample_of(m, (c.item() if isinstance(c, np.number) else c for c in counts))
        except InputError as error:
            raise _FunctionFault(f"returned a bad value ({error})") from None

    def _call(self, expected: int, *arguments: object) -> list[Any]:
        """Return the function's result as a list that is not empty.

        It is cut to one value more than `expected`, which is enough to show that it is too long.
        """
        try:
            result = self.function(*arguments)
            if isinstance(result, Iterator):  # its code runs only now
                result = list(islice(result, expected + 1))
        except (Exception, SystemExit) as error:
            if isinstance(error, TypeError):  # often the sign of a wrong `kind`
                other = {"mle": "loglik", "h": "pmf"}.get(self.kind, "mle")
                self.evidence.notes.append(
                    f'kind="{self.kind}" makes the call {KINDS[self.kind].call};'
                    f' for {KINDS[other].call}, give kind="{other}"'
                )
            raise _FunctionFault(f"raised {type(error).__name__}: {brief(error)}") from None
        try:
            values = as_list(result, "the result", most=expected + 1)
        except (Exception, SystemExit) as error:  # a container of its own may raise anything
            raise _FunctionFault(f"returned what cannot be read ({error})") from None
        if not values:
            raise _FunctionFault("returned too few rows: none")
        return values

    def _numbers(self, values: Sequence[Any]) -> GivenNumbers:
        try:
            return from_returned(list(map(_as_number, values)), self.request.require)
        except InputError as error:
            raise _FunctionFault(f"returned a bad value ({error})") from None


def _float(m: sympy.Rational) -> float:
    return int(m.p) / int(m.q)


def _with_m(value: Any, m: sympy.Expr) -> Any:
    """Return an exact value with m substituted for any symbol of that name."""
    if not isinstance(value, sympy.Basic):
        return value
    return value.as_expr().xreplace({s: m for s in value.free_symbols if s.name == "m"})


def _are_exact(values: Sequence[Any], quantity: str) -> bool:
    """Return whether all are fractions, or sympy values with no float in them.

    Probabilities that are all integers, such as [1, 0, 0] at m = 0, count as rounded.
    """

    def is_exact(value: Any) -> bool:
        if isinstance(value, sympy.Expr | sympy.Poly):
            return not value.as_expr().has(sympy.Float, sympy.nan) and not value.is_infinite
        return hasattr(value, "denominator") and not isinstance(value, bool)

    all_integers = quantity == "p" and all(isinstance(value, Integral) for value in values)
    return not all_integers and all(map(is_exact, values))


def _as_number(value: Any) -> Any:
    """Return the number that a sympy constant, or a numpy array with no axes, stands for."""
    if isinstance(value, sympy.Expr) and value.is_number and not value.is_Rational:
        if value in (sympy.nan, sympy.oo, -sympy.oo):
            return float(value)
        return value if value.is_Float else value.evalf(15 if value.has(sympy.Float) else 50)
    return value[()] if type(value) is np.ndarray and not value.ndim else value
