"""The classical estimates of m. Each is a proven value of its formula, and only approximates m.

The formulas take and give balls, at the working precision. Rosche and Foster (2000) review most.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import certify, target_bits
from ldexact.balls.results import result
from ldexact.common.outcomes import Outcome
from ldexact.common.summary import Summary
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.curve import Curve, certified
from ldexact.inference.search import Search
from ldexact.laws.clone_law import CloneLaw
from ldexact.models.lea_coulson import LeaCoulson
from ldexact.symbolic.symbols import x

NAMES = (
    "p0",
    "lea-coulson-median",
    "drake-median",
    "jones-median",
    "luria-delbruck-mean",
    "generating-function",
    "stewart",
)


def classical(cultures: Cultures, digits: int) -> dict[str, mpf | None]:
    """Every estimate by name, or None where these cultures do not define it."""
    for model in set(cultures.models):
        model.rep.require_numbers()
    found: dict[str, mpf | None] = dict.fromkeys(NAMES)
    for name, formula in formulas(cultures).items():
        found[name] = _proven(formula, digits, f"the {name} estimate")
    found["stewart"] = stewart(cultures, digits)
    return found


def summarize_classical(estimates: Mapping[str, mpf | None], digits: int) -> Summary:
    """How the estimates show themselves."""
    lines = [
        (f"m by {name}", "undefined" if value is None else f"{{{name}}} (an approximation)")
        for name, value in estimates.items()
    ]
    return Summary(
        "Classical approximations of m", estimates, lines, digits, none_is_undefined=True
    )


def formulas(cultures: Cultures) -> dict[str, Callable[[], arb]]:
    """The closed formulas that these cultures define, each ready to evaluate.

    A censored or binned count does no harm where its exact value would not matter.
    """
    if len(set(cultures.models)) > 1:
        return {}
    clones, outcomes, n = cultures.models[0].rep.clones, cultures.outcomes, len(cultures.outcomes)
    found: dict[str, Callable[[], arb]] = {}
    zeros = sum(outcome.low == 0 for outcome in outcomes)
    if zeros and zeros == outcomes.count(Outcome(0, 0)):
        found["p0"] = partial(zero_class, sympy.Rational(zeros, n), clones)
    if v := scaled_median(cultures):
        found["lea-coulson-median"] = lambda: lea_coulson_median(accurate_ball(v))
        found["drake-median"] = lambda: drake_median(accurate_ball(v))
        found["jones-median"] = lambda: jones_median(accurate_ball(v))
    if all(outcome.exact for outcome in outcomes):
        if mean := sympy.Rational(cultures.total, n) / cultures.models[0].plating:
            found["luria-delbruck-mean"] = lambda: luria_delbruck_mean(accurate_ball(mean), n)
        found["generating-function"] = partial(generating_function, outcomes, clones)
    return found


def scaled_median(cultures: Cultures) -> sympy.Expr | None:
    """The median count over the plating, which all share; None if the counts leave it open."""
    far = max(outcome.r for outcome in cultures.outcomes) + 2  # stands for no upper end
    least = _quantile([outcome.low for outcome in cultures.outcomes], sympy.S.Half)
    most = _quantile([int(min(outcome.high, far)) for outcome in cultures.outcomes], sympy.S.Half)
    return least / cultures.models[0].plating if least == most else None


def zero_class(share: sympy.Rational, clones: CloneLaw) -> arb:
    """From the share of cultures with no colony."""
    return -accurate_ball(share).log() / accurate_ball(clones.safe_alpha)


def lea_coulson_median(v: arb) -> arb:
    """The m with v = m (log m + 1.24)."""
    return v / (v * arb("1.24").exp()).lambertw()


def drake_median(v: arb) -> arb:
    """The m with v = m log m."""
    return v / v.lambertw()


def jones_median(v: arb, constants: tuple[str, str] | None = None) -> arb:
    """(v - a) / (log v + b), with a = log 2 and b = -log a.

    Programs often round these `constants` to ("0.693", "0.367").
    """
    a, b = map(arb, constants) if constants else (arb(2).log(), -arb(2).log().log())
    return (v - a) / (v.log() + b)


def luria_delbruck_mean(mean: arb, cultures: int) -> arb:
    """The m with mean = m log(cultures m)."""
    return mean / (mean * cultures).lambertw()


def generating_function(outcomes: Sequence[Outcome], clones: CloneLaw) -> arb:
    """The m at which G(z) is the mean of z^count, for exact counts. z follows their scale."""
    scale = 1 + _quantile([outcome.low for outcome in outcomes], sympy.Rational(1, 10))
    z = sympy.Rational(4, 5) ** (1 / scale)
    ball = accurate_ball(z)
    total: arb = sum(times * ball**outcome.low for outcome, times in Counter(outcomes).items())
    return -(total / len(outcomes)).log() / accurate_ball(
        clones.safe_alpha - clones.H.xreplace({x: z})
    )


def stewart_factor(plating: sympy.Expr) -> sympy.Expr:
    """What Stewart multiplies an estimate by, if it took no account of the plating."""
    return sympy.S.One if plating == 1 else (plating - 1) / (plating * sympy.log(plating))


def stewart(cultures: Cultures, digits: int) -> mpf | None:
    """The maximum under Lea-Coulson with no plating, times Stewart's factor."""
    unplated = replace(cultures, models=(LeaCoulson(),) * len(cultures.outcomes))
    if len(set(cultures.models)) > 1 or unplated.unbounded:
        return None

    factor = stewart_factor(cultures.models[0].plating)

    def compute(curve: Curve) -> list[arb]:
        t = Search(curve, arb(0)).t
        return [arb(0) if t is None else curve.m(t) * accurate_ball(factor)]

    return certified(unplated, compute, digits, "Stewart's estimate")[0]


def _quantile(counts: Sequence[int], p: sympy.Rational) -> sympy.Rational:
    """Interpolated as R does by default."""
    ordered, place = sorted(counts), p * (len(counts) - 1)
    below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
    return below + (place - math.floor(place)) * (above - below)


def _proven(formula: Callable[[], arb], digits: int, what: str) -> mpf:
    goal = target_bits(digits)
    [ball] = certify(lambda _: [formula()], digits, what, max_bits=4 * goal + 4096)
    return result(ball, digits)
