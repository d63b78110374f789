"""Where each float backend can be trusted, and what it costs, by measurement."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from flint import arb

from ldexact.balls.precision import certify
from ldexact.common.argument_types import Number, Numbers
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import is_many, whole
from ldexact.common.progress import track
from ldexact.files.counts.group import Group
from ldexact.laws.polynomials import ball_rows
from ldexact.laws.probabilities import checked_range
from ldexact.models.base import Model
from ldexact.verification import float_backends as named
from ldexact.verification.cases import references
from ldexact.verification.cases.base import Scores, Variant
from ldexact.verification.cases.given_numbers import from_returned
from ldexact.verification.cases.plates import Plates
from ldexact.verification.cases.references import Reference
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.float_survey.survey import Accuracy, Survey, Timing, Underflow
from ldexact.verification.subjects.m_values import as_float, checked_grid, float_alpha, hard_grid

_BACKENDS = tuple(name for name in named.NAMES if name not in named.LIKELIHOODS)
_MAX_R = 4096
_TIMED_MEANS = (2, 100)  # values of alpha m
_CULTURES = (10, 100, 200, 250, 300, 1000, 10_000)


@np.errstate(all="ignore")
def survey(
    model: Model,
    m: Number | Numbers | None = None,
    max_r: Number = _MAX_R,
    backends: Sequence[str] = _BACKENDS,
) -> Survey:
    """Measure the float backends on a model: digits over m and r, time, and underflow.

    By default `m` is the grid of `ld.verify`. The r up to `max_r` fall into bands that end at
    powers of 2. The default `backends` are those for probabilities that apply to the model.

    >>> import ldexact as ld
    >>> found = ld.survey(ld.Poisson(), m=2, max_r=4, backends=["mss"])
    >>> found.accuracy[0].correct_digits > 14
    True
    """
    names = list(backends) if is_many(backends) else [str(backends)]
    functions = {name: named.get(name, model) for name in names}
    if not names or named.LIKELIHOODS.keys() & names:
        raise bad_argument("backends", "names of backends for probabilities", backends)
    if backends is _BACKENDS:
        functions = {name: f for name, f in functions.items() if _applies(f)}
    last = checked_range(whole(max_r, "max_r", least=1))[-1]
    grid = hard_grid(model) if m is None else list(map(as_float, checked_grid(m)))
    cells = (_accuracy(functions, model, rate, last) for rate in track(grid, "surveying"))
    accuracy = tuple(cell for row in cells for cell in row)
    return Survey(model, accuracy, tuple(_timings(model, last)), tuple(_underflows(model)))


def _applies(backend: Callable[..., Any]) -> bool:
    try:
        backend(0.5, 8)
    except InputError:
        return False
    return True


def _scores(quantity: str, values: Any, reference: Reference, model: Model) -> Scores:
    numbers = from_returned(list(values), 0)
    case = RoundedValues(quantity, None, [None] * len(values), numbers, reference, 0)
    return case.score(Variant(model), case.everything)


def _accuracy(
    functions: dict[str, Callable[..., Any]], model: Model, m: sympy.Expr, last: int
) -> Iterator[Accuracy]:
    reference = cache(references.probabilities("p", m, range(last + 1)))
    ends = [-1, 0, *(1 << j for j in range((last - 1).bit_length())), last]
    for name, function in functions.items():
        digits = _scores("p", function(float(m), last), reference, model).digits
        for before, end in pairwise(ends):
            worst = float(np.fmin.reduce(digits[before + 1 : end + 1]))
            yield Accuracy(name, float(m), before + 1, end, None if math.isnan(worst) else worst)


def _timings(model: Model, last: int) -> Iterator[Timing]:
    """The kernels alone, given the h_k. Small surveys are timed at small sizes."""
    last = min(last, _MAX_R)
    for m in filter(None, (_m_with_mean(model, mean) for mean in _TIMED_MEANS)):
        h, alpha, rate = named.float_exponent(model, m, 16 * last)
        for n in track((max(last // 16, 1), last, 16 * last), "timing"):
            routes = (
                partial(named.recurrence_probabilities, h[: n + 1], rate, math.exp(-alpha * rate)),
                partial(named.fft_probabilities, h[: n + 1], rate, alpha),
            )
            reference = references.probabilities("p", sympy.Rational(m), range(n + 1))
            yield Timing(m, n, *_race(routes, cache(reference), model))
    if not model.rep.is_plain:  # the routes to polynomials take H alone
        return
    h, _, _ = named.float_exponent(model, 1.0, last)
    for n in track(sorted({max(last >> j, 1) for j in (6, 4, 3, 2)}), "timing"):
        last_rows = [
            partial(_last_row, way, h[: n + 1])
            for way in (named.recurrence_polynomials, named.fft_polynomials)
        ]
        reference = partial(_true_last_row, n)
        yield Timing(None, n, *_race(last_rows, cache(reference), model))


def _m_with_mean(model: Model, mean: float) -> float | None:
    """The m at which alpha m is `mean`, unless a culture has too few cells for that."""
    m, most = float(f"{mean / float_alpha(model):.4g}"), model.rep.largest_m
    return m if most is None or m < most else None


def _last_row(polynomials: Callable[[Any], Any], h: Any) -> Any:
    return polynomials(h)[-1]


def _true_last_row(n: int, variant: Variant, rows: Sequence[int], digits: int) -> Sequence[arb]:
    def compute(bits: int) -> list[arb]:
        return list(map(arb, ball_rows(variant.model.rep, n, n, bits)(n)))

    return certify(compute, digits, "the coefficients", guard=24 + 2 * n.bit_length())


def _race(routes: Sequence[Callable[[], Any]], reference: Reference, model: Model) -> list[float]:
    """Each route's best time of three, then each one's worst digits."""
    seconds, digits = [], []
    for route in routes:
        times = []
        for _ in range(3):
            start = time.process_time()
            values = route()
            times.append(time.process_time() - start)
        seconds.append(min(times))
        digits.append(_scores("p", values, reference, model).worst)
    return seconds + digits


def _underflows(model: Model) -> Iterator[Underflow]:
    """Each ten cultures have the counts at the middles of the deciles, at alpha m = 2."""
    m = _m_with_mean(model, _TIMED_MEANS[0]) or 1.0
    below = np.cumsum(named.get("mss", model)(m, 1000))
    typical = np.searchsorted(below, np.arange(0.05, 1, 0.1) * below[-1]).tolist()
    for cultures in _CULTURES:
        plates = Plates(Group("typical", tuple(typical * (cultures // 10))))
        reference = cache(plates.log_likelihood(sympy.Rational(m)))
        values = (named.get(name, model)(m, plates.group) for name in named.LIKELIHOODS)
        product, logs = (_scores("loglik", [value], reference, model) for value in values)
        yield Underflow(cultures, float(logs.truth[0]) / math.log(10), product.worst, logs.worst)
