"""Bartlett's law: both types divide and die at random times, and growth stops at a fixed time.

N non-mutants start. Each divides at the rate 1 and dies at the rate 1 - s, and mutants do both
1 / rho times as often. A non-mutant's division gives one mutant daughter with probability mu. The
time is that in which the expected cells, with no mutation, grow by the factor 1 / phi. Each mutant
is plated with probability e. In terms of the model's parameters,

    s = (1 - 2 death) / (1 - death),   rho = 1 / fitness,   phi = inoculum,   mu = s m phi / N.

The founders' descendants are independent, so G = F^N, where F is the generating function for one.
F solves a Riccati equation in time. Throughout, a = phi^fitness and y = e (1 - x) / s. See
"Bartlett's law" in docs/derivations/stochastic-growth.md.

- `culture`: the parameters, and the symbols above.
- `without_death`, `with_death`: F as a formula, and the probabilities in balls.
- `moments`: the derivatives of F at x = 1.
- `law`: the `Law`, and its generating function as a sympy object.
- `expansions`: that object's series and limits.
"""
