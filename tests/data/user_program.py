"""A user's program, which .ci/run checks with mypy --strict against the installed package.

Each ignored line is a mistake. If mypy stops seeing one, it reports the unused comment.
"""

from fractions import Fraction
from typing import assert_type

import numpy as np
import sympy

import ldexact as ld

model = ld.LeaCoulson(plating="1/10", fitness=Fraction(1, 2), cv=0.1)
others = [ld.BellmanHarris(lifetimes={4: 1, 5: 2}), ld.Custom(ld.x**2), ld.Haldane(generations=9)]
print(float(model.pmf(3, 2)), float(model.sf(np.int64(3), sympy.Rational(1, 2))))
print(len(model.cdf(range(5), 2.0)), len(model.logpmf(np.arange(5), "0.5")))
lower, upper = model.pmf_bounds(3, 2)
assert_type(model.quantile(0.5, 2), int)
assert_type(model.quantile(["0.5", 0.9], 2), list[int])
print(model.at(2).pmf([1, 2]).sum(), float(model.at(2).cdf(1)), model.at(np.ones(2)).rvs((3, 2), 1))

like = ld.Likelihood(model, [*ld.simulate(model, 20, 10, seed=1), ">500"], cells=2e8)
fit, post = like.maximize(0.9), like.posterior("flat", digits=6)
print(f"{fit.m:.3f}", float(like(2)), len(like.log([1, 2])), float(post.quantile(0.5)))
assert_type(fit.to_dict(), dict[str, float])
assert_type(ld.sample_size(model, 2, precision=0.25), int)
print(
    ld.compare(like, like).fold,
    ld.table(ld.Haldane(), 3)[2].as_expr(),
    len(ld.table(ld.Haldane(), 3)[:2]),
)
assert_type(ld.verify(ld.backends.get("mss", model), model, m=[1, 2], max_r=10).passed, bool)
ld.plots.pmf(others, m=[1, 2], log=False).set_title("mine")
print(float(like.guaranteed_limits()[1]), like.maximize(free="background").p_value)
print(ld.regress([like, like], {"one": [1, 1]}).coefficients["one"].lower)
print(ld.contrast([like, like], [1, -1]).fold)


def mistakes() -> None:
    ld.LeaCoulsen()  # type: ignore[attr-defined]
    ld.LeaCoulson(platin=0.5)  # type: ignore[call-arg]
    ld.LeaCoulson(plating=[0.5])  # type: ignore[arg-type]
    float(model.pmf([3], 2))  # type: ignore[arg-type]
    float(model.pmf(np.arange(3), 2))  # type: ignore[arg-type]
    float(post.cdf([1, 2]))  # type: ignore[arg-type]
    model.pmf(3, None)  # type: ignore[call-overload]
    ld.Likelihood(model, 3)  # type: ignore[arg-type]
    ld.simulate(2, 2, 10)  # type: ignore[arg-type]
