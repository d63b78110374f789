"""Limits, proven by continuity or by asymptotic expansions. `sympy.limit` is never asked.

| Module | Gives |
|---|---|
| `scale` | the functions of k in which expansions are written, ordered by their growth |
| `arithmetic` | expansions with an O term, and their sums, products, powers, exp and log |
| `formulas` | the expansion of a sympy expression, with the rules for special functions |
| `limits` | the limit of an expression |

See "Limits" in docs/derivations/user-models.md.
"""
