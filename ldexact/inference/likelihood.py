"""The likelihood that users hold: L(m), the probability of an experiment's counts.

Each method checks its arguments and calls the module that does the work. The docstring of
ldexact.inference says which that is, and follows `maximize` to the digits.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, overload

import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.conversions import log2_size, log_or_minus_infinity
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import certify, resolve_digits, target_bits, working_precision
from ldexact.balls.results import result
from ldexact.common.argument_types import Number, Numbers
from ldexact.common.display import html_table
from ldexact.common.errors import LdexactError, bad_argument
from ldexact.common.locking import with_precision_lock
from ldexact.common.progress import track
from ldexact.common.sequences import as_list, is_many
from ldexact.inference.bayes.posterior import Posterior, posterior
from ldexact.inference.classical import classical
from ldexact.inference.cultures import Cultures, checked_cultures
from ldexact.inference.curve.curve import Curve, certified
from ldexact.inference.direct_value import likelihood_ball
from ldexact.inference.estimate import Estimate, estimate
from ldexact.inference.exact import likelihood_expression
from ldexact.inference.guaranteed import guaranteed_limits
from ldexact.inference.joint.fit import joint_estimate
from ldexact.inference.joint.parameters import FREE_PARAMETERS
from ldexact.models.base import Model, checked_model
from ldexact.tuning.likelihood_values import prefers_curve


@dataclass(frozen=True, init=False, repr=False)
class _LikelihoodFields:
    """A likelihood's frozen fields. Its subclass lets users attach attributes of their own."""

    model: Model
    rep: Cultures  # what ldexact's own algorithms work on; it is not public


class Likelihood(_LikelihoodFields):
    """L(m), the probability of some counts when a culture has m mutations on average.

    Parameters
    ----------
    model : Model
        The law of the count in one culture.
    counts : iterable
        One count for each culture: an integer, a string such as ">500" for a plate that had more
        than that (a right-censored count), or a bin such as "6-10". A group from `read_counts`
        brings its own cells, plating and other parameters.
    cells : number or iterable of numbers, optional
        The final number of cells, for all cultures or for each. With one for each, culture i has
        m cells[i] / mean(cells) mutations on average. Estimates then include the mutation rate.
    plating : number or iterable of numbers, optional
        The fraction plated, for all cultures or for each. It takes the place of the model's own.

    Attributes
    ----------
    model : Model
        The model, with the given plating if all cultures share it.

    Examples
    --------
    >>> import ldexact as ld
    >>> like = ld.Likelihood(ld.LeaCoulson(), [0, 3, 12, ">500"], cells=2e8)
    >>> f"{like.maximize().rate:.2e}"
    '1.03e-08'
    """

    @with_precision_lock
    def __init__(
        self,
        model: Model,
        counts: Numbers,
        cells: Number | Numbers | None = None,
        plating: Number | Numbers | None = None,
    ) -> None:
        # A group from `read_counts` brings its own cells, plating and other parameters.
        model = checked_model(model)
        group = None if hasattr(counts, "shape") else counts  # pandas makes labels attributes
        if settings := getattr(group, "parameters", None):
            model = model.replace(**settings)
        cells = getattr(group, "cells", None) if cells is None else cells
        plating = getattr(group, "plating", None) if plating is None else plating
        cultures = checked_cultures(model, counts, cells, plating)
        alike = len(set(cultures.models)) == 1
        object.__setattr__(self, "model", cultures.models[0] if alike else model)
        object.__setattr__(self, "rep", cultures)

    @property
    def counts(self) -> tuple[int | str, ...]:
        """The counts in their order, with a string for each that is censored or a bin.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.Likelihood(ld.Poisson(), [1, ">4"]).counts
        (1, '>4')
        """
        return tuple(o.r if o.exact else str(o) for o in self.rep.outcomes)

    @property
    @with_precision_lock
    def expr(self) -> sympy.Expr:
        """L exactly, in `ld.m`: a polynomial, kept as a product, times an exponential.

        A censored count's factor holds an exponential of its own.

        Examples
        --------
        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.Poisson(), [1, 4])
        >>> like.expr
        m**5*exp(-2*m)/24
        """
        return likelihood_expression(self.rep)

    @overload
    def __call__(self, m: Number, digits: int | None = None) -> mpf: ...
    @overload
    def __call__(self, m: Numbers, digits: int | None = None) -> list[mpf]: ...
    def __call__(self, m: Number | Numbers, digits: int | None = None) -> mpf | list[mpf]:
        """Return L(m).

        Parameters
        ----------
        m : number or iterable of numbers
            The mean number of mutations in a culture.
        digits : int, optional
            The number of proven significant digits. The default is `mpmath.mp.dps`.

        Returns
        -------
        mpf or list of mpf
            A list if `m` is iterable.

        Examples
        --------
        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.Poisson(), [1, 4])
        >>> like(2, digits=4)
        mpf('0.02442')
        """
        return self._values(m, digits, log=False)

    @overload
    def log(self, m: Number, digits: int | None = None) -> mpf: ...
    @overload
    def log(self, m: Numbers, digits: int | None = None) -> list[mpf]: ...
    def log(self, m: Number | Numbers, digits: int | None = None) -> mpf | list[mpf]:
        """Return the natural logarithm of L(m), or -inf where L is exactly zero.

        Parameters
        ----------
        m : number or iterable of numbers
            The mean number of mutations in a culture.
        digits : int, optional
            The number of proven significant digits. The default is `mpmath.mp.dps`.

        Returns
        -------
        mpf or list of mpf
            A list if `m` is iterable.

        Examples
        --------
        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.Poisson(), [1, 4])
        >>> like.log([0, 2], digits=4)
        [mpf('-inf'), mpf('-3.712')]
        """
        return self._values(m, digits, log=True)

    @with_precision_lock
    def maximize(
        self, level: Number = "0.95", digits: int | None = None, *, free: str | None = None
    ) -> Estimate:
        """Return the maximum-likelihood estimate of m, with its likelihood-ratio limits.

        The maximum is proven to be the global one, even where L has several peaks.

        Parameters
        ----------
        level : number
            The confidence level of the limits, between 0 and 1.
        digits : int, optional
            The number of proven significant digits. The default is `mpmath.mp.dps`.
        free : {None, "fitness", "background"}
            A parameter to estimate along with m: fitness from 1/20 to 20, or the background from 0
            up. The limits of each are then those of its profile likelihood, and the model's own
            value is only tested against the estimate.

        Returns
        -------
        Estimate

        Raises
        ------
        InputError
            If L has no maximum, as when every count is censored.
        ProofError
            If the digits cannot be proven, as when two peaks are exactly as high.

        Examples
        --------
        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.LeaCoulson(), [0, 0, 0, 1, 1, 2, 3, 5, 9, 40])
        >>> round(float(like.maximize(free="fitness").fitness), 3)
        1.027
        """
        if free not in (None, *FREE_PARAMETERS):
            raise bad_argument("free", '"fitness", "background" or None', free)
        shown = resolve_digits(digits)
        if free is None:
            return estimate(self.model, self.rep, level, shown)
        return joint_estimate(self.model, self.rep, FREE_PARAMETERS[free], level, shown)

    @with_precision_lock
    def guaranteed_limits(
        self, level: Number = "0.95", digits: int | None = None
    ) -> tuple[mpf, mpf]:
        """Return limits for m that cover it with at least the probability `level`.

        That holds at every m and for any number of cultures, unlike for the limits of `maximize`,
        which are narrower. Divided by the final cells, they are limits for the mutation rate.

        Parameters
        ----------
        level : number
            The confidence level, between 0 and 1.
        digits : int, optional
            The number of proven significant digits. The default is `mpmath.mp.dps`.

        Returns
        -------
        tuple of mpf
            The lower and the upper limit. Each errs with a probability of at most (1 - level) / 2.

        Raises
        ------
        InputError
            If the cultures differ in cells or plating, if a bin or a censored count hides the count
            a third of the way up the sample, if the model's counts are not known to rise with m, or
            if the counts reject every m.

        Examples
        --------
        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.LeaCoulson(), [0, 0, 0, 1, 1, 2, 3, 5, 9, 40])
        >>> like.guaranteed_limits(digits=4)
        (mpf('0.501'), mpf('2.518'))
        """
        return guaranteed_limits(self.rep, level, resolve_digits(digits))[:2]

    @with_precision_lock
    def posterior(self, prior: Number = "1/m", digits: int | None = None) -> Posterior:
        """Return the posterior law of m, under a prior density that is a power of m.

        Parameters
        ----------
        prior : str, number or sympy expression
            "flat", "1/m", "1/m^2", or any m^a, written as ld.m**a, "m^a" or a.
        digits : int, optional
            The number of proven significant digits. The default is `mpmath.mp.dps`.

        Returns
        -------
        Posterior

        Raises
        ------
        InputError
            If the posterior is improper.

        Examples
        --------
        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.Poisson(), [1, 4])
        >>> like.posterior("flat").mean
        mpf('3.0')
        """
        return posterior(self, prior, resolve_digits(digits))

    @with_precision_lock
    def classical(self, digits: int | None = None) -> dict[str, mpf | None]:
        """Return the classical approximations of m. `maximize` estimates m better.

        The digits are those of each formula's value, and say nothing of how near that is to m.

        Parameters
        ----------
        digits : int, optional
            The number of proven significant digits. The default is `mpmath.mp.dps`.

        Returns
        -------
        dict
            The values of "p0", "lea-coulson-median", "drake-median", "jones-median",
            "luria-delbruck-mean", "generating-function" and "stewart", with None for each that
            these counts do not define.

        Examples
        --------
        >>> import ldexact as ld
        >>> found = ld.Likelihood(ld.LeaCoulson(), [0, 3, 12, ">500"]).classical()
        >>> print(found["p0"], found["jones-median"], found["luria-delbruck-mean"])
        1.38629436111989 2.85832168244725 None
        """
        return classical(self.rep, resolve_digits(digits))

    @with_precision_lock
    def _values(self, m: Any, digits: int | None, log: bool) -> Any:
        """Return L or log L at a user's m, by either of two methods that prove the same digits."""
        self.model.rep.require_numbers()
        shown = resolve_digits(digits)
        rates = [self.model.rep.checked_m(value) for value in as_list(m, "m")]
        interior = all(rate not in (0, self.model.rep.largest_m) for rate in rates)  # t is finite
        if is_many(m) and prefers_curve(len(rates)) and interior:
            with suppress(LdexactError):  # past the curve's own limits, direct values may still do
                return self._from_curve(rates, shown, log)
        values = [self._directly(rate, shown, log) for rate in track(rates, "likelihoods")]
        return values if is_many(m) else values[0]

    def _from_curve(self, rates: list[sympy.Expr], digits: int, log: bool) -> list[mpf]:
        """Evaluate on the curve that a fit uses, whose set-up is shared by all the m."""

        def compute(curve: Curve) -> list[arb]:
            logs = [curve.at(curve.t(rate)).log for rate in track(rates, "likelihoods")]
            return logs if log else [value.exp() for value in logs]

        return certified(self.rep, compute, digits, "the likelihood")

    def _directly(self, m: sympy.Expr, digits: int, log: bool) -> mpf:
        """Evaluate at one m, as a plain product of probabilities."""

        def compute(bits: int) -> list[arb]:
            value = likelihood_ball(self.rep, m, bits)
            return [log_or_minus_infinity(value) if log else value]

        # The product adds up the factors' relative errors, and exp(-m) magnifies that of m by m.
        with working_precision(32):
            guard = 32 + len(self.rep.outcomes).bit_length() + abs(log2_size(accurate_ball(m)))
        most = 4 * (target_bits(digits) + guard) + 8192  # room for tails that cancel
        [ball] = certify(compute, digits, "the likelihood", guard=guard, max_bits=most)
        return result(ball, digits)

    def _repr_html_(self) -> str:
        return html_table(f"Likelihood under {self.model.rep.label.title}", [[self.rep.summary()]])

    def __repr__(self) -> str:
        return f"<Likelihood under {self.model}: {self.rep.summary()}>"
