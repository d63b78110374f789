"""The classical estimates of m: the P0, median, mean and generating-function methods.

Each is a proven value of its formula, and only approximates m. Rosche and Foster (2000) review
most of them. The formulas take and return balls, at the working precision. Those that define m by
an equation are solved with Lambert's W, for which W(z) exp(W(z)) = z.

Below, v is the median count divided by the fraction plated, alpha is the mean number of visible
clones for each mutation, and H is the generating function of their sizes, with H(1) = alpha.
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
    """Return every estimate by name, with None for each that these cultures do not define."""
    for model in set(cultures.models):
        model.rep.require_numbers()
    found: dict[str, mpf | None] = dict.fromkeys(NAMES)
    for name, formula in formulas(cultures).items():
        found[name] = _proven(formula, digits, f"the {name} estimate")
    found["stewart"] = stewart(cultures, digits)
    return found


def summarize_classical(estimates: Mapping[str, mpf | None], digits: int) -> Summary:
    """Return the description from which the estimates' text and records are made."""
    lines = [
        (f"m by {name}", "undefined" if value is None else f"{{{name}}} (an approximation)")
        for name, value in estimates.items()
    ]
    return Summary(
        "Classical approximations of m", estimates, lines, digits, none_is_undefined=True
    )


def formulas(cultures: Cultures) -> dict[str, Callable[[], arb]]:
    """Return the closed formulas that these cultures define, each ready to evaluate.

    None is defined at unequal platings. A censored or binned count does no harm where its exact
    value would not matter.
    """
    if len(set(cultures.models)) > 1:
        return {}
    clones, outcomes, n = cultures.models[0].rep.clones, cultures.outcomes, len(cultures.outcomes)
    found: dict[str, Callable[[], arb]] = {}
    zeros = sum(outcome.low == 0 for outcome in outcomes)
    if zeros and zeros == outcomes.count(Outcome(0, 0)):
        found["p0"] = partial(p0_method, sympy.Rational(zeros, n), clones)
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
    """Return v, or None if censored or binned counts leave the median undetermined.

    It is determined if it is the same with every count at its lowest and at its highest. All
    cultures must share one plating.
    """
    no_end = max(outcome.r for outcome in cultures.outcomes) + 2  # above every count
    least = _quantile([outcome.low for outcome in cultures.outcomes], sympy.S.Half)
    most = _quantile(
        [int(min(outcome.high, no_end)) for outcome in cultures.outcomes], sympy.S.Half
    )
    return least / cultures.models[0].plating if least == most else None


def p0_method(share: sympy.Rational, clones: CloneLaw) -> arb:
    """Return the m at which Pr(R = 0) = exp(-alpha m) is the `share` of cultures with no colony."""
    return -accurate_ball(share).log() / accurate_ball(clones.safe_alpha)


def lea_coulson_median(v: arb) -> arb:
    """Return the m with v = m (log m + 1.24), which is Lea and Coulson's equation."""
    return v / (v * arb("1.24").exp()).lambertw()


def drake_median(v: arb) -> arb:
    """Return the m with v = m log m, which is Drake's equation."""
    return v / v.lambertw()


def jones_median(v: arb, constants: tuple[str, str] | None = None) -> arb:
    """Return (v - a) / (log v + b), with a = log 2 and b = -log a, which is Jones's formula.

    Programs often round these `constants` to ("0.693", "0.367").
    """
    a, b = map(arb, constants) if constants else (arb(2).log(), -arb(2).log().log())
    return (v - a) / (v.log() + b)


def luria_delbruck_mean(mean: arb, cultures: int) -> arb:
    """Return the m with mean = m log(cultures m), which is Luria and Delbrück's equation."""
    return mean / (mean * cultures).lambertw()


def generating_function(outcomes: Sequence[Outcome], clones: CloneLaw) -> arb:
    """Return the m at which G(z) = exp(-m (alpha - H(z))) is the mean of z^count.

    The counts must be exact. z is 0.8^(1 / (1 + their first decile)), so that z^count is neither
    near 0 nor near 1 for the lower counts. These constants are part of the estimate's definition.
    """
    scale = 1 + _quantile([outcome.low for outcome in outcomes], sympy.Rational(1, 10))
    z = sympy.Rational(4, 5) ** (1 / scale)
    ball = accurate_ball(z)
    total: arb = sum(times * ball**outcome.low for outcome, times in Counter(outcomes).items())
    return -(total / len(outcomes)).log() / accurate_ball(
        clones.safe_alpha - clones.H.xreplace({x: z})
    )


def stewart_factor(plating: sympy.Expr) -> sympy.Expr:
    """Return (e - 1) / (e log e): Stewart's correction of an estimate that ignored a plating e."""
    return sympy.S.One if plating == 1 else (plating - 1) / (plating * sympy.log(plating))


def stewart(cultures: Cultures, digits: int) -> mpf | None:
    """Return Stewart's factor times the maximum under Lea-Coulson, unplated and at equal cells."""
    n = len(cultures.outcomes)
    unplated = replace(cultures, models=(LeaCoulson(),) * n, sizes=(sympy.S.One,) * n)
    if len(set(cultures.models)) > 1 or unplated.unbounded:
        return None

    factor = stewart_factor(cultures.models[0].plating)

    def compute(curve: Curve) -> list[arb]:
        t = Search(curve, arb(0)).t
        return [arb(0) if t is None else curve.m(t) * accurate_ball(factor)]

    return certified(unplated, compute, digits, "Stewart's estimate")[0]


def _quantile(counts: Sequence[int], p: sympy.Rational) -> sympy.Rational:
    """Return the sample quantile, interpolated linearly at the place p (n - 1) as in R."""
    ordered, place = sorted(counts), p * (len(counts) - 1)
    below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
    return below + (place - math.floor(place)) * (above - below)


def _proven(formula: Callable[[], arb], digits: int, what: str) -> mpf:
    """Evaluate a formula at rising precision, until its ball proves `digits`."""
    goal = target_bits(digits)
    [ball] = certify(lambda _: [formula()], digits, what, max_bits=4 * goal + 4096)
    return result(ball, digits)
