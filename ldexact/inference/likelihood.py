"""The likelihood that users hold."""

from ldexact.arithmetic.precision import resolve_digits
from ldexact.arithmetic.turns import in_turn
from ldexact.inference.function import LikelihoodFunction
from ldexact.inference.posterior import Posterior, posterior


class Likelihood(LikelihoodFunction):
    """L(m), the chance of `counts` when a culture has m mutations on average.

    A count is a whole number, or a string such as ">500" for a plate that had more than that.
    `cells` is the final number of cells, for all cultures or for each; with one each, culture i has
    m cells[i] / mean(cells) mutations on average.
    """

    @in_turn
    def posterior(self, prior: object = "1/m", digits: int | None = None) -> Posterior:
        """The posterior under "flat", "1/m", "1/m^2", or m^a written as ld.m**a, "m^a" or a."""
        return posterior(self, prior, resolve_digits(digits))
