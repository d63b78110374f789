"""Likelihoods, estimates, posteriors and comparisons, for any model.

Cultures are independent. Culture i has m s_i mutations on average, where s_i is its size relative
to the mean, and shows an outcome A_i: a count, a bin of counts, or a right-censored count. So the
likelihood is L(m) = product over i of Pr(R in A_i | m s_i).

From `Likelihood(model, counts).maximize()` to the digits
---------------------------------------------------------
1. likelihood.py is the class that users hold. It has cultures.py check and group their arguments.
2. estimate.py says which numbers are wanted: the maximum of log L, and the m at which log L is half
   a chi-squared quantile below it. `estimate_balls` there finds them at one working precision.
3. curve/ evaluates log L and two derivatives at a point t = log m, in ball arithmetic, and bounds
   them on the whole span between two points.
4. search.py uses those bounds for a branch and bound over all m >= 0. It returns balls that contain
   the global maximum and each crossing of the level.
5. `certified`, in curve/, repeats steps 2 to 4 at rising precision until each ball is narrow enough
   to prove the digits. It rounds the midpoints for the user, or else refuses.

Every ball contains its true value at any precision, so the digits rest only on the final radii.
docs/derivations/inference.md derives the bounds. ldexact.tuning chooses among methods that are all
valid, and no digit rests on it.

The rest of the package
-----------------------
direct_value.py   L at one m, as a plain product of probabilities
exact.py          L as a sympy expression, and as a rational polynomial times an exponential
joint/            m estimated together with the mutants' fitness, or with a background
bayes/            the posterior under a prior m^a
comparison/       the fold change between two groups, and its likelihood-ratio test
regression/       many groups in one linear model of the log rate, and contrasts
guaranteed.py     limits for m whose coverage is at least the level, from an order statistic
classical.py      the classical approximations of m, such as the P0 and median methods
planning.py       the number of cultures that an experiment needs
pairs.py          every pair of groups compared, with Holm's adjustment
batch.py          these analyses for many groups, as the command line runs them
"""
