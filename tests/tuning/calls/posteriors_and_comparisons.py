"""Calls that reach the choices for values of a likelihood, posteriors and comparisons."""

import ldexact as ld


def few_values():
    return ld.Likelihood(ld.LeaCoulson(), [0, 3, "6-10", ">20"]).log([1, 2], digits=8)


def many_values():
    return ld.Likelihood(ld.Haldane(), [0, 3, "4-6"])(range(1, 14), digits=8)


def closed_form():
    post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=5)
    return [post.mean, post.sd, post.mean_log, post.sd_log]


def quadrature_with_a_strong_prior():
    post = ld.Likelihood(ld.LeaCoulson(), [0, 2, ">3"]).posterior(6, digits=5)
    return [post.mean, post.sd, post.mean_log, post.sd_log, post.cdf(3)]


def quadrature_with_cv():
    post = ld.Likelihood(ld.Poisson(cv="0.3"), [9, 14]).posterior(digits=5)
    return [post.mean, post.sd_log]


def comparison():
    found = ld.compare(*(ld.Likelihood(ld.Haldane(), c) for c in ([9, 4], [1, 2])), digits=8)
    return [found.fold, found.lower, found.upper, found.p_value]


CALLS = [
    few_values,
    many_values,
    closed_form,
    quadrature_with_a_strong_prior,
    quadrature_with_cv,
    comparison,
]
