"""Probabilities in floating point, as a careful programmer would compute them. None is proven.

The law is compound Poisson: its generating function is G(x) = exp(m (H(x) - alpha)), where
H(x) = sum of h_k x^k and alpha = H(1). The probabilities p_r are the coefficients of G, and the
polynomials q_r(m) are those of exp(m H(x)). There are two algorithms:

- The Ma-Sandri-Sarkar (MSS) recurrence, which is Panjer's recursion for a Poisson number of terms:
  p_0 = exp(-alpha m), and r p_r = m * (sum over k of k h_k p_(r-k)). With h_k >= 0 nothing cancels,
  so each p_r has a small relative error, unless p_0 underflows.
- The sum of the powers of H, each product by the fast Fourier transform (FFT). Its error is
  absolute, so small probabilities lose their digits.

A backend is one of these in one number format, bound to a model. It starts from proven h_k and
alpha, rounded to that format, so that `ld.verify` and `ld.survey` see only the algorithm's errors.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import gmpy2
import numpy as np
from flint import arb
from numpy.typing import NDArray

from ldexact.balls.precision import certify
from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.common.exact_numbers import nonnegative, whole
from ldexact.common.progress import progress, track
from ldexact.common.sequences import as_list
from ldexact.laws.probabilities import checked_range
from ldexact.models.base import Model, checked_model

FloatArray = NDArray[Any]  # of numpy's floats or gmpy2's

MAX_WIDTH = 32_768  # bits of an IEEE format: nearly the 10,000 digits that can be verified

_MAX_SPARSE_TERMS = 64  # up to this many nonzero h_k, indexing them is quicker than a dense product
_PROGRESS_ROWS = 64  # rows between reports of progress; one for each row would slow short rows
_NEGLIGIBLE = 2.0**-60  # a relative size that float64, with 53 bits, cannot see


# The algorithms. Each takes h = [h_0, ..., h_n] with h_0 = 0.


def recurrence_probabilities(h: FloatArray, m: Any, p_0: Any) -> FloatArray:
    """Return p_0, ..., p_n by the MSS recurrence, in the number type of `h`."""
    p = np.full_like(h, p_0)
    for r, weights, earlier in _convolution_terms(m * _times_k(h)):
        p[r] = np.dot(weights, p[earlier]) / r
    return p


def recurrence_log_probabilities(h: FloatArray, m: float, log_p_0: float) -> FloatArray:
    """Return log p_0, ..., log p_n by the MSS recurrence, with each sum taken by log-sum-exp."""
    logs = np.full_like(h, log_p_0)
    weights = m * _times_k(h)
    for r, log_weights, earlier in _convolution_terms(np.log(weights), np.flatnonzero(weights)):
        terms = log_weights + logs[earlier]
        top = terms.max(initial=-np.inf)
        logs[r] = top + np.log(np.exp(terms - top).sum() / r) if top > -np.inf else top
    return logs


def recurrence_polynomials(h: FloatArray) -> FloatArray:
    """Return the matrix whose entry [r, k] is the coefficient of m^k in q_r, by the recurrence."""
    q = np.zeros((len(h), len(h)))
    q[0, 0] = 1
    for r, weights, earlier in _convolution_terms(_times_k(h)):
        q[r, 1 : r + 1] = weights @ q[earlier, :r] / r
    return q


def _times_k(h: FloatArray) -> FloatArray:
    product: FloatArray = h * np.arange(len(h)).astype(h.dtype)
    return product


def _convolution_terms(
    weights: FloatArray, lags: FloatArray | None = None
) -> Iterator[tuple[int, FloatArray, slice | FloatArray]]:
    """For r = 1, ..., n, yield r, the weights[k] with 1 <= k <= r, and the matching indices r - k.

    `lags` are the k whose terms are needed: by default, those with a nonzero weight.
    """
    n = len(weights) - 1
    lags = np.flatnonzero(weights) if lags is None else lags
    backward = weights[::-1].copy()
    with progress("recurrence", n) as advance:
        for first in range(1, n + 1, _PROGRESS_ROWS):
            block = range(first, min(first + _PROGRESS_ROWS, n + 1))
            for r in block:
                if len(lags) > _MAX_SPARSE_TERMS:
                    yield r, backward[n - r : n], slice(r)
                else:
                    used = lags[: lags.searchsorted(r, "right")]
                    yield r, weights[used], r - used
            advance(len(block))


def fft_probabilities(h: FloatArray, m: float, alpha: float) -> FloatArray:
    """Return p_0, ..., p_n from G = sum over k of Pr(k clones) (H / alpha)^k, in float64.

    The number of clones is Poisson with mean alpha m, and (H / alpha)^k generates a probability
    law, so no term overflows. The sum stops past that mean, once its terms are negligible.
    """
    p, mean = np.zeros_like(h), alpha * m
    p[0] = math.exp(-mean)
    if mean:
        for k, power in _powers(h / alpha):
            weight = math.exp(k * math.log(mean) - mean - math.lgamma(k + 1))
            p += weight * power
            if k > mean and weight < _NEGLIGIBLE * p[1:].max():
                break
    return p


def fft_polynomials(h: FloatArray) -> FloatArray:
    """Return the matrix of `recurrence_polynomials`, whose column k is the series of H^k / k!."""
    columns = np.zeros((len(h), len(h)))
    columns[0, 0] = scale = 1.0
    for k, power in _powers(h):
        scale /= k
        columns[k] = scale * power
    return columns.T


def _powers(h: FloatArray) -> Iterator[tuple[int, FloatArray]]:
    """Yield k and the series of H^k up to x^n, for k = 1, ..., n."""
    size = 1 << (2 * len(h) - 2).bit_length()  # above the degree 2n of a product: no aliasing
    spectrum, power = np.fft.rfft(h, size), h
    for k in track(iter(range(1, len(h))), "powers of H"):  # no total: most sums stop early
        yield k, power
        power = np.fft.irfft(np.fft.rfft(power, size) * spectrum, size)[: len(h)]
        power[: k + 1] = 0  # H^(k+1) starts at x^(k+1), so these hold only rounding errors


# The backends: an algorithm, a number format and a model's coefficients.


def _exponent_balls(model: Model, m: float, n: int, digits: int) -> tuple[Sequence[arb], float]:
    """Return ([h_0, ..., h_n, alpha], rate), such that G = exp(rate (H - alpha)).

    The rate is m if log G is proportional to m. Otherwise it is 1, and the h_k are the coefficients
    of log G at this m, which may be negative.
    """
    law = model.rep

    def compute(bits: int) -> list[arb]:
        if law.is_plain:
            return [*law.clones.h_balls(n, bits), law.clones.alpha_ball(bits)]
        first, *rest = law.log_series(n, arb(m), bits)
        return [arb(0), *rest, -first]

    return certify(compute, digits, "the coefficients of H"), m if law.is_plain else 1.0


def float_exponent(
    model: Model, m: float, n: int, dtype: Any = np.float64
) -> tuple[FloatArray, Any, Any]:
    """Return (h, alpha, rate) as numpy floats, such that G = exp(rate (H - alpha)) at this m."""
    balls, rate = _exponent_balls(model, m, n, 17)
    values = np.array(list(map(float, balls))).astype(dtype)
    return values[:-1], values[-1], dtype(rate)


def _mss(model: Model, m: float, n: int, dtype: Any = np.float64) -> FloatArray:
    h, alpha, rate = float_exponent(model, m, n, dtype)
    return recurrence_probabilities(h, rate, np.exp(-alpha * rate))


def _mss_log(model: Model, m: float, n: int) -> FloatArray:
    h, alpha, rate = float_exponent(model, m, n)
    if (h < 0).any():
        raise InputError(
            f"mss-log takes the logarithm of each coefficient of log G, and under {model} some are"
            " negative: use mss"
        )
    p: FloatArray = np.exp(recurrence_log_probabilities(h, rate, -alpha * rate))
    return p


def _fft(model: Model, m: float, n: int) -> FloatArray:
    h, alpha, rate = float_exponent(model, m, n)
    return fft_probabilities(h, rate, alpha)


def _mss_ieee(width: int, model: Model, m: float, n: int) -> list[gmpy2.mpfr]:
    """Run the recurrence in the IEEE 754 binary format of this width, subnormals included."""
    balls, factor = _exponent_balls(model, m, n, width // 3)  # a digit is over 3 bits
    exact = [ball.mid().man_exp() for ball in balls]
    with gmpy2.ieee(width):
        *h, alpha = (gmpy2.mpfr(int(top) * gmpy2.mpq(2) ** int(shift)) for top, shift in exact)
        rate = gmpy2.mpfr(factor)
        p = recurrence_probabilities(np.array(h, dtype=object), rate, gmpy2.exp(-alpha * rate))
        return list(map(gmpy2.mpfr, p))


_PROBABILITIES: dict[str, Callable[[Model, float, int], Any]] = {
    "mss": _mss,
    "mss-float32": partial(_mss, dtype=np.float32),
    "mss-log": _mss_log,
    "fft": _fft,
}
# From the probability of each culture's count to the log-likelihood.
LIKELIHOODS: dict[str, Callable[[FloatArray], Any]] = {
    "likelihood-product": lambda p: np.log(np.prod(p)),
    "likelihood-logs": lambda p: np.sum(np.log(p)),
}
NAMES = (*_PROBABILITIES, "mss-ieee128", *LIKELIHOODS)


def get(name: str, model: Model) -> Callable[[Any, Any], Any]:
    """Return a floating-point routine for a model, in the form that `ld.verify` takes.

    Its results are not proven. `ld.survey` measures where they can be trusted.

    Parameters
    ----------
    name : str
        One of `ld.backends.NAMES`:

        - "mss", "mss-float32": the Ma-Sandri-Sarkar recurrence in float64 or float32.
        - "mss-log": the same on the logarithms of the probabilities, which do not underflow.
        - "mss-ieee128": the same in IEEE quadruple precision. The width may also be 16, 32, 64 or
          a larger multiple of 32, up to 32,768.
        - "fft": the sum of the powers of H, by fast Fourier transforms in float64.
        - "likelihood-product", "likelihood-logs": a log-likelihood from "mss", as the logarithm
          of the product of the probabilities, or as the sum of their logarithms.
    model : Model
        Every parameter must be a number.

    Returns
    -------
    callable
        ``function(m, max_r)``, which returns Pr(R = r) for r = 0, ..., max_r. For a likelihood it
        is ``function(m, counts)``, which returns log L(m).

    Examples
    --------
    >>> import ldexact as ld
    >>> mss = ld.backends.get("mss", ld.LeaCoulson())
    >>> print(round(mss(2.0, 10)[0], 4))
    0.1353
    """
    model = checked_model(model)
    model.rep.require_numbers()
    key = str(name).lower()
    if key in LIKELIHOODS:
        return partial(_log_likelihood, key, model)
    return partial(_probabilities, _routine(key), model)  # unlike a closure, this can be pickled


def _routine(name: str) -> Callable[[Model, float, int], Any]:
    if name in _PROBABILITIES:
        return _PROBABILITIES[name]
    match = re.fullmatch(r"mss-ieee([0-9]{1,9})", name)
    if not match:
        raise bad_argument("the backend", "one of " + ", ".join(NAMES), name)
    width = int(match[1])
    if width > MAX_WIDTH:
        raise LimitError(f"an IEEE width must be at most {MAX_WIDTH:,}; got {brief(width)}")
    if width not in (16, 32, 64) and (width < 128 or width % 32):
        raise bad_argument("an IEEE width", "16, 32, 64, or a multiple of 32 from 128", width)
    return partial(_mss_ieee, width)


def _probabilities(routine: Callable[..., Any], model: Model, m: object, max_r: object) -> Any:
    rate = m if isinstance(m, float) and 0 <= m < np.inf else float(nonnegative(m, "m"))
    with np.errstate(all="ignore"):
        return routine(model, rate, checked_range(max_r)[-1])


def _log_likelihood(name: str, model: Model, m: object, counts: Iterable[object]) -> float:
    rs = [whole(count, "a count for a float backend") for count in as_list(counts, "counts")]
    p = _probabilities(_mss, model, m, max(rs, default=0))
    with np.errstate(all="ignore"):
        return float(LIKELIHOODS[name](p[rs]))
