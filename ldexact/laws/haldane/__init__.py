"""Haldane's model: all cells divide, or die, at the same times.

It is the model of laws/bellman_harris with one lifetime, so a step is a generation. A cell dies
with probability t, and otherwise divides. A mutation is g generations old with probability
(1 - q) q^g, where q = (2 (1 - t))^(-1 / fitness). Its clone's size has the generating function C_g,
where C_0(z) = z and C_(g+1) = t + (1 - t) C_g^2.

The reason for q is this. Mutants grow by the factor 2 (1 - t) in one of their generations. The
culture's growth rate is theirs over `fitness`, so in that time it grows by the factor 1 / q, and
mutations arise in proportion to its size. This q is unrelated to the polynomials q_r of a table.

With a plating e, H(x) = T(1 - e + e x) - T(1 - e), where T is the sum over generations of
(1 - q) q^g C_g. The count is compound Poisson with that H. With `generations`, the sum is finite.
Without death or plating, H is the sum of (1 - q) q^g x^(2^g), and only powers of 2 occur as sizes.

    clones                  the law of a clone's size: alpha, H, h_k and moments. Start here
    size_balls              alpha and h_1, ..., h_n as balls
    quadratic_map           T in balls, with its error; exact iterates; derivatives of T at 1
    fixed_point_arithmetic  T in integers, for long series
    large_counts            the probability of one large count, without death
    clone_sum               T as the sympy function CloneSum
    table_form              exact tables where q is not rational
    founders/               the finite culture, whose count is not compound Poisson

docs/derivations/haldane.md has the derivations.
"""
