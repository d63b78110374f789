"""The coefficients of the powers of a power series H, exactly or in balls.

Tables need the whole triangle a(k, r) = [x^r] H^k / k!, for 0 <= k <= r <= n:

- `general_rows` computes it for any H.
- `rational_rows` does so more quickly for two kinds of H with rational coefficients.
- `constant_rows` does so for three kinds whose coefficients involve a constant or a symbol.

The other modules serve likelihoods, which need [x^r] H^k for many k but only a few r.
"""
