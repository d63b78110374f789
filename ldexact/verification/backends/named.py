"""The backends by name, each bound to a model."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import gmpy2
import numpy as np
from flint import arb

from ldexact.balls.precision import certify
from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.common.exact_numbers import nonnegative, whole
from ldexact.laws.probabilities import checked_range
from ldexact.models.base import Model, checked_model
from ldexact.verification.backends import fourier, recurrence
from ldexact.verification.backends.recurrence import Array

MAX_WIDTH = 32_768  # bits: nearly the 10,000 digits that can be verified


def exponent(model: Model, m: float, n: int, digits: int = 17) -> tuple[Sequence[arb], float]:
    """([h_0, ..., h_n, alpha], rate), with G = exp(rate (H - alpha)).

    They are to be rounded once, so that a backend shows only its own errors. The rate is m, unless
    log G is not proportional to m. Then it is 1, and the h_k are those of log G.
    """
    law = model.rep

    def compute(bits: int) -> list[arb]:
        if law.is_plain:
            return [*law.clones.h_balls(n, bits), law.clones.alpha_ball(bits)]
        first, *rest = law.log_series(n, arb(m), bits)
        return [arb(0), *rest, -first]

    return certify(compute, digits, "the coefficients of H"), m if law.is_plain else 1.0


def float_coefficients(model: Model, n: int) -> tuple[Array, Any]:
    """h_0..h_n and alpha as numpy floats, at m = 1."""
    return _float_exponent(model, 1.0, n)[:2]


def _float_exponent(
    model: Model, m: float, n: int, kind: Any = np.float64
) -> tuple[Array, Any, Any]:
    balls, rate = exponent(model, m, n)
    values = np.array(list(map(float, balls))).astype(kind)
    return values[:-1], values[-1], kind(rate)


def _mss(model: Model, m: float, n: int, kind: Any = np.float64) -> Array:
    h, alpha, rate = _float_exponent(model, m, n, kind)
    return recurrence.probabilities(h, rate, np.exp(-alpha * rate))


def _mss_log(model: Model, m: float, n: int) -> Array:
    h, alpha, rate = _float_exponent(model, m, n)
    if (h < 0).any():
        raise InputError(
            f"mss-log takes the logarithm of each coefficient of log G, and under {model} some are"
            " negative: use mss"
        )
    p: Array = np.exp(recurrence.log_probabilities(h, rate, -alpha * rate))
    return p


def _fft(model: Model, m: float, n: int) -> Array:
    h, alpha, rate = _float_exponent(model, m, n)
    return fourier.probabilities(h, rate, alpha)


def _mss_ieee(width: int, model: Model, m: float, n: int) -> list[gmpy2.mpfr]:
    balls, factor = exponent(model, m, n, width // 3)
    exact = [ball.mid().man_exp() for ball in balls]
    with gmpy2.ieee(width):
        *h, alpha = (gmpy2.mpfr(int(top) * gmpy2.mpq(2) ** int(shift)) for top, shift in exact)
        rate = gmpy2.mpfr(factor)
        p = recurrence.probabilities(np.array(h, dtype=object), rate, gmpy2.exp(-alpha * rate))
        return list(map(gmpy2.mpfr, p))


_PROBABILITIES: dict[str, Callable[[Model, float, int], Any]] = {
    "mss": _mss,
    "mss-float32": partial(_mss, kind=np.float32),
    "mss-log": _mss_log,
    "fft": _fft,
}
LIKELIHOODS: dict[str, Callable[[Array], Any]] = {
    "likelihood-product": lambda p: np.log(np.prod(p)),
    "likelihood-logs": lambda p: np.sum(np.log(p)),
}
NAMES = (*_PROBABILITIES, "mss-ieee128", *LIKELIHOODS)


def get(name: str, model: Model) -> Callable[[Any, Any], Any]:
    """A backend for a model, in the form that `ld.verify` takes.

    `name` is one of `NAMES`, where mss-ieee takes any IEEE width. The likelihoods are
    function(m, counts) and give the logarithm; the others are function(m, max_r).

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
    return partial(_probabilities, _routine(key), model)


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
    plates = [whole(count, "a count for a float backend") for count in counts]
    p = _probabilities(_mss, model, m, max(plates, default=0))
    with np.errstate(all="ignore"):
        return float(LIKELIHOODS[name](p[plates]))
