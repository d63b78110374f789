"""An estimate of m and its limits."""

from collections.abc import Sequence

import sympy
from flint import arb

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import target_bits, working_precision
from ldexact.verification.cases.base import Scores
from ldexact.verification.cases.given_numbers import GivenNumbers
from ldexact.verification.cases.plates import Plates
from ldexact.verification.cases.rounded_values import RoundedValues


class Estimates(RoundedValues):
    """A row for each of mle, lower and upper that is named. The values are of m over `per`."""

    names: Sequence[str]

    def __init__(
        self,
        plates: Plates,
        names: Sequence[str],
        numbers: GivenNumbers,
        require: float,
        per: sympy.Expr = sympy.S.One,
    ) -> None:
        reference = plates.estimates(names)
        super().__init__("estimate", None, [None] * len(names), numbers, reference, require, names)
        self.plates, self.per = plates, per

    @property
    def ms(self) -> list[float]:
        """The m that each value stands for."""
        return [float(ball) * float(self.per) for ball in self.numbers.balls]

    def against(self, truth: Sequence[arb], rows: Sequence[int]) -> Scores:
        """Compare rows with these true values of m."""
        with working_precision(target_bits(self.digits)):
            values = [m / to_ball(self.per) for m in truth]
        return super().against(values, rows)

    def part(self, *wanted: str) -> "Estimates | None":
        """Those of the rows that have these names, if any does."""
        rows = [row for row, name in enumerate(self.names) if name in wanted]
        names, numbers = [self.names[row] for row in rows], self.numbers.part(rows)
        return Estimates(self.plates, names, numbers, self.require, self.per) if rows else None

    def as_rates(self, cells: sympy.Expr) -> "Estimates":
        """The same values, taken as mutation rates."""
        return Estimates(self.plates, self.names, self.numbers, self.require, cells)
