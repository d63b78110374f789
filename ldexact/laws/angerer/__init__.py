"""Angerer's law: cells divide at random times, and growth stops at a fixed number of cells.

N founders grow to n cells. Each division is that of a cell picked at random, and a non-mutant's
gives one mutant daughter with probability mu = m / n. With gamma = 1 / (1 - mu), for r <= n - N,

    Pr(R = r) = (1 - mu)^(n - N) w_r [x^r] (1 - x)^-((gamma - 1) (N - 1)) (1 - B(x))^-(n - N + 1),

    w_r = C(n - r - 1, N - 1) / C(n - 1, N - 1),    B(x) = 1 - (1 - (1 - x)^gamma) / (gamma x).

The cost does not depend on n. See "Angerer's law" in docs/derivations/stochastic-growth.md.

- `culture`: that formula in balls and exactly, and the moments.
- `law`: the `Law`, and its generating function as a sympy object.
"""
