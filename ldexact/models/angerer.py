"""Angerer's model, as users hold it. laws/angerer computes it."""

from ldexact.common.errors import InputError, brief
from ldexact.laws.angerer.culture import FixedSizeCulture
from ldexact.laws.angerer.law import AngererLaw
from ldexact.laws.label import Label
from ldexact.laws.law import Law
from ldexact.models.family import DeclaredModel
from ldexact.models.parameters import REQUIRED_FOUNDERS, REQUIRED_INOCULUM, Parameter


class Angerer(DeclaredModel):
    """Angerer's model, in which cells divide at random times until there is a fixed number of them.

    The culture ends with founders / inoculum cells, which must be an integer. Each division is that
    of a cell picked at random. A non-mutant's gives one mutant daughter with the probability m over
    the final cells. Each Pr(R = r) is a polynomial in m. In a large culture the law tends to
    `LeaCoulson(inoculum=inoculum)`.

    The count is not compound Poisson. The model has `G`, `probability`, numeric probabilities,
    quantiles, moments and a likelihood's values, but no `H`, tables, fits or simulation.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.Angerer(founders=1, inoculum="1/3").probability(2).expand()
    m**2/18 + m/6
    >>> ld.Angerer(founders=10, inoculum=0.01).pmf(17, m=2, digits=6)
    mpf('0.00885994')
    """

    _family = "angerer"
    founders: Parameter = REQUIRED_FOUNDERS
    inoculum: Parameter = REQUIRED_INOCULUM

    def _law(self, label: Label) -> Law:
        cells = self.founders / self.inoculum
        if not cells.is_Integer:
            raise InputError(
                "Angerer's culture ends with founders/inoculum cells, which must be a whole number;"
                f" got {brief(cells)}. Give the inoculum as a fraction, founders/cells"
            )
        return AngererLaw(label, FixedSizeCulture(self.founders, int(cells)))
