"""`regress` and `contrast`, and the result of a regression.

The limits are those of the profile likelihood, and the tests are likelihood-ratio tests with one
degree of freedom, as in a comparison of two groups. analysis.py computes them.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy
from flint import fmpq
from mpmath import mpf

from ldexact.balls.floats import quiet_floats
from ldexact.balls.precision import resolve_digits
from ldexact.common.argument_types import Number, Numbers
from ldexact.common.display import visible_name
from ldexact.common.errors import InputError, ProofError
from ldexact.common.exact_numbers import decimal_text
from ldexact.common.locking import with_precision_lock
from ldexact.common.summary import Summary, TitledTable, literal
from ldexact.inference.comparison.comparison import Comparison, compare, log10_of
from ldexact.inference.estimate import checked_level, percent
from ldexact.inference.likelihood import Likelihood
from ldexact.inference.regression import arguments
from ldexact.inference.regression.analysis import LinearAnalysis, Unbounded

Likelihoods = Iterable[Likelihood] | Mapping[Any, Likelihood]


@dataclass(frozen=True)
class Coefficient:
    """One coefficient of a regression, on the scale of natural logarithms.

    Attributes
    ----------
    value : mpf or None
        The estimate, which groups of zeros can make infinite. It is None if it compares two rates
        of 0, and then both limits are infinite. It is also None if its size is below 10^(-2 digits)
        but it could not be shown to be 0.
    lower, upper : mpf
        They span the values that a likelihood-ratio test at the level accepts. Either may be
        infinite.
    statistic : mpf or None
        That test's statistic, at a value of 0. It is None if it is below 10^(-2 digits) but could
        not be shown to be 0, or if `p_value` is None.
    p_value : mpf or None
        That test's p-value, or None if the maximum with the coefficient at 0 could not be found.
    """

    value: mpf | None
    lower: mpf
    upper: mpf
    statistic: mpf | None
    p_value: mpf | None

    def to_dict(self) -> dict[str, float]:
        """Return the numbers as floats, for a row of a DataFrame.

        Returns
        -------
        dict
            "value", "lower", "upper", "statistic" and "p_value", with NaN for None. There is also
            "log10_p_value", which keeps a p-value that is too small for a float.

        Examples
        --------
        >>> import ldexact as ld
        >>> fit = ld.regress([ld.Likelihood(ld.Poisson(), [6])], {"intercept": [1]}, digits=3)
        >>> round(fit.coefficients["intercept"].to_dict()["value"], 2)
        1.79
        """
        values = {**vars(self), "log10_p_value": log10_of(self.p_value)}
        return {name: math.nan if v is None else float(v) for name, v in values.items()}


@dataclass(frozen=True, repr=False, kw_only=True)
class Regression:
    """A linear model of the log rate, as `regress` returns it.

    Attributes
    ----------
    coefficients : dict
        A `Coefficient` for each column of the design, under its name.
    log_likelihood : mpf
        The natural logarithm of L at the maximum.
    deviance : mpf or None
        Twice the gain in that from a rate for each group. It is None if it is below 10^(-2 digits)
        but could not be shown to be 0.
    likelihoods, fitted : dict
        Each group's likelihood and its fitted rate, or its fitted m if there are no cells.
    level : sympy number
        The confidence level.
    digits : int
        The number of digits to which each number is proven.
    """

    coefficients: dict[Hashable, Coefficient]
    log_likelihood: mpf
    deviance: mpf | None
    likelihoods: dict[str, Likelihood]
    fitted: dict[str, mpf]
    level: sympy.Expr
    digits: int
    _unproven: dict[str, list[str]]  # what is only proven to be local, and which groups cause that

    @property
    def is_global(self) -> bool:
        """Whether the maximum, every limit and every test are proven to be the global ones."""
        return not self._unproven

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _summary(self) -> Summary:
        """Return the description from which the text and the HTML are made."""
        tiny = f"below 1e-{2 * self.digits}"

        def shown(value: mpf | None, otherwise: str = tiny) -> str:
            return otherwise if value is None else decimal_text(value, self.digits)

        def row(name: Hashable, c: Coefficient) -> list[str]:
            value = shown(c.value, "undefined" if c.statistic == 0 else f"{tiny} in size")
            test = ["not found"] * 2 if c.p_value is None else map(shown, (c.statistic, c.p_value))
            return [visible_name(str(name)), value, shown(c.lower), shown(c.upper), *test]

        groups, freedom = len(self.fitted), len(self.fitted) - len(self.coefficients)
        degrees = f"{freedom} degree{'s' * (freedom != 1)} of freedom"
        lines = [
            ("log-likelihood", shown(self.log_likelihood)),
            ("deviance", f"{shown(self.deviance)}, on {degrees}"),
            *[("proven global", "yes")] * self.is_global,
            *(
                ("not proven global", literal(f"{what}, because of {_listed(names)}"))
                for what, names in self._unproven.items()
            ),
        ]
        header = ["column", "value", "lower", "upper", "statistic", "p-value"]
        rows = [row(name, c) for name, c in self.coefficients.items()]
        table = TitledTable(f"Coefficients, with {percent(self.level)} limits", header, rows)
        of = "m" if next(iter(self.likelihoods.values())).rep.mean_cells is None else "rate"
        title = f"Regression of log {of} in {groups} group{'s' * (groups != 1)}"
        return Summary(title, {}, lines, tables=[table])


@with_precision_lock
@quiet_floats()
def regress(
    likelihoods: Likelihoods, design: Any, level: Number = "0.95", digits: int | None = None
) -> Regression:
    """Fit log rate = the sum of design[name][group] * coefficient, by maximum likelihood.

    The groups may differ in model, plating and cells. With `cells` in all, the model is of the
    mutation rate, and with `cells` in none, of m. Logarithms are natural.

    Parameters
    ----------
    likelihoods : list of Likelihood, or mapping of str to Likelihood
        The groups.
    design : mapping or DataFrame
        Named columns, each with one number for each group, in their order or under their names.
        No intercept is added.
    level : number
        The confidence level of the profile-likelihood limits, between 0 and 1.
    digits : int, optional
        The number of proven significant digits. The default is `mpmath.mp.dps`.

    Returns
    -------
    Regression
        `coefficients[name]` has `value`, `lower`, `upper`, `statistic` and `p_value`. There are
        also `log_likelihood`, `deviance` and `is_global`. If that is false, some numbers belong to
        a local maximum that may not be the highest, and the display says which.

    Raises
    ------
    InputError
        If a column is a combination of others, or if groups of zeros send a coefficient to infinity
        and share another with the rest.
    ProofError
        If the maximum or a limit cannot be located.

    Examples
    --------
    >>> import ldexact as ld
    >>> counts = [0, 1, 0, 3], [2, 5, 0, 9], [6, 11, 4, 27]
    >>> groups = [ld.Likelihood(ld.LeaCoulson(), c) for c in counts]
    >>> fit = ld.regress(groups, {"intercept": [1, 1, 1], "dose": [0, 1, 2]}, digits=3)
    >>> fit.coefficients["dose"].value, fit.is_global
    (mpf('0.925'), True)
    """
    given = arguments.design_columns(design)
    labelled = {f"the column {name!r}": column for name, column in given.items()}
    (groups, columns), names = arguments.groups_and_columns(likelihoods, labelled), list(given)
    coverage, shown = checked_level(level), resolve_digits(digits)
    cultures = arguments.checked_groups(groups)
    try:
        analysis = LinearAnalysis(cultures, *arguments.reduced_design(columns, names), shown)
        found = dict(zip(names, analysis.contrasts(coverage), strict=True))
    except Unbounded as unbounded:
        raise _unbounded(f"the coefficient of {names[unbounded.args[0]]!r}", unbounded) from None
    unproven = {"the maximum": analysis.obstacles}
    for name, one in found.items():
        unproven |= {f"the {what} of {name!r}": who for what, who in one.obstacles.items()}
    return Regression(
        coefficients={name: Coefficient(*one[:5]) for name, one in found.items()},
        log_likelihood=analysis.log_likelihood(),
        deviance=analysis.deviance(),
        likelihoods=groups,
        fitted=dict(zip(groups, analysis.fitted_rates(), strict=True)),
        level=coverage,
        digits=shown,
        _unproven={what: who for what, who in unproven.items() if who},
    )


@with_precision_lock
@quiet_floats()
def contrast(
    likelihoods: Likelihoods, powers: Numbers, level: Number = "0.95", digits: int | None = None
) -> Comparison:
    """Return the product of rate^power over some groups, its limits, and the test that it is 1.

    The powers 1, -1, -1, 1 give a double fold, the ratio of two fold changes. The powers 1, -1 give
    what `compare` does. With `cells` in no group, the product is of m.

    Parameters
    ----------
    likelihoods : list of Likelihood, or mapping of str to Likelihood
        The groups. They may differ in model, plating and cells.
    powers : iterable or mapping of numbers
        One for each group, in their order or under their names.
    level : number
        The confidence level of the profile-likelihood limits, between 0 and 1.
    digits : int, optional
        The number of proven significant digits. The default is `mpmath.mp.dps`.

    Returns
    -------
    Comparison
        A group of zeros makes the fold 0 or infinite. With such groups on both sides, it is None.

    Raises
    ------
    InputError
        If every power is 0, or if a group's counts set no upper limit on m.
    ProofError
        If the limits or the test cannot be proven to be the global ones.

    Examples
    --------
    >>> import ldexact as ld
    >>> groups = [ld.Likelihood(ld.Poisson(), [count]) for count in (60, 10, 20, 10)]
    >>> ld.contrast(groups, [1, -1, -1, 1]).fold
    mpf('3.0')
    """
    groups, [exact] = arguments.groups_and_columns(likelihoods, {"powers": powers})
    coverage, shown = checked_level(level), resolve_digits(digits)
    used = {name: power for name, power in zip(groups, exact, strict=True) if power}
    if not used:
        raise InputError("powers must not all be 0")
    if sorted(used.values()) == [-1, 1]:  # two groups have a search that serves every case
        control, like = (groups[name] for name in sorted(used, key=used.__getitem__))
        return compare(like, control, coverage, shown)
    cultures, places = arguments.checked_groups({n: groups[n] for n in used}), range(len(used))
    identity = [[fmpq(int(i == j)) for i in places] for j in places]
    try:
        analysis = LinearAnalysis(cultures, identity, list(places), [list(used.values())], shown)
        [found] = analysis.contrasts(coverage, as_folds=True)
    except Unbounded as unbounded:
        raise _unbounded("the logarithm of the fold", unbounded) from None
    for what, names in found.obstacles.items():
        if names:
            raise ProofError(
                f"could not prove the {what} of the contrast global, because of {_listed(names)}:"
                " the likelihood may have several maxima there. ld.compare serves any two groups"
            )
    if found.p_value is None:
        raise ProofError("could not find the maximum at a fold of 1, which the test needs")
    return Comparison(
        fold=found.value,
        lower=found.lower,
        upper=found.upper,
        statistic=found.statistic,
        p_value=found.p_value,
        of_rates=next(iter(cultures.values())).mean_cells is not None,
        level=coverage,
        digits=shown,
    )


def _unbounded(what: str, cause: Unbounded) -> InputError:
    return InputError(
        f"no finite estimate and limits were found for {what}: it rests on"
        f" {_listed(cause.args[1])}, whose counts allow a rate of 0. Leave out those groups,"
        " and any column that only they determine. ld.compare gives a fold change against one"
    )


def _listed(names: list[str]) -> str:
    return ", ".join(map(visible_name, names))
