"""The analyses of many groups at once, as `ldexact fit` runs them.

This only calls the analyses of each likelihood, in this process or in several, and collects
their results and refusals. It computes nothing itself.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import sympy

from ldexact.common.errors import InputError, LdexactError, brief
from ldexact.common.processes import map_over
from ldexact.common.summary import Summary
from ldexact.common.wording import some
from ldexact.inference.bayes.posterior import Posterior, summarize_posterior
from ldexact.inference.classical import summarize_classical
from ldexact.inference.comparison.comparison import Comparison, compare, summarize_comparison
from ldexact.inference.estimate import Estimate, free_title, percent, summarize_estimate
from ldexact.inference.guaranteed import guaranteed_limits, summarize_guaranteed
from ldexact.inference.likelihood import Likelihood
from ldexact.models.base import Model


@dataclass(frozen=True)
class FitRequest:
    """The analyses to run on each group. The estimate is among them, if the law has one."""

    level: sympy.Expr
    digits: int
    prior: sympy.Expr | None = None  # the power of m
    classical: bool = False
    guaranteed: bool = False
    free: str | None = None  # a parameter to estimate along with m
    control: tuple[str, Likelihood] | None = None  # from `named_control`

    def title(self, model: Model) -> str:
        """Return what a model is called in the output."""
        return model.rep.label.title if self.free is None else free_title(model, self.free)


@dataclass
class Fit:
    """What was found for one group and, if something was refused, why.

    `summaries` has one for each analysis, under its key in the output. The estimate's key is "".
    """

    name: str
    likelihood: Likelihood
    estimate: Estimate | None = None
    posterior: Posterior | None = None
    comparison: Comparison | None = None
    summaries: dict[str, Summary] = field(default_factory=dict)
    error: str | None = None


def named_control(groups: Sequence[tuple[str, Likelihood]], name: str) -> tuple[str, Likelihood]:
    """Return the group that the others are to be compared with. Exactly one must have `name`."""
    if len(groups) < 2:
        raise InputError("--control needs two groups or more: name them with --by or --column")
    found = [group for group in groups if group[0] == name]
    if len(found) != 1:
        names = some([repr(group[0]) for group in groups])
        raise InputError(f"--control must name one of the groups, {names}; got {brief(name)}")
    return found[0]


def fit_all(groups: Sequence[tuple[str, Likelihood]], request: FitRequest, jobs: int) -> list[Fit]:
    """Return the fit of each named likelihood, using `jobs` processes. A refusal stops no other."""
    work = partial(_fit, request=request)
    return map_over(work, groups, jobs, "groups", lambda group, why: Fit(*group, error=why))


def _fit(group: tuple[str, Likelihood], request: FitRequest) -> Fit:
    """Run the analyses of one group. A refused estimate stops the others."""
    fit, errors = Fit(*group), []
    for key, analysis in _ANALYSES.items():
        try:
            if summary := analysis(fit, request):
                fit.summaries[key] = summary
        except LdexactError as error:
            errors.append(str(error))
        if errors and fit.estimate is None:
            break
    fit.error = "; ".join(errors) or None
    return fit


def _estimate(fit: Fit, request: FitRequest) -> Summary | None:
    if request.guaranteed and not fit.likelihood.model.rep.has_clones:
        return None  # such a law has no estimate, but may have guaranteed limits
    fit.estimate = fit.likelihood.maximize(request.level, request.digits, free=request.free)
    return summarize_estimate(fit.estimate)


def _guaranteed(fit: Fit, request: FitRequest) -> Summary | None:
    if not request.guaranteed:
        return None
    limits = guaranteed_limits(fit.likelihood.rep, request.level, request.digits)
    return summarize_guaranteed(limits, request.level, request.digits)


def _classical(fit: Fit, request: FitRequest) -> Summary | None:
    if not request.classical:
        return None
    return summarize_classical(fit.likelihood.classical(request.digits), request.digits)


def _posterior(fit: Fit, request: FitRequest) -> Summary | None:
    if request.prior is None:
        return None
    posterior = fit.likelihood.posterior(request.prior, request.digits)
    lower, upper = posterior.interval(request.level)
    fit.posterior, moments = posterior, summarize_posterior(posterior)
    lines = [(f"posterior {label}", text) for label, text in moments.lines]
    lines.append((f"{percent(request.level)} credible", "{lower} to {upper}"))
    return replace(moments, values={**moments.values, "lower": lower, "upper": upper}, lines=lines)


def _comparison(fit: Fit, request: FitRequest) -> Summary | None:
    if request.control is None or request.control[0] == fit.name:
        return None
    name, control = request.control
    fit.comparison = compare(fit.likelihood, control, request.level, request.digits)
    return summarize_comparison(fit.comparison, name)


# Each keeps its result in the fit and describes it, or gives None if it was not asked for.
_ANALYSES: dict[str, Callable[[Fit, FitRequest], Summary | None]] = {
    "": _estimate,
    "guaranteed": _guaranteed,
    "classical": _classical,
    "posterior": _posterior,
    "comparison": _comparison,
}
