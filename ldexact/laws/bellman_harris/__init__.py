"""The Bellman-Harris model: a cell lives for a random integer number of steps.

A cell lives s steps with probability P(s). It then dies with probability t, and otherwise divides.
Write phi(y) for the sum of P(s) y^s. The culture grows by the factor 1 / q in a step, where q is
the root in (0, 1) of the Euler-Lotka equation 2 (1 - t) phi(q) = 1. A mutation is j steps old with
probability (1 - w) w^j, where w = q^(1 / fitness). Its clone's size has the generating function

    C_j(z) = z Pr(s > j) + sum over s <= j of P(s) O_(j-s)(z),    O_j = t + (1 - t) C_j^2.

With a plating e, H(x) = T(1 - e + e x) - T(1 - e), where T is the sum over ages of (1 - w) w^j C_j.
The count is compound Poisson with that H. One lifetime gives Haldane's model, in laws/haldane.

    clones                  the law of a clone's size: alpha, H, h_k and moments. Start here
    lifetime_law            P, q, and the recurrence for C_j
    lifetimes               a user's lifetimes, read and printed
    ages                    T in balls, with a bound on its tail: alpha, and H inside the unit disc
    fixed_point_arithmetic  the terms of T in integers, for h_1, ..., h_n
    moments                 derivatives of T on the unit circle
    exact                   q as an algebraic number, and h_k without death or plating
    age_sum                 T as the sympy function AgeSum
    table_form              the constant in which exact tables are written
    sampling                random counts

docs/derivations/lifetimes.md has the derivations.
"""
