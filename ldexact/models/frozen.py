"""A model at a fixed m, with the names of scipy.stats. This module loads numpy."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeAlias, overload

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import certify
from ldexact.common.argument_types import Number
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import number, whole
from ldexact.common.locking import with_precision_lock
from ldexact.common.sequences import as_array
from ldexact.laws import cumulants
from ldexact.laws.law import Law
from ldexact.laws.quantiles import Quantiles, checked_probability
from ldexact.laws.random_counts import Seed, check_size, generator, random_counts
from ldexact.models.float_probabilities import DIGITS, FloatProbabilities
from ldexact.symbolic import symbols
from ldexact.symbolic.printing import exact_text

Floats: TypeAlias = NDArray[np.float64]

# Each function at a negative count, and at infinity.
_OUTSIDE = {"pmf": (0, 0), "logpmf": (-math.inf, -math.inf), "cdf": (0, 1), "sf": (1, 0)}


class FrozenLaw:
    """A model's law at a fixed m, or at an array of them. `model.at(m)` makes it.

    Arguments broadcast against m, and results are float64. Each value is within one unit in its
    last place, and one that is too small for a float is 0.0. As in scipy.stats, r may be negative,
    fractional or infinite. NaN is refused.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.Poisson().at([1, 2]).cdf([[0], [1]]).round(3).tolist()
    [[0.368, 0.135], [0.736, 0.406]]
    """

    def __init__(self, law: Law, m: object) -> None:
        law.require_numbers()
        given = as_array(m, "m")
        self._law, self._ms = law, [law.checked_m(value) for value in given.flat]
        self._index = np.arange(given.size).reshape(given.shape)
        self._functions = {kind: FloatProbabilities(law, kind, self._ms) for kind in _OUTSIDE}

    @overload
    def pmf(self, r: Number) -> Any: ...
    @overload
    def pmf(self, r: ArrayLike) -> Floats: ...
    def pmf(self, r: Number | ArrayLike) -> Any:
        """Return Pr(R = r).

        Parameters
        ----------
        r : number or array_like
            Numbers of colonies.

        Returns
        -------
        numpy.float64 or numpy.ndarray
            In the shape of `r` broadcast against m.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().at(2).pmf([-1, 0, 0.5, 1]).round(4).tolist()
        [0.0, 0.1353, 0.0, 0.1353]
        """
        return self._probabilities("pmf", r)

    @overload
    def logpmf(self, r: Number) -> Any: ...
    @overload
    def logpmf(self, r: ArrayLike) -> Floats: ...
    def logpmf(self, r: Number | ArrayLike) -> Any:
        """Return the natural logarithm of Pr(R = r), also where `pmf` underflows.

        Parameters
        ----------
        r : number or array_like
            Numbers of colonies.

        Returns
        -------
        numpy.float64 or numpy.ndarray
            In the shape of `r` broadcast against m.

        Examples
        --------
        >>> import ldexact as ld
        >>> print(ld.LeaCoulson().at(800).logpmf(0))
        -800.0
        """
        return self._probabilities("logpmf", r)

    @overload
    def cdf(self, r: Number) -> Any: ...
    @overload
    def cdf(self, r: ArrayLike) -> Floats: ...
    def cdf(self, r: Number | ArrayLike) -> Any:
        """Return Pr(R <= r).

        Parameters
        ----------
        r : number or array_like
            Numbers of colonies.

        Returns
        -------
        numpy.float64 or numpy.ndarray
            In the shape of `r` broadcast against m.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().at(2).cdf([-1, 0, 0.5]).round(4).tolist()
        [0.0, 0.1353, 0.1353]
        """
        return self._probabilities("cdf", r)

    @overload
    def sf(self, r: Number) -> Any: ...
    @overload
    def sf(self, r: ArrayLike) -> Floats: ...
    def sf(self, r: Number | ArrayLike) -> Any:
        """Return Pr(R > r), to full relative accuracy.

        Parameters
        ----------
        r : number or array_like
            Numbers of colonies.

        Returns
        -------
        numpy.float64 or numpy.ndarray
            In the shape of `r` broadcast against m.

        Examples
        --------
        >>> import ldexact as ld
        >>> print(f"{ld.LeaCoulson().at(2).sf(10**18):.3g}")
        2e-18
        """
        return self._probabilities("sf", r)

    @overload
    def ppf(self, q: Number) -> Any: ...
    @overload
    def ppf(self, q: ArrayLike) -> Floats: ...
    def ppf(self, q: Number | ArrayLike) -> Any:
        """Return the least r with Pr(R <= r) >= q.

        As in scipy.stats, it is -1 at 0, and the largest count or inf at 1. A float that `cdf`
        gives for one count alone stands for that count's exact value, so `ppf` undoes `cdf`.

        Parameters
        ----------
        q : number or array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        numpy.float64 or numpy.ndarray
            In the shape of `q` broadcast against m.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().at(2).ppf([0, 0.5, 0.99, 1]).tolist()
        [-1.0, 4.0, 209.0, inf]
        """
        return self._each(q, "q", self._quantiles)

    def median(self) -> Any:
        """Return the least r with Pr(R <= r) >= 1/2.

        Returns
        -------
        numpy.float64 or numpy.ndarray
            In the shape of m.

        Examples
        --------
        >>> import ldexact as ld
        >>> print(ld.LeaCoulson().at(2).median())
        4.0
        """
        return self.ppf(sympy.S.Half)

    def mean(self) -> Any:
        """Return the mean of R, which may be inf.

        Returns
        -------
        numpy.float64 or numpy.ndarray
            In the shape of m.

        Examples
        --------
        >>> import ldexact as ld
        >>> print(ld.LeaCoulson(fitness=0.5).at(2).mean(), ld.LeaCoulson().at(2).mean())
        4.0 inf
        """
        return self._each(1, "n", self._cumulants)

    def var(self) -> Any:
        """Return the variance of R, which may be inf.

        Returns
        -------
        numpy.float64 or numpy.ndarray
            In the shape of m.

        Examples
        --------
        >>> import ldexact as ld
        >>> print(ld.Poisson(cv=0.5).at(2).var())
        3.0
        """
        return self._each(2, "n", self._cumulants)

    @with_precision_lock
    def rvs(self, size: int | Sequence[int] | None = None, random_state: Seed = None) -> Any:
        """Return random counts.

        Parameters
        ----------
        size : int or sequence of int, optional
            The shape of the result, to which m must broadcast. The default is the shape of m.
        random_state : int, numpy Generator or RandomState, optional
            The source of randomness. The default is fresh randomness.

        Returns
        -------
        numpy.float64 or numpy.ndarray
            The counts, as floats, since they may be too large for any integer type.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().at(2).rvs((3, 20), random_state=1).shape
        (3, 20)
        """
        shape: tuple[int, ...] = self._index.shape
        if size is not None:
            shape = tuple(whole(length, "size") for length in as_array(size, "size").flat)
        check_size(math.prod(shape), sympy.S.Zero)
        rng, counts = generator(random_state, "random_state"), np.empty(shape)
        if self._shape_with(shape, "size") != shape:
            raise bad_argument("size", f"a shape that holds that of m, {self._index.shape}", size)
        for m, places in self._places(shape):
            counts.flat[places] = random_counts(self._law, m, len(places), rng)
        return counts[()]

    def __repr__(self) -> str:
        texts = as_array(map(exact_text, self._ms), "m").reshape(self._index.shape)
        return f"{self._law}.at({np.array2string(texts, separator=', ', formatter={'all': str})})"

    @with_precision_lock
    def _each(
        self, given: object, name: str, compute: Callable[[sympy.Expr, list[Any]], list[float]]
    ) -> Any:
        """Call `compute` once for each m, with the values that broadcasting gives it."""
        values = as_array(given, name)
        shape = self._shape_with(values.shape, name)
        flat, found = np.broadcast_to(values, shape).ravel(), np.empty(shape)
        for m, places in self._places(shape):
            found.flat[places] = compute(m, flat[places].tolist())
        return found[()]

    def _shape_with(self, shape: tuple[int, ...], name: str) -> tuple[int, ...]:
        try:
            return np.broadcast_shapes(shape, self._index.shape)
        except ValueError:
            raise InputError(
                f"{name} has the shape {shape}, which does not broadcast with {self._index.shape},"
                " that of m"
            ) from None

    def _places(self, shape: tuple[int, ...]) -> Iterator[tuple[sympy.Expr, NDArray[np.intp]]]:
        """Yield each m, with its flat indices in an array of this shape."""
        if math.prod(shape):
            order = np.argsort(np.broadcast_to(self._index, shape), axis=None, kind="stable")
            yield from zip(self._ms, order.reshape(len(self._ms), -1), strict=True)

    @with_precision_lock
    def _probabilities(self, kind: str, r: object) -> Any:
        """Return pmf, logpmf, cdf or sf, as `kind` says. Each pair of m and r is computed once."""
        values, places = _distinct_values(r)
        self._shape_with(places.shape, "r")
        counts = [_count(value, round_down=kind in ("cdf", "sf")) for value in values]
        if self._index.ndim:
            codes, places = _distinct(self._index * len(counts) + places)
            pairs = [divmod(code, len(counts)) for code in codes]
        else:
            pairs = [(0, j) for j in range(len(counts))]
        wanted: dict[int, set[Any]] = {}
        for i, j in pairs:
            if 0 <= counts[j] < math.inf:
                wanted.setdefault(i, set()).add(counts[j])
        found: dict[int, Any] = self._functions[kind].at({i: list(wanted[i]) for i in wanted})
        outside = dict(zip((-1, math.inf), _OUTSIDE[kind], strict=True))
        results = [(outside if counts[j] in outside else found[i])[counts[j]] for i, j in pairs]
        return np.array(results, dtype=float)[places]

    def _quantiles(self, m: sympy.Expr, values: list[Any]) -> list[float]:
        """Return `ppf` at one m."""
        levels, quantiles = [checked_probability(q, "q") for q in values], Quantiles(self._law, m)
        found = [-1 if q == 0 else quantiles.of(q) for q in levels]
        counts: list[Any] = [math.inf if r is None else r for r in found]
        floats = [i for i, q in enumerate(values) if isinstance(q, float) and 0 < q < 1]
        earlier = [counts[i] - back for i in floats for back in (1, 2)]
        below: Any = FrozenLaw(self._law, m).cdf(earlier) if floats else []
        for i, last, before in zip(floats, below[::2], below[1::2], strict=True):
            if before < last == values[i]:  # the cdf was rounded up to this float
                counts[i] -= 1
        return list(map(float, counts))

    def _cumulants(self, m: sympy.Expr, orders: list[int]) -> list[float]:
        """Return the cumulant of order `orders[0]`. At m = 0 only the background is left."""
        if self._law.largest_count_at(m) == 0:
            return [0.0]
        if m == 0 and self._law.has_clones:
            exact = self._law.background
        else:
            exact = cumulants.cumulant(self._law.fixed_at(m), orders[0]).subs(symbols.m, m)
        if exact == sympy.oo:
            return [math.inf]
        return list(map(float, certify(lambda _: [accurate_ball(exact)], DIGITS, "the moment")))


def _distinct_values(r: object) -> tuple[list[Any], NDArray[np.intp]]:
    """Return a user's values of r, and an array in the shape of r of their places in that list.

    Machine integers and floats are listed once each, since a sample repeats its counts.
    """
    if type(r) is np.ndarray and (r.dtype.kind in "iu" or r.dtype == np.float64):
        return _distinct(r)
    values = as_array(r, "r")
    if values.size > 1 and (types := set(map(type, values.flat))) in ({int}, {float}):
        with suppress(OverflowError):
            return _distinct(values.astype(np.int64 if int in types else np.float64))
    return list(values.flat), np.arange(values.size).reshape(values.shape)


def _distinct(values: NDArray[Any]) -> tuple[list[Any], NDArray[np.intp]]:
    """Return the distinct numbers of an array, and the place of each entry among them."""
    is_small = values.size and values.dtype.kind == "i" and values.min() >= 0
    if is_small and values.max() < 2 * values.size:  # a table is quicker than sorting
        occurs = np.bincount(values.ravel()) > 0
        return np.flatnonzero(occurs).tolist(), (np.cumsum(occurs) - 1)[values]
    distinct = np.unique(values)
    return distinct.tolist(), np.searchsorted(distinct, values)


def _count(value: Any, round_down: bool) -> float:
    """Return a user's r as an integer or inf, or as -1 where it stands for an impossible count.

    A fractional r is impossible for `pmf`, and is rounded down for `cdf` and `sf`.
    """
    if type(value) is int:
        return max(value, -1)
    if value in (math.inf, -math.inf):
        return max(float(value), -1)
    exact = value if isinstance(value, float) and not math.isnan(value) else number(value, "r")
    below = math.floor(exact) if isinstance(exact, float) else int(sympy.floor(exact))
    return max(below, -1) if round_down or below == exact else -1
