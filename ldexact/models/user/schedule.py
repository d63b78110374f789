"""A model from the culture's growth and the clones' sizes, looking back from the plating."""

from contextlib import suppress

import sympy

from ldexact.arithmetic.reasoning import (
    is_zero,
    last_value,
    later,
    never_falls,
    nonzero_count,
    proven_from,
    shapes,
)
from ldexact.arithmetic.sequences import summation_index, term_at
from ldexact.arithmetic.symbols import x
from ldexact.arithmetic.turns import in_turn
from ldexact.errors import LimitError, bad_argument, brief
from ldexact.kernels.taylor.expansion import exact_series
from ldexact.laws.user.clones import Part, UserClones, is_shown_negative
from ldexact.laws.user.formula_part import ClosedForm, with_plating
from ldexact.laws.user.series_sum import SeriesSum
from ldexact.laws.user.sum_part import Summed, value_at
from ldexact.models.family import Family
from ldexact.models.parameters import PLATING, Parameter
from ldexact.models.user.expressions import users_expression

_CHECKED_STEPS = 256  # of a fraction that is not proven never to rise
_CHECKED_CLONES = 4


class Schedule(Family):
    """The law whose H sums (fraction_k - fraction_(k+1)) (clone_k(x) - clone_k(0)) over k >= 0.

    `index` is the symbol k, which counts steps back from the end of growth. `fraction` is the
    culture's size k steps back over its final size. `clone` is the generating function, in x, of
    the mutants that descend from one mutation at step k.
    """

    _family = "schedule"
    plating: Parameter = PLATING

    @in_turn
    def __init__(
        self, *, index: object, fraction: object, clone: object, plating: object = 1
    ) -> None:
        if not isinstance(index, sympy.Symbol) or index.name in ("x", "m"):
            raise bad_argument("index", "a sympy Symbol other than x and m", index)
        given = {
            "index": index,
            "fraction": _in_index(users_expression(fraction, "fraction"), index),
            "clone": _in_index(users_expression(clone, "clone"), index),
            "plating": PLATING.exact(plating),
        }
        if index in given["plating"].free_symbols:
            raise bad_argument("plating", "free of the index", plating)
        super().__init__(**given)

    def _clones(self) -> UserClones:
        return UserClones(_parts(*_natural(self._parameters)), self.plating, self._written)

    def _symbols(self) -> set[sympy.Symbol]:
        return super()._symbols() - {self._parameters["index"]}

    def _written(self) -> sympy.Expr:
        index, fraction, clone = _natural(self._parameters)
        weight = _weight(fraction, index)
        count = nonzero_count(weight, index)
        limits = (index, 0, sympy.oo if count is None else count - 1)
        plated = with_plating(clone, self.plating)
        return SeriesSum(weight * plated, limits) - SeriesSum(weight * value_at(plated, 0), limits)


def _in_index(expr: sympy.Expr, index: sympy.Symbol) -> sympy.Expr:
    """A symbol with the index's name is the index, whatever its assumptions."""
    return expr.xreplace({s: index for s in expr.free_symbols if s.name == index.name})


def _natural(given: dict[str, sympy.Expr]) -> tuple[sympy.Symbol, sympy.Expr, sympy.Expr]:
    """(index, fraction, clone), with an index that sympy knows to be a natural number."""
    index = summation_index(given["index"], given["plating"].free_symbols)
    fraction, clone = (given[n].xreplace({given["index"]: index}) for n in ("fraction", "clone"))
    return index, fraction, clone


def _weight(fraction: sympy.Expr, index: sympy.Symbol) -> sympy.Expr:
    weight = fraction - later(fraction, index, 1)
    return min(weight, sympy.factor(weight).doit(), key=sympy.count_ops)


def _parts(index: sympy.Symbol, fraction: sympy.Expr, clone: sympy.Expr) -> list[Part]:
    last = _last(fraction, index)
    _check_fraction(fraction, index, last)
    _check_clone(clone, index)
    if last is not None and not clone.has(index):
        return [ClosedForm.of((1 - last) * clone, "clone")]
    weight = _weight(fraction, index)
    count, parts = nonzero_count(weight, index), list[Part]()
    for shape, chance in _outcomes(clone, index).items():
        known = (None, None) if last is None else (chance * (1 - last), chance * (fraction - last))
        parts.append(Summed.of(index, count, chance * weight, shape, *known))
    return parts


def _last(fraction: sympy.Expr, index: sympy.Symbol) -> sympy.Expr | None:
    """The fraction's limit. A geometric fraction must fall, so its symbols make it tend to 0."""
    last = last_value(fraction, index)
    if last is None and fraction.free_symbols != {index}:
        ratio = sympy.simplify(later(fraction, index, 1) / fraction)
        return None if ratio.has(index) else sympy.S.Zero
    return last


def _outcomes(clone: sympy.Expr, index: sympy.Symbol) -> dict[sympy.Expr, sympy.Expr]:
    """A clone that has one of a few sizes, with fixed chances, is split: that keeps h_k finite."""
    found = {shape: chance for shape, chance in shapes(clone).items() if shape != 1}
    fixed = all(s.as_base_exp()[0] == x and not c.has(index) for s, c in found.items())
    return found if fixed else {clone: sympy.S.One}


def _check_fraction(fraction: sympy.Expr, index: sympy.Symbol, last: sympy.Expr | None) -> None:
    if x in fraction.free_symbols:
        raise bad_argument("fraction", "free of x", fraction)
    if not is_zero((before := term_at(fraction, index, 0)) - 1):
        raise bad_argument("fraction", f"1 at {index} = 0", before)
    if not fraction.has(index):
        raise bad_argument("fraction", f"a falling function of {index}", fraction)
    start = proven_from(never_falls, -fraction, index)
    for k in range(1, 1 + (_CHECKED_STEPS if start is None else start)):
        value = term_at(fraction, index, k)
        if value.is_real is False or value is sympy.nan:
            raise bad_argument("fraction", f"a real number at {index} = {k}", value)
        if is_shown_negative(before - value):
            found = f"{brief(before)} and then {brief(value)} at {index} = {k}"
            raise bad_argument("fraction", "a sequence that never rises", found)
        before = value
    for value in (before, last):
        if value is not None and (value is -sympy.oo or is_shown_negative(value)):
            raise bad_argument("fraction", f"at least 0 for every {index}", fraction)


def _check_clone(clone: sympy.Expr, index: sympy.Symbol) -> None:
    if x not in clone.free_symbols:
        raise bad_argument("clone", "a generating function in x, such as x**2**k", clone)
    if not is_zero((at_one := value_at(clone, 1)) - 1):
        raise bad_argument("clone", "1 at x = 1", at_one)
    for k in range(_CHECKED_CLONES):
        term = term_at(clone, index, k)
        if all(power.exp.is_number for power in term.atoms(sympy.Pow)):
            with suppress(LimitError):
                if any(map(is_shown_negative, exact_series(term, 8))):
                    raise bad_argument("clone", "free of negative coefficients", term)
