"""The likelihood that users hold."""

from mpmath import mpf

from ldexact.balls.precision import resolve_digits
from ldexact.common.argument_types import Number
from ldexact.common.locking import with_precision_lock
from ldexact.inference.bayes.posterior import Posterior, posterior
from ldexact.inference.classical import classical
from ldexact.inference.function import LikelihoodFunction


class Likelihood(LikelihoodFunction):
    """L(m), the chance of `counts` when a culture has m mutations on average.

    A count is a whole number, a string such as ">500" for a plate that had more than that, or a
    range such as "6-10". `cells` is the final number of cells, for all cultures or for each; with
    one each, culture i has m cells[i] / mean(cells) mutations on average. `plating`, for all
    cultures or for each, takes the place of the model's own.

    >>> import ldexact as ld
    >>> like = ld.Likelihood(ld.LeaCoulson(), [0, 3, 12, ">500"], cells=2e8)
    >>> f"{like.maximize().rate:.2e}"
    '1.03e-08'
    """

    @with_precision_lock
    def posterior(self, prior: Number = "1/m", digits: int | None = None) -> Posterior:
        """The posterior under the `prior` "flat", "1/m", "1/m^2", or m^a.

        That is written as ld.m**a, "m^a" or a.
        Each number of the result has `digits` proven digits.

        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.Poisson(), [1, 4])
        >>> like.posterior("flat").mean
        mpf('3.0')
        """
        return posterior(self, prior, resolve_digits(digits))

    @with_precision_lock
    def classical(self, digits: int | None = None) -> dict[str, mpf | None]:
        """The classical approximations of m by name, with None where the counts do not define one.

        Each is its formula's value to `digits` proven digits. `maximize` estimates m better.

        >>> import ldexact as ld
        >>> found = ld.Likelihood(ld.LeaCoulson(), [0, 3, 12, ">500"]).classical()
        >>> print(found["p0"], found["jones-median"], found["luria-delbruck-mean"])
        1.38629436111989 2.85832168244725 None
        """
        return classical(self.rep, resolve_digits(digits))
