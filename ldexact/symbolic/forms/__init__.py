"""Sympy objects that give the right number under subs, evalf, float and lambdify.

An exact formula may be useless in floating point: it may cancel, be 0/0 at a point, or be an
infinite sum. Such a formula is *held*: wrapped in an object that prints as the formula, and that is
evaluated in ball arithmetic. docs/expressions.md shows what a user sees of this.

- `proven`: the base class, and the atom that hides data from sympy.
- `closed_form`: any formula, held; and the test of which formulas need it.
- `taylor_coefficient`: the base of generating functions such as H, and of their derivatives in x.
- `decay`: the factor exp(-u), or (1 + d u)^(-1/d), of G and of every probability.
- `partials`: derivatives in a parameter, by difference quotients with a proven error.
- `lambdifying`: the code that `lambdify` writes for all of these.
- `code_printing`: the code that `ccode`, `rcode`, `srepr` and the like write for them.
- `inspection`: `has`, `atoms`, `coeff`, `solve` and the like, answered from the formula.
- `callers`: the test of whether a user or an algorithm is asking.
"""
