"""The members of a model that give numbers.

Each gets balls from laws/ that are narrow enough to prove the digits asked for. balls/results.py
then turns each ball into the number that users see.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from flint import arb
from mpmath import mpf

from ldexact.balls.precision import resolve_digits
from ldexact.balls.results import bounds, result, results
from ldexact.common.argument_types import Number, Numbers
from ldexact.common.errors import InputError
from ldexact.common.locking import with_precision_lock
from ldexact.common.sequences import as_list, is_many
from ldexact.laws import information, probabilities
from ldexact.laws.law import Law
from ldexact.laws.quantiles import Quantiles, checked_probability

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ldexact.models.frozen import FrozenLaw


class NumericMembers(ABC):
    """The members of `Model` that need a value for m, and for every symbol."""

    @cached_property
    @abstractmethod
    def rep(self) -> Law:
        """The law of the count."""

    @overload
    def pmf(self, r: Number, m: Number, digits: int | None = None) -> mpf: ...
    @overload
    def pmf(self, r: Numbers, m: Number, digits: int | None = None) -> list[mpf]: ...
    def pmf(self, r: Number | Numbers, m: Number, digits: int | None = None) -> mpf | list[mpf]:
        """Return Pr(R = r), the probability of r colonies.

        Parameters
        ----------
        r : int or iterable of int
            A number of colonies, or several.
        m : number
            The mean number of mutations in a culture.
        digits : int, optional
            How many significant digits to prove. The default follows mpmath's precision, which
            starts at 15.

        Returns
        -------
        mpmath.mpf or list of mpmath.mpf
            A list if `r` is iterable. Each number prints with its proven digits, and takes a
            format.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().pmf(3, m=2, digits=25)
        mpf('0.09022352215774179459599966')
        """
        return self._numeric("pmf", r, m, digits)

    @overload
    def logpmf(self, r: Number, m: Number, digits: int | None = None) -> mpf: ...
    @overload
    def logpmf(self, r: Numbers, m: Number, digits: int | None = None) -> list[mpf]: ...
    def logpmf(self, r: Number | Numbers, m: Number, digits: int | None = None) -> mpf | list[mpf]:
        """Return the natural logarithm of Pr(R = r).

        Parameters
        ----------
        r : int or iterable of int
            A number of colonies, or several.
        m : number
            The mean number of mutations in a culture.
        digits : int, optional
            How many significant digits to prove. The default follows mpmath's precision, which
            starts at 15.

        Returns
        -------
        mpmath.mpf or list of mpmath.mpf
            A list if `r` is iterable. Each number prints with its proven digits, and takes a
            format. It is -inf where the probability is exactly zero.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().logpmf(0, m=800)
        mpf('-800.0')
        """
        return self._numeric("logpmf", r, m, digits)

    @overload
    def cdf(self, r: Number, m: Number, digits: int | None = None) -> mpf: ...
    @overload
    def cdf(self, r: Numbers, m: Number, digits: int | None = None) -> list[mpf]: ...
    def cdf(self, r: Number | Numbers, m: Number, digits: int | None = None) -> mpf | list[mpf]:
        """Return Pr(R <= r), the probability of at most r colonies.

        Parameters
        ----------
        r : int or iterable of int
            A number of colonies, or several.
        m : number
            The mean number of mutations in a culture.
        digits : int, optional
            How many significant digits to prove. The default follows mpmath's precision, which
            starts at 15.

        Returns
        -------
        mpmath.mpf or list of mpmath.mpf
            A list if `r` is iterable. Each number prints with its proven digits, and takes a
            format.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().cdf([0, 10], m=2, digits=4)
        [mpf('0.1353'), mpf('0.7682')]
        """
        return self._numeric("cdf", r, m, digits)

    @overload
    def sf(self, r: Number, m: Number, digits: int | None = None) -> mpf: ...
    @overload
    def sf(self, r: Numbers, m: Number, digits: int | None = None) -> list[mpf]: ...
    def sf(self, r: Number | Numbers, m: Number, digits: int | None = None) -> mpf | list[mpf]:
        """Return Pr(R > r), to full relative accuracy however small it is.

        Parameters
        ----------
        r : int or iterable of int
            A number of colonies, or several.
        m : number
            The mean number of mutations in a culture.
        digits : int, optional
            How many significant digits to prove. The default follows mpmath's precision, which
            starts at 15.

        Returns
        -------
        mpmath.mpf or list of mpmath.mpf
            A list if `r` is iterable. Each number prints with its proven digits, and takes a
            format.

        Examples
        --------
        >>> import ldexact as ld
        >>> f"{ld.Poisson().sf(1000, m=2):.3e}"
        '7.215e-2271'
        """
        return self._numeric("sf", r, m, digits)

    @overload
    def pmf_bounds(self, r: Number, m: Number, digits: int | None = None) -> tuple[mpf, mpf]: ...  # type: ignore[overload-overlap]
    @overload
    def pmf_bounds(
        self, r: Numbers, m: Number, digits: int | None = None
    ) -> list[tuple[mpf, mpf]]: ...
    def pmf_bounds(
        self, r: Number | Numbers, m: Number, digits: int | None = None
    ) -> tuple[mpf, mpf] | list[tuple[mpf, mpf]]:
        """Return a proven lower and upper bound on Pr(R = r).

        Parameters
        ----------
        r : int or iterable of int
            A number of colonies, or several.
        m : number
            The mean number of mutations in a culture.
        digits : int, optional
            The bounds are within 10^-digits of the probability, relatively. The default is as for
            `pmf`.

        Returns
        -------
        tuple of mpmath.mpf, or list of tuples
            (lower, upper), or a list of those if `r` is iterable. Each bound is rounded outward
            when it is shown.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().pmf_bounds(0, m=2, digits=6)
        (mpf('0.135335'), mpf('0.135336'))
        """
        shown = resolve_digits(digits)
        found = [bounds(ball, shown) for ball in self._balls("pmf", r, m, shown)]
        return found if is_many(r) else found[0]

    @overload
    def quantile(self, p: Number, m: Number) -> int: ...  # type: ignore[overload-overlap]
    @overload
    def quantile(self, p: Numbers, m: Number) -> list[int]: ...
    @with_precision_lock
    def quantile(self, p: Any, m: Number) -> int | list[int]:
        """Return the least count r with Pr(R <= r) >= p, exactly.

        Parameters
        ----------
        p : number or iterable of numbers
            A probability, or several. p = 1 gives the largest count, and is refused where there is
            none.
        m : number
            The mean number of mutations in a culture.

        Returns
        -------
        int or list of int
            A list if `p` is iterable.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().quantile([0.5, "0.999999999999"], m=2)
        [4, 2000000000055]
        """
        self.rep.require_numbers()
        quantiles = Quantiles(self.rep, self.rep.checked_m(m))
        found = []
        for probability in [checked_probability(value) for value in as_list(p, "p")]:
            if (r := quantiles.of(probability)) is None:
                raise InputError(f"p must be below 1, as {self.rep} has no largest count")
            found.append(r)
        return found if is_many(p) else found[0]

    def at(self, m: "Number | ArrayLike") -> "FrozenLaw":
        """Return the law at a fixed m, frozen as in scipy.stats.

        Parameters
        ----------
        m : number or array_like
            The mean number of mutations in a culture, or an array of them.

        Returns
        -------
        FrozenLaw
            It has pmf, logpmf, cdf, sf, ppf, median, mean, var and rvs. They take arrays, and give
            float64 values that are within one unit in the last place.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().at(2).pmf(range(3)).round(4).tolist()
        [0.1353, 0.1353, 0.1128]
        """
        from ldexact.models.frozen import FrozenLaw

        return FrozenLaw(self.rep, m)

    @with_precision_lock
    def information(self, m: Number, tntc: Number = 3000, digits: int | None = None) -> mpf:
        """Return the Fisher information about m in one culture.

        The estimate of m from n cultures has about the variance 1 / (n times this).

        Parameters
        ----------
        m : number
            The mean number of mutations in a culture.
        tntc : int, default 3000
            The limit above which colonies are too numerous to count. A larger count is
            right-censored: it is known only to be above the limit.
        digits : int, optional
            How many significant digits to prove. The default follows mpmath's precision, which
            starts at 15.

        Returns
        -------
        mpmath.mpf
            The information, to the proven digits.

        Examples
        --------
        >>> import ldexact as ld
        >>> print(ld.LeaCoulson().information(2))
        0.284535860050963
        """
        shown = resolve_digits(digits)
        return result(information.proven(self.rep, m, tntc, shown), shown)

    def _numeric(self, kind: str, r: object, m: object, digits: object) -> Any:
        """Return the result of the method named `kind`: pmf, logpmf, cdf or sf."""
        shown = resolve_digits(digits)
        values = results(self._balls(kind, r, m, shown), shown)
        return values if is_many(r) else values[0]

    def _balls(self, kind: str, r: Any, m: object, digits: int) -> Sequence[arb]:
        counts = as_list(r, "r", most=probabilities.MAX_SERIES + 2)  # enough to be refused
        return probabilities.proven_balls(self.rep, kind, counts, m, digits)
