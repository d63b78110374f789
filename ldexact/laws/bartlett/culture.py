"""The parameters of Bartlett's law, and the exact quantities that the package's docstring names."""

from typing import NamedTuple

import sympy

from ldexact.symbolic.powers import power


class FixedTimeCulture(NamedTuple):
    """The model's parameters, and m. All but `founders` may hold symbols."""

    m: sympy.Expr
    founders: sympy.Expr
    inoculum: sympy.Expr
    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr

    @property
    def s(self) -> sympy.Expr:
        """The non-mutants' net growth rate, which is also the probability that a clone survives."""
        return (1 - 2 * self.death) / (1 - self.death)

    @property
    def largest_m(self) -> sympy.Expr:
        """The m at which every division of a non-mutant mutates."""
        return self.founders / (self.s * self.inoculum)

    @property
    def mu(self) -> sympy.Expr:
        """The probability that a non-mutant's division gives a mutant."""
        return self.m / self.largest_m

    @property
    def rho(self) -> sympy.Expr:
        """The reciprocal of the fitness."""
        return 1 / self.fitness

    @property
    def a(self) -> sympy.Expr:
        """The reciprocal of the expected size of a clone that grows for the whole time."""
        return power(self.inoculum, self.fitness)

    def is_in_range(self) -> bool:
        """Return whether all are numbers that define a law. `subs` may have put in any others."""
        positive = self.inoculum, 1 - self.inoculum, self.plating, 1 - 2 * self.death, self.fitness
        nonnegative = self.death, 1 - self.plating, self.m, self.largest_m - self.m
        return all(v.is_positive for v in positive) and all(v.is_nonnegative for v in nonnegative)

    def y(self, x: sympy.Expr) -> sympy.Expr:
        """Return the variable through which x enters every formula."""
        return self.plating * (1 - x) / self.s
