"""Haldane's finite culture: N founders double g times, and no cell dies.

At each division of a cell that is not mutant, one daughter mutates with probability mu = m / cells,
where cells = N 2^g. A division at level j is one that j more generations follow, so a mutation
there leaves 2^j mutants. The number of mutants R has the generating function

    G = F_g^N,    F_0 = 1,    F_(j+1) = F_j ((1 - mu) F_j + mu x^(2^j)).

Here F_j generates the mutants that a non-mutant cell leaves after j generations. At its first
division one daughter is never mutant, which gives the factor F_j. The other is non-mutant too, or
starts a clone of 2^j mutants.

    law         the law of the count, and the route to one large count. Start here
    tree        the numbers of cells and divisions at each level
    chain       probabilities as balls, from the Markov chain of the number of mutants
    windows     the numbers of mutations that the chain follows, and a bound on all others
    exact       probabilities and cumulants as polynomials in mu; the series of G and of log G
    generating  G, probabilities and cumulants as sympy expressions

docs/derivations/founders.md has the derivations.
"""
