"""The estimate of m and one more parameter, and the test of the model's own value of that one.

search.py finds the maximum and the limits. The likelihood-ratio statistic is twice the fall of the
maximum when the parameter is held at the model's own value. Its p-value is that of chi-squared with
one degree of freedom or, if a background of 0 is tested, half of that. See "The test" in
docs/derivations/joint.md.
"""

from typing import Any

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.floats import quiet_floats
from ldexact.balls.precision import certify, target_bits, working_precision
from ldexact.balls.results import results
from ldexact.common.errors import InputError, LimitError, ProofError
from ldexact.common.exact_numbers import decimal_text
from ldexact.common.progress import progress
from ldexact.inference.cultures import Cultures
from ldexact.inference.estimate import FITNESS_RANGE, Estimate, checked_level, likelihood_drop
from ldexact.inference.joint.cells import Goal, M, Y
from ldexact.inference.joint.parameters import BACKGROUND, FITNESS, FreeParameter
from ldexact.inference.joint.search import FixedFit, JointSearch, UndecidedEdge
from ldexact.models.base import Model

MAX_DIGITS = 100
_GUARD = 1  # bit: the search itself refines each point to the bits that it is given
_ROUGH_BITS = 96  # beyond the guard bits, for the balls that stand in for floats


def joint_estimate(
    model: Model, cultures: Cultures, parameter: FreeParameter, level: object, digits: int
) -> Estimate:
    """Return the estimate with a parameter free, for a user's `level`, proven to `digits`."""
    coverage, name, goal = checked_level(level), parameter.name, target_bits(digits)
    parameter.check_model(model)
    plain = parameter.fixed(cultures, parameter.plain)
    parameter.check_counts(plain)
    if digits > MAX_DIGITS:
        raise LimitError(f"digits must be at most {MAX_DIGITS} when {name} is free; got {digits}")
    at_end: list[str] = []
    balls: dict[str, arb] = {}

    def compute(bits: int) -> list[arb]:
        with (
            working_precision(2 * bits + 96),
            quiet_floats(),
            progress(f"values of {name}") as step,
        ):
            drop = likelihood_drop(coverage, 2 * bits)
            search = JointSearch(plain, parameter, drop, bits, bits - goal + _ROUGH_BITS, step)
            peak, rising = search.peak, 1 if parameter is BACKGROUND else -1  # with y
            if parameter is FITNESS and peak.m.is_zero():
                raise InputError(
                    "the background alone explains these counts: no m fits measurably better than"
                    " 0, where fitness has no effect; fit them at a fixed fitness"
                )
            balls.clear()
            balls.update(
                {"log_likelihood": peak.objective, "m": peak.m, name: parameter.value(peak.y)}
            )
            at_end[:] = [name] * peak.at_end
            for key, one in {
                "lower": Goal(M, -1),
                "upper": Goal(M, 1),
                f"{name}_lower": Goal(Y, -rising),
                f"{name}_upper": Goal(Y, rising),
            }.items():
                value, is_at_end = search.limit(one)
                balls[key] = value if one.axis == M else parameter.value(value)
                at_end.extend([key] * is_at_end)
            if cultures.mean_cells:
                rates = {"rate": "m", "rate_lower": "lower", "rate_upper": "upper"}
                cells = accurate_ball(cultures.mean_cells)
                balls.update({rate: balls[key] / cells for rate, key in rates.items()})
            balls.update(_test(cultures, parameter, search, bits, digits))
        return list(balls.values())

    try:
        certify(compute, digits, "it", guard=_GUARD, max_bits=2 * goal + 32)
    except UndecidedEdge:
        which = "m or the background" if parameter is BACKGROUND else "m"
        raise ProofError(
            f"could not prove whether the estimate of {which} is exactly 0: these counts fit 0 and"
            f" the values just above it equally well; fit them at a fixed {name}"
        ) from None
    except ProofError:
        raise ProofError(
            f"could not prove {digits} digits of the joint estimate: these counts may fit many"
            f" pairs of m and {name} equally well; fit them at a fixed {name}"
        ) from None
    found: dict[str, Any] = dict.fromkeys(["rate", "rate_lower", "rate_upper"])
    found.update(zip(balls, results(list(balls.values()), digits), strict=True))
    return Estimate(
        model=model.replace(**{name: decimal_text(found[name], max(digits, 15))}),
        intervals=((found.pop("lower"), found.pop("upper")),),
        level=coverage,
        digits=digits,
        at_end=tuple(at_end),
        **found,
    )


def _test(
    cultures: Cultures, parameter: FreeParameter, search: JointSearch, bits: int, digits: int
) -> dict[str, arb]:
    """Return balls for the statistic and the p-value, as far as there are any.

    There is no test if the model's own value is a symbol, or if a fit at that value is refused. A
    statistic that is not known to be 0, but is proven to be below 10^(-2 digits), is left out.
    """
    own, peak = parameter.own_value(cultures.models[0]), search.peak
    if own is None or own.free_symbols:
        return {}
    try:
        null = search.plain if own == parameter.plain else FixedFit(cultures, bits)
    except LimitError:
        return {}
    statistic = 2 * (peak.objective - null.log)
    if not null.log.is_finite():
        return {"statistic": arb.pos_inf(), "p_value": arb(0)}
    if statistic < 0 or _is_estimate(own, cultures, parameter, search):
        return {"statistic": arb(0), "p_value": arb(1)}
    p_value = (statistic / 2).nonnegative_part().sqrt().erfc()
    if own == 0:
        return {"statistic": statistic, "p_value": p_value / 2}
    if statistic.contains(0) and statistic < arb(10) ** (-2 * digits):
        return {"p_value": p_value}
    return {"statistic": statistic, "p_value": p_value}


def _is_estimate(
    own: sympy.Expr, cultures: Cultures, parameter: FreeParameter, search: JointSearch
) -> bool:
    """Return whether the estimate is known to be exactly the model's own value.

    That is so at an end of the range of fitness, at b = 0, and where m = 0 and b is the mean count.
    """
    peak = search.peak
    if parameter is FITNESS:
        return peak.at_end and own == FITNESS_RANGE[peak.y == parameter.ends[0]]
    if not peak.y.is_finite():
        return bool(own == 0)
    are_exact = not (cultures.censored or cultures.binned)
    return peak.m.is_zero() and are_exact and own * len(cultures.outcomes) == cultures.total
