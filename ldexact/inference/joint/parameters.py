"""The parameters that can be estimated along with m, and the models and counts that allow it.

s, y and exponential sums are defined in this package's `__init__.py`. A model is refused if its
factors are not exponential sums, or if the parameter does not change its law. Counts are refused if
their likelihood has no single maximum, since the search could then only run out of precision.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from fractions import Fraction

import sympy
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError
from ldexact.inference.cultures import Cultures
from ldexact.inference.estimate import FITNESS_RANGE, PLAIN_VALUES
from ldexact.laws.law import Law
from ldexact.models.base import Model
from ldexact.models.poisson import Poisson

_Y_AT_FITNESS_1 = int(FITNESS_RANGE[1])  # so that both ends of the range of y are integers


class FreeParameter(ABC):
    """A parameter of the model, as a function of y.

    `plain` is the value at which the model is simplest, and y is searched between the `ends`.
    """

    name: str
    plain: sympy.Expr
    ends: tuple[float, float]

    @abstractmethod
    def own_value(self, model: Model) -> sympy.Expr | None:
        """Return a model's own value of the parameter, if it has the parameter."""

    @abstractmethod
    def exact_value(self, y: Fraction) -> sympy.Expr:
        """Return the parameter at y."""

    @abstractmethod
    def value(self, y: arb) -> arb:
        """Return the parameter at each y in a ball, which may be -inf."""

    @abstractmethod
    def y(self, value: float) -> float:
        """Return about the y at a positive value of the parameter."""

    @abstractmethod
    def age_factor(self, law: Law, bits: int) -> arb:
        """Return e^s / m, under the law at some y."""

    @abstractmethod
    def against_law(self, law: Law) -> str | None:
        """Return a reason of this parameter's own to refuse a law at the `plain` value."""

    @abstractmethod
    def against_counts(self, cultures: Cultures) -> str | None:
        """Return a reason of this parameter's own to refuse some counts."""

    def fixed(self, cultures: Cultures, value: sympy.Expr) -> Cultures:
        """Return the same cultures under another value of the parameter."""
        models = {model: model.replace(**{self.name: value}) for model in set(cultures.models)}
        return replace(cultures, models=tuple(models[model] for model in cultures.models))

    def check_model(self, model: Model) -> None:
        """Refuse a model under which no counts could give the parameter."""
        model.rep.require_clones()
        if self.own_value(model) is None:
            raise InputError(f"{model} has no {self.name} to estimate")
        law = model.replace(**{self.name: self.plain}).rep
        law.require_numbers()
        reason = self.against_law(law)
        if law.largest_m is None and not law.number.is_poisson:
            reason = (
                "the proof of a joint maximum needs a Poisson number of mutations, and so no cv"
            )
        self._refuse(f"under {model}", reason)

    def check_counts(self, cultures: Cultures) -> None:
        """Refuse counts that cannot give the parameter.

        If like cultures are only sorted into R <= r and R > r, L depends on one probability, which
        many pairs of m and the parameter give.
        """
        if cultures.unbounded:
            raise InputError(
                "every count is censored, so the likelihood rises for ever: no maximum"
            )
        reason = self.against_counts(cultures)
        if len(cultures.strata) == 1:
            reason = reason or self.against_two_classes(cultures)
        self._refuse("from these counts", reason)

    def against_two_classes(self, cultures: Cultures) -> str | None:
        """Return a reason to refuse, if the counts are only sorted into R <= r and R > r."""
        low, *others = sorted(set(cultures.outcomes))
        if low.low == 0 and len(others) == 1 and others[0].censored and others[0].r == low.r:
            return (
                f"they tell only which cultures had over {low.r}, and every {self.name} fits that"
                " alike"
            )
        return None

    def _refuse(self, where: str, reason: str | None) -> None:
        if reason:
            raise InputError(
                f"{self.name} cannot be estimated {where}: {reason}; fit at a fixed {self.name}"
                " instead"
            )


class FreeFitness(FreeParameter):
    """Fitness, as y = 20 / fitness."""

    name, plain = "fitness", PLAIN_VALUES["fitness"]
    ends = 1.0, float(_Y_AT_FITNESS_1 / FITNESS_RANGE[0])

    def own_value(self, model: Model) -> sympy.Expr | None:
        return model.parameters.get("fitness")

    def exact_value(self, y: Fraction) -> sympy.Expr:
        return sympy.Rational(_Y_AT_FITNESS_1 / y)

    def value(self, y: arb) -> arb:
        return _Y_AT_FITNESS_1 / y

    def y(self, value: float) -> float:
        return _Y_AT_FITNESS_1 / value

    def age_factor(self, law: Law, bits: int) -> arb:
        return law.clones.age_factor(bits)

    def against_law(self, law: Law) -> str | None:
        if law.largest_m is not None:
            return "a culture with founders has no law for a fitness other than 1"
        with working_precision(64):
            if law.clones.age_factor(64) is None:
                return (
                    "the proof of a joint maximum needs fitness to change only the rate at which"
                    " mutations thin out with age, and with an inoculum it also moves the oldest"
                    " age"
                )
        if law.clones.largest_size() == 1:
            return "every clone is one cell, so fitness only rescales m"
        return None

    def against_counts(self, cultures: Cultures) -> str | None:
        if all(outcome.low == 0 for outcome in cultures.outcomes):
            return "they are likeliest at m = 0, where fitness has no effect"
        if len(set(cultures.models)) == 1 and not any(o.r for o in cultures.outcomes):
            return self.against_two_classes(cultures)  # unequal cells do not help here
        return None


class FreeBackground(FreeParameter):
    """The mean number b of colonies that arise on a plate, as y = log b."""

    name, plain = "background", PLAIN_VALUES["background"]
    ends = -math.inf, math.inf

    def own_value(self, model: Model) -> sympy.Expr:
        return model.rep.background

    def exact_value(self, y: Fraction) -> sympy.Expr:
        return sympy.exp(sympy.Rational(y), evaluate=False)

    def value(self, y: arb) -> arb:
        return y.exp()

    def y(self, value: float) -> float:
        return math.log(value)

    def age_factor(self, law: Law, bits: int) -> arb:
        return arb(1)

    def against_law(self, law: Law) -> str | None:
        if law.largest_m is not None:
            return "the proof of a joint maximum needs independent clones, and so no founders"
        return None

    def against_counts(self, cultures: Cultures) -> str | None:
        first = cultures.strata[0]
        if first.model.rep.clones.largest_size() == 1 and all(
            one.size * one.model.plating == first.size * first.model.plating
            for one in cultures.strata
        ):
            return (
                "every clone is one cell, so in like cultures it adds to the count just as m does"
            )
        return None


def background_alone(cultures: Cultures) -> Cultures:
    """Return cultures whose likelihood of m is these cultures' likelihood of b, at m = 0."""
    n = len(cultures.outcomes)
    return Cultures(cultures.outcomes, (sympy.S.One,) * n, (Poisson(),) * n, None)


FITNESS, BACKGROUND = FreeFitness(), FreeBackground()
FREE_PARAMETERS = {parameter.name: parameter for parameter in (FITNESS, BACKGROUND)}
