"""The law of the count R on a plate: what the engine computes with.

A culture has m mutations on average. Each starts a clone, which leaves k colonies on the plate with
probability h_k. Write H(x) = h_1 x + h_2 x^2 + ... and alpha = H(1), the probability that a clone
shows at all. With a Poisson number of mutations, R has a compound Poisson law, whose generating
function is G(x) = exp(-alpha m + m H(x)).

- `law`, `compound`: a `Law` gives G and its series, from a `CloneLaw` and a `CloneNumber`.
- `poisson/`, `lea_coulson/`, `haldane/`, `bellman_harris/`, `custom/`: each family's `CloneLaw`.
- `generating_function_law`: laws that have a G but no clones, which are those of `bartlett/`,
  `angerer/` and `users_generating_function`.
- `probabilities`, `quantiles`, `cumulants`, `information`, `polynomials/`: these work on any law.
"""
