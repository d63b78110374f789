"""Many fits at once, in this process or in several."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ldexact.errors import LdexactError
from ldexact.inference.bayes.posterior import Posterior
from ldexact.inference.estimate import Estimate
from ldexact.inference.likelihood import Likelihood
from ldexact.processes import map_over


class Fit(NamedTuple):
    """What was found for one likelihood and, if something was refused, why."""

    likelihood: Likelihood
    estimate: Estimate | None = None
    posterior: Posterior | None = None
    credible: tuple[object, object] | None = None
    error: str | None = None


def fit_all(
    likelihoods: Sequence[Likelihood], level: object, prior: object, digits: int, jobs: int
) -> list[Fit]:
    """Each one's estimate and, with a prior, its posterior. A refusal does not stop the others."""
    work = partial(_fit, level=level, prior=prior, digits=digits)
    return map_over(work, likelihoods, jobs, "groups", lambda like, why: Fit(like, error=why))


def _fit(likelihood: Likelihood, level: object, prior: object, digits: int) -> Fit:
    fit = Fit(likelihood)
    try:
        fit = fit._replace(estimate=likelihood.maximize(level, digits))
        if prior is not None:
            posterior = likelihood.posterior(prior, digits)
            fit = fit._replace(posterior=posterior, credible=posterior.interval(level))
    except LdexactError as error:
        return fit._replace(error=str(error))
    return fit
