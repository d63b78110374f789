"""The exact h_k of Lea-Coulson with an inoculum, and a lag that takes few values."""

from itertools import islice

import sympy
from flint import acb

from ldexact.balls.complex_balls import complex_ball
from ldexact.laws.lea_coulson.stepped.mixture import SteppedMixture
from ldexact.laws.lea_coulson.stepped.taylor import upward
from ldexact.laws.table_form import TableForm
from ldexact.symbolic.fields.field import Field, Ratio
from ldexact.symbolic.forms.proven import Proven


class InSteps(TableForm):
    """Polynomials in at most four constants: alpha, exp(-lag), 2^-rho, and p at the lower end.

    `steps` holds exp(lag) Pr(l) for each l that counts. `constants` holds the four, in that order.
    """

    def __init__(
        self, law: SteppedMixture, steps: list[sympy.Expr], constants: list[sympy.Expr]
    ) -> None:
        self._plain = law.c == 1
        self.definitions = {}
        self.inputs = [law.weight.rho, law.c, law.scale, law.weight.below]
        needed = (not self._plain, True, len(steps) > 1, True)
        for name, value, is_needed in zip(("alpha", "v", "u", "p"), constants, needed, strict=True):
            if not is_needed:
                value = sympy.S.Zero
            elif not (value.is_Rational or value.is_Symbol):
                self.definitions[stand_in := sympy.Dummy(name)] = _kept_whole(value)
                value = stand_in
            self.inputs.append(value)
        self.inputs += steps

    @property
    def rational(self) -> bool:
        """Whether every h_k is."""
        return all(value.is_Rational for value in self.inputs)

    def h(self, field: Field, n: int) -> list[Ratio]:
        rho, c, scale, inoculum, alpha, v, u, p, *chances = map(field.element, self.inputs)
        # Each step of W, and its lower end, adds a geometric sequence: (first term, ratio).
        jump = scale * v * inoculum * sum(chances) * -1
        sequences = [(jump * (1 - p * (1 - c)), 1 - p)]
        weight = scale * v
        for i, chance in enumerate(chances):
            s = c * (2**i - 1) + 1
            sequences.append((weight * chance * c * 2**i / s, (s - 1) / s))
            weight *= u
        if self._plain:
            alpha = sum(term for term, _ in sequences)  # type: ignore[assignment]
        return [field.one * 0, *islice(upward(alpha, sequences, rho, c, self._plain), n)]

    def expressions(self, first: int, last: int) -> list[sympy.Expr]:
        """h_first, ..., h_last in sympy."""
        field = Field(self.inputs)
        return [field.expression(h).xreplace(self.definitions) for h in self.h(field, last)[first:]]


class Whole(Proven):
    """A number that prints as its formula, and that is never multiplied out."""

    def formula(self) -> sympy.Expr:
        return self.args[0]

    def complex_enclosure(self, bits: int) -> acb:
        return complex_ball(self.args[0])


def _kept_whole(value: sympy.Expr) -> sympy.Expr:
    """The root inoculum^fitness can have any degree, and to divide by a sum with it is slow."""
    has_root = any(not part.exp.is_Integer for part in value.atoms(sympy.Pow))
    return Whole(value) if has_root and value.is_number and not value.is_Pow else value
