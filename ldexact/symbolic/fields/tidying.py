"""Write a formula with symbols as an author would: in lowest terms, factored, and not nested.

The formula is taken as a rational function of its symbols and of its other constants, as in
`field`. So the result is equal to it wherever both are defined, and has no new singular point.
"""

from functools import lru_cache

import sympy
from flint import fmpq_mpoly

from ldexact.common.exact_numbers import to_sympy
from ldexact.symbolic.fields.field import Field, Ratio

# Past these, factoring may be slow, and nobody reads the result.
_MAX_OPERATIONS = 2000
_MAX_EXPONENT = 64  # in the numerator or denominator of an exponent


@lru_cache(maxsize=1024)
def tidy(formula: sympy.Expr) -> sympy.Expr:
    """Return an equal formula that is easier to read, or else the formula itself, as for a number.

    It has one term for each product of functions such as log and hyper, with a factored
    coefficient. A factor is written as 1 - 2 t, with a positive lowest term.
    """
    if not formula.free_symbols or (length := sympy.count_ops(formula)) > _MAX_OPERATIONS:
        return formula
    exponents = (n for p in formula.atoms(sympy.Pow) for n in p.exp.atoms(sympy.Rational))
    if any(max(abs(n.p), n.q) > _MAX_EXPONENT for n in exponents):
        return formula
    field = Field([formula])
    (value,) = field.elements
    is_function = [not (c.is_Atom or c.is_Pow) for c in field.constants]
    groups: dict[tuple[int, ...], dict[tuple[int, ...], object]] = {}
    for powers, c in value.top.terms():
        key = tuple(e for e, chosen in zip(powers, is_function, strict=True) if chosen)
        groups.setdefault(key, {})[powers] = c
    tops = map(value.top.context().from_dict, groups.values())
    result = sympy.Add(*(_factored(field, field.reduced(top, value.bottom)) for top in tops))
    result = result.replace(lambda part: part.is_Mul, _with_powers_joined)
    is_fraction = value.bottom != 1 and all(c.is_Symbol for c in field.constants)
    is_better = is_fraction or _has_nested_fraction(formula) or sympy.count_ops(result) < length
    return result if is_better else formula


def _with_powers_joined(product: sympy.Expr) -> sympy.Expr:
    """Write p p^w as p^(w + 1), where the base is a symbol."""
    chosen = [factor for factor in product.args if factor.as_base_exp()[0].is_Symbol]
    joined = sympy.powsimp(sympy.Mul(*chosen), combine="exp")
    return sympy.Mul(joined, *(factor for factor in product.args if factor not in chosen))


def _has_nested_fraction(formula: sympy.Expr) -> bool:
    """Return whether a denominator has a term with a symbol in a denominator of its own."""
    bases = (p.base for p in formula.atoms(sympy.Pow) if p.exp.is_Integer and p.exp < 0)
    return any(sympy.denom(t).free_symbols for base in bases for t in sympy.Add.make_args(base))


def _factored(field: Field, value: Ratio) -> sympy.Expr:
    """Return an element as a product of powers of irreducible polynomials."""
    scale, factors = sympy.S.One, []
    for polynomial, sign in (value.top, 1), (value.bottom, -1):
        number, parts = polynomial.factor()
        scale *= to_sympy(number) ** sign
        for part, times in parts:
            flip = -1 if part.coeffs()[-1] < 0 else 1
            scale *= flip ** int(times)
            factors.append(_written(field, part * flip) ** (sign * int(times)))
    return sympy.Mul(scale, *factors)


def _written(field: Field, polynomial: fmpq_mpoly) -> sympy.Expr:
    return field.expression(Ratio(field, polynomial, field.one.bottom))
