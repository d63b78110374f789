"""`ld.survey`: where each floating-point backend can be trusted, and what it costs, by measurement.

There are three measurements, each against proven values: the correct digits of each backend over m
and r; the time and digits of the recurrence against the FFT; and the number of cultures at which a
likelihood that is computed as a product underflows.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy

from ldexact.common.argument_types import Number, Numbers
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import whole
from ldexact.common.progress import track
from ldexact.common.sequences import as_list
from ldexact.common.summary import TitledTable
from ldexact.files.counts.group import Group
from ldexact.laws.probabilities import checked_range
from ldexact.models.base import Model
from ldexact.verification import float_backends
from ldexact.verification.cases.base import Scores, Variant
from ldexact.verification.cases.estimates import Assay
from ldexact.verification.cases.given_numbers import from_returned
from ldexact.verification.cases.rounded_values import (
    Reference,
    RoundedValues,
    coefficient_reference,
    probability_reference,
)
from ldexact.verification.float_backends import LIKELIHOODS, NAMES
from ldexact.verification.subjects.request import (
    checked_grid,
    default_grid,
    float_alpha,
    rounded_to_float,
)

_BACKENDS = tuple(name for name in NAMES if name not in LIKELIHOODS)
_MAX_R = 4096
_TIMED_CLONES = (2, 100)  # values of alpha m, the mean number of clones
_CULTURES = (10, 100, 200, 250, 300, 1000, 10_000)  # a product of 200 to 300 starts to underflow


class Accuracy(NamedTuple):
    """A backend's accuracy at one m, over one band of counts.

    Attributes
    ----------
    backend : str
    m : float
    first_r, last_r : int
        The ends of the band.
    correct_digits : float or None
        The fewest in the band. None if every probability there is too small for the number format.
    """

    backend: str
    m: float
    first_r: int
    last_r: int
    correct_digits: float | None


class Timing(NamedTuple):
    """The recurrence against the FFT on one task, both in float64.

    Attributes
    ----------
    m : float or None
        The task is Pr(R = r) at this m for r <= n. If m is None, it is the polynomials q_r.
    n : int
    recurrence_seconds, fft_seconds : float
        Processor time: the best of three runs.
    recurrence_digits, fft_digits : float
        The fewest correct digits of a probability, or of a coefficient of q_n.
    """

    m: float | None
    n: int
    recurrence_seconds: float
    fft_seconds: float
    recurrence_digits: float
    fft_digits: float


class Underflow(NamedTuple):
    """The accuracy of a float64 log-likelihood of typical counts.

    Attributes
    ----------
    cultures : int
    log10_likelihood : float
        The true value. A product underflows below about -308.
    product_digits, logs_digits : float
        The correct digits of log L as the logarithm of a product, and as a sum of logarithms.
    """

    cultures: int
    log10_likelihood: float
    product_digits: float
    logs_digits: float


@dataclass(frozen=True, repr=False)
class Survey:
    """What `ld.survey` measured. It prints as three tables.

    Attributes
    ----------
    model : Model
        The model that was surveyed.
    accuracy : tuple
        (backend, m, first_r, last_r, correct_digits) for each backend, m and band of counts.
    timings : tuple
        (m, n, recurrence_seconds, fft_seconds, recurrence_digits, fft_digits) for the probabilities
        up to r = n, or for the polynomials where m is None.
    likelihoods : tuple
        (cultures, log10_likelihood, product_digits, logs_digits): the correct digits of a
        log-likelihood as the logarithm of a product, and as a sum of logarithms.

    Examples
    --------
    >>> import ldexact as ld
    >>> found = ld.survey(ld.Poisson(), m=2, max_r=4, backends=["mss"])
    >>> found.accuracy[0].backend
    'mss'
    """

    model: Model
    accuracy: tuple[Accuracy, ...]
    timings: tuple[Timing, ...]
    likelihoods: tuple[Underflow, ...]

    def to_dict(self) -> dict[str, list[dict[str, Any]]]:
        """Return the measurements as plain Python data.

        Returns
        -------
        dict
            "accuracy", "timings" and "likelihoods", each a list of dicts that makes a DataFrame.

        Examples
        --------
        >>> import ldexact as ld
        >>> found = ld.survey(ld.Poisson(), m=2, max_r=4, backends=["mss"])
        >>> found.to_dict()["accuracy"][0]["m"]
        2.0
        """
        return {
            name: [row._asdict() for row in getattr(self, name)]
            for name in ("accuracy", "timings", "likelihoods")
        }

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())

    def _tables(self) -> Iterator[TitledTable]:
        last = max(band.last_r for band in self.accuracy)
        ms = list(dict.fromkeys(band.m for band in self.accuracy))
        yield TitledTable(
            f"Worst correct digits: {self.model.rep.label.title}",
            ("backend", "r up to", *(f"m={m:g}" for m in ms)),
            [
                [backend, str(limit), *(_digits_text(self._worst(backend, m, limit)) for m in ms)]
                for backend in dict.fromkeys(band.backend for band in self.accuracy)
                for limit in [*(limit for limit in (16, 256) if limit < last), last]
            ],
        )
        yield TitledTable(
            "Recurrence and FFT in float64: seconds, and worst correct digits",
            ("task", "n", "recurrence", "FFT", "recurrence digits", "FFT digits"),
            [
                [
                    *("polynomials" if m is None else f"p at m = {m:g}", str(n)),
                    *(f"{recurrence:.2g}", f"{fft:.2g}", *map(_digits_text, digits)),
                ]
                for m, n, recurrence, fft, *digits in self.timings
            ],
        )
        yield TitledTable(
            "Correct digits of a float64 log-likelihood",
            ("cultures", "log10 L", "product", "sum of logs"),
            [
                [str(n), f"{log:.1f}", *map(_digits_text, rest)]
                for n, log, *rest in self.likelihoods
            ],
        )

    def _worst(self, backend: str, m: float, limit: int) -> float | None:
        bands = [b for b in self.accuracy if (b.backend, b.m) == (backend, m) and b.last_r <= limit]
        return min((b.correct_digits for b in bands if b.correct_digits is not None), default=None)


def _digits_text(digits: float | None) -> str:
    return "-" if digits is None else f"{digits:.1f}"


@np.errstate(all="ignore")
def survey(
    model: Model,
    m: Number | Numbers | None = None,
    max_r: Number = _MAX_R,
    backends: Sequence[str] = _BACKENDS,
) -> Survey:
    """Measure the floating-point backends on a model: their digits, times and underflow.

    Parameters
    ----------
    model : Model
        Every parameter must be a number.
    m : number or list of numbers, optional
        Where to measure the digits. By default, as for `ld.verify`, m runs from 1e-9 to where
        Pr(R = 0) underflows in float64.
    max_r : int, default 4096
        The last count. The counts fall into bands that end at the powers of 2.
    backends : list of str, optional
        Names from `ld.backends.NAMES`, but not the likelihoods. The default is all of those that
        apply to the model.

    Returns
    -------
    Survey
        The measurements. `ld.plots` can draw them.

    Examples
    --------
    >>> import ldexact as ld
    >>> found = ld.survey(ld.Poisson(), m=2, max_r=4, backends=["mss"])
    >>> found.accuracy[0].correct_digits > 14
    True
    """
    names = list(map(str, as_list(backends, "backends", any_order=True)))
    functions = {name: float_backends.get(name, model) for name in names}
    if not names or LIKELIHOODS.keys() & names:
        raise bad_argument("backends", "names of backends for probabilities", backends)
    if backends is _BACKENDS:
        functions = {name: f for name, f in functions.items() if _applies(f)}
    last = checked_range(whole(max_r, "max_r", least=1))[-1]
    grid = default_grid(model) if m is None else list(map(rounded_to_float, checked_grid(m)))
    accuracy = tuple(
        band for at in track(grid, "surveying") for band in _accuracies(functions, model, at, last)
    )
    return Survey(model, accuracy, tuple(_timings(model, last)), tuple(_underflows(model)))


def _applies(backend: Callable[..., Any]) -> bool:
    """Return whether a backend accepts its model, by a small trial."""
    try:
        backend(0.5, 8)
    except InputError:
        return False
    return True


def _scores(quantity: str, values: Any, reference: Reference, model: Model) -> Scores:
    numbers = from_returned(list(values), 0)
    case = RoundedValues(quantity, None, [None] * len(values), numbers, reference, 0)
    return case.score(Variant(model), case.all_rows)


def _accuracies(
    functions: dict[str, Callable[..., Any]], model: Model, m: sympy.Expr, last: int
) -> Iterator[Accuracy]:
    reference = cache(probability_reference("p", m, range(last + 1)))
    ends = [-1, 0, *(1 << j for j in range((last - 1).bit_length())), last]
    for name, function in functions.items():
        digits = _scores("p", function(float(m), last), reference, model).digits
        for before, end in pairwise(ends):
            worst = float(np.fmin.reduce(digits[before + 1 : end + 1]))
            yield Accuracy(name, float(m), before + 1, end, None if math.isnan(worst) else worst)


def _timings(model: Model, last: int) -> Iterator[Timing]:
    """Time the two algorithms alone, given the h_k, at sizes in proportion to `last`."""
    last = min(last, _MAX_R)
    for m in filter(None, (_m_for_clones(model, clones) for clones in _TIMED_CLONES)):
        h, alpha, rate = float_backends.float_exponent(model, m, 16 * last)
        p_0 = math.exp(-alpha * rate)
        for n in track((max(last // 16, 1), last, 16 * last), "timing"):
            runs = (
                partial(float_backends.recurrence_probabilities, h[: n + 1], rate, p_0),
                partial(float_backends.fft_probabilities, h[: n + 1], rate, alpha),
            )
            reference = probability_reference("p", sympy.Rational(m), range(n + 1))
            yield Timing(m, n, *_seconds_and_digits(runs, cache(reference), model))
    if not model.rep.is_plain:  # the polynomials need log G to be proportional to m
        return
    h, _, _ = float_backends.float_exponent(model, 1.0, last)
    algorithms = (float_backends.recurrence_polynomials, float_backends.fft_polynomials)
    for n in track(sorted({max(last >> j, 1) for j in (6, 4, 3, 2)}), "timing"):
        last_rows = [partial(_last_row, algorithm, h[: n + 1]) for algorithm in algorithms]
        reference = coefficient_reference([(n, k) for k in range(n + 1)])
        yield Timing(None, n, *_seconds_and_digits(last_rows, cache(reference), model))


def _m_for_clones(model: Model, clones: float) -> float | None:
    """Return the m at which alpha m = `clones`, or None if a culture has too few cells for that."""
    m, most = float(f"{clones / float_alpha(model):.4g}"), model.rep.largest_m
    return m if most is None or m < most else None


def _last_row(polynomials: Callable[[Any], Any], h: Any) -> Any:
    return polynomials(h)[-1]


def _seconds_and_digits(
    runs: Sequence[Callable[[], Any]], reference: Reference, model: Model
) -> list[float]:
    """Return each run's best time of three, followed by each one's fewest correct digits."""
    seconds, digits = [], []
    for run in runs:
        times = []
        for _ in range(3):
            start = time.process_time()
            values = run()
            times.append(time.process_time() - start)
        seconds.append(min(times))
        digits.append(_scores("p", values, reference, model).worst)
    return seconds + digits


def _underflows(model: Model) -> Iterator[Underflow]:
    """Score the log-likelihoods of typical counts: the quantiles 5%, 15%, ..., 95%, repeated."""
    m = _m_for_clones(model, _TIMED_CLONES[0]) or 1.0
    cdf = np.cumsum(float_backends.get("mss", model)(m, 1000))
    typical = np.searchsorted(cdf, np.arange(0.05, 1, 0.1) * cdf[-1]).tolist()
    for cultures in _CULTURES:
        assay = Assay(Group("typical", tuple(typical * (cultures // 10))))
        reference = cache(assay.log_likelihood_reference(sympy.Rational(m)))
        values = (float_backends.get(name, model)(m, assay.group) for name in LIKELIHOODS)
        product, logs = (_scores("loglik", [value], reference, model) for value in values)
        yield Underflow(cultures, float(logs.truth[0]) / math.log(10), product.worst, logs.worst)
