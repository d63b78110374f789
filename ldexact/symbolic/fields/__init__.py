"""Exact numbers that are not rational, as ratios of polynomials in a few constants.

The coefficients of a table may involve numbers such as log 10 or 2^(1/5), and the user's symbols.
sympy's expressions are too slow for the millions of operations that a table takes. So each constant
is treated as a variable, and the arithmetic is that of rational functions, in FLINT.

- `field` does the arithmetic: a `Field`, whose elements are `Ratio`s.
- `factored` defines the form in which a finished coefficient is kept and written: an `Exact`.
- `named` gives the constants names, and turns a `Ratio` into an `Exact`.
- `constants` says what the names mean, and turns an `Exact` into a ball or a sympy expression.
- `syntax` parses the text of a definition, and `identities` proves two such texts equal.

"Arithmetic with constants" in docs/derivations/tables.md says why the results are exact.
"""

from ldexact.symbolic.fields.field import Field, Ratio

__all__ = ["Field", "Ratio"]
