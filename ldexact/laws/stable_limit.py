"""The stable law that the count approaches as m grows.

A compound Poisson count is a sum of about alpha m independent clones. If their sizes have a finite
variance, the central limit theorem gives the normal law with the count's own mean and variance.
Otherwise the limit depends on the tail of the clones' law, which gives it or says why there is
none. A background only shifts it. See "Large m" in docs/derivations/asymptotics.md.
"""

from dataclasses import dataclass

import sympy

from ldexact.common.errors import InputError, brief
from ldexact.laws.asymptotics import StableParameters, no_stable_limit
from ldexact.laws.compound import CompoundLaw
from ldexact.laws.cumulants import cumulant
from ldexact.laws.label import Label
from ldexact.laws.law import Law
from ldexact.symbolic.moments import finite_part
from ldexact.symbolic.printing import exact_text, for_notebook

_CAUTION = "It is a limit, and bounds nothing at a given m."


@dataclass(frozen=True, repr=False)
class StableLimit:
    """The stable law that a model's count approaches as m grows. `Model.limit_law` returns it.

    The parametrization is S1, with the skewness beta = 1. The largest gap between its cdf and the
    count's tends to 0, but nothing bounds that gap at a given m.

    Attributes
    ----------
    index : sympy.Expr
        The index of stability, in (0, 2]. At 1 the law is Landau's. At 2 it is normal, with the
        mean `location` and the standard deviation sqrt(2) `scale`.
    location, scale : sympy.Expr
        Exact expressions in `ld.m`, and in any symbols of the model.

    Examples
    --------
    >>> import ldexact as ld
    >>> limit = ld.LeaCoulson(fitness=2).limit_law()
    >>> limit.index, limit.location, limit.scale
    (1/2, -m, pi**2*m**2/8)
    """

    index: sympy.Expr
    location: sympy.Expr
    scale: sympy.Expr
    _label: Label

    @property
    def _name(self) -> str:
        known = {sympy.S.One: " (Landau)", sympy.Integer(2): " (normal)"}
        return f"the stable law S1{known.get(self.index, '')}"

    def __repr__(self) -> str:
        index, location, scale = map(exact_text, (self.index, self.location, self.scale))
        return (
            f"<As m grows, {self._label} approaches {self._name} with beta 1, index {index},"
            f" location {location}, scale {scale}. {_CAUTION}>"
        )

    def _repr_latex_(self) -> str:
        title = (
            rf"\text{{As }} m \to \infty, \ {self._label.latex}"
            rf" \text{{ approaches {self._name} with }} \beta = 1"
        )
        values = {"index": self.index, "location": self.location, "scale": self.scale}
        formulas = {rf"\text{{{name}}} = ": value for name, value in values.items()}
        return for_notebook(formulas, title, rf"\text{{{_CAUTION}}}")


def limit_law(law: Law) -> StableLimit:
    """Return the stable limit of a law, or raise an error that says what is true instead."""
    if law.largest_m is not None:
        raise no_stable_limit(f"its culture is finite, so m is at most {brief(law.largest_m)}")
    if not isinstance(law, CompoundLaw):
        raise InputError(f"no limit as m grows is known for {law}")
    if not law.number.is_poisson:
        raise no_stable_limit(
            "with cv above 0, the variation of m between cultures does not average out. If the"
            " mean is finite, R / mean tends to the Gamma law with mean 1 and that cv. Given its"
            " own m, a culture has the law of model.replace(cv=0)"
        )
    return StableLimit(*_parameters(law), law.label)


def _parameters(law: Law) -> StableParameters:
    """Return the limit of a compound Poisson law, with Piecewise values if a symbol decides it."""
    variance, is_finite = finite_part(_variance(law))
    if is_finite is sympy.false:
        return _with_infinite_variance(law)
    mean, _ = finite_part(cumulant(law, 1))
    normal = StableParameters(sympy.Integer(2), mean, sympy.sqrt(variance / 2))
    if is_finite is sympy.true:
        return normal
    try:
        other = _with_infinite_variance(law)
    except InputError:
        raise InputError(
            f"the limit of {law} is normal where {exact_text(is_finite)}, and elsewhere there may"
            " be none; give the symbols their values first"
        ) from None
    pairs = zip(normal, other, strict=True)
    return StableParameters(*(sympy.Piecewise((a, is_finite), (b, True)) for a, b in pairs))


def _variance(law: Law) -> sympy.Expr:
    """Return the variance, or raise an error that says what would follow from it."""
    try:
        if law.clones.factorial_moment(2) is not None:
            return cumulant(law, 2)
        reason = (
            "no exact form is known for its moments; ld.Custom(model.H).limit_law() looks for them"
            " in the formula of H"
        )
    except InputError as error:
        reason = str(error)
    raise InputError(f"the limit of {law} is normal if its variance is finite, but {reason}")


def _with_infinite_variance(law: Law) -> StableParameters:
    """Return the clones' own limit, shifted by the mean of the background."""
    index, location, scale = law.clones.infinite_variance_limit()
    return StableParameters(index, location + law.background, scale)
