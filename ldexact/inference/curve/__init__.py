"""The log-likelihood of some cultures as a function of one variable t, with proven bounds.

**The variable.** t is log m. Under a law with founders, m has a largest value M, and t is
log(m / (1 - m/M)) instead, so that t still ranges over all real numbers.

**The decomposition by the number of clones.** Let K be the number of a culture's clones that show
on its plate, and u the mean of K, which is proportional to m. Given K, the count is a sum of K
independent clone sizes, and its law does not depend on m. So an outcome has the probability

    sum over k of c_k Pr(K = k)  =  Pr(K = 0) * sum over k of c_k a_k y^k,

where c_k = Pr(outcome | K = k) and a_k are non-negative and free of m. The *odds* y rise with t.
For a Poisson K, y = u and a_k = 1/k!; laws/clone_number.py has the other cases. The last sum is the
outcome's *factor*. As it is a power series with non-negative terms, K given the outcome is an
exponential family in log y. Its mean E K and variance Var K give the first two derivatives of
log L, and their values at two points bound log L everywhere in between.

The files, in the order of a call:

    curve.py            `Curve`, the function that a search or a posterior examines
    routing.py          gives each outcome a route, on the advice of tuning/; the limits of a fit
    float_evaluator.py  log L and its derivatives on a grid of t, in floats
    float_routes.py     its routes: the series above as a product of matrices
    float_addition.py   and long addition in base 2, where clone sizes are powers of 2
    evaluator.py        the same at one t, in balls
    route.py            what each of its routes provides: an outcome's factor, E K and Var K
    rows.py             the route that sums the series above, from a stored row of c_k
    direct.py           the routes that compute a large count's probability afresh at each m
    span.py             what two points prove about the interval between them

inference/grid.py and inference/search.py then find the maximum. docs/derivations/inference.md
derives every bound.
"""
