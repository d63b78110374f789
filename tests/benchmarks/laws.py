"""The laws beyond the paper at 30 digits, beside the model without them or numpy's recurrence."""

from tests.benchmarks.harness import fresh, numpy_seconds, report

SETUP = "import ldexact as ld; ld.LeaCoulson().pmf(1, 1); ld.Likelihood, ld.datasets.EXPERIMENT_A"
JACKPOT = "ld.Likelihood(model, [*ld.datasets.EXPERIMENT_A.counts, 10**5]).maximize(digits=30)"
PARAMETERS = (
    "inoculum=1e-12",
    "inoculum=1e-4",
    "inoculum=0.01",
    "inoculum=0.9",
    "lag=2",
    "lag=10",
    "lag=10, fitness=0.8",
    "cv=1e-6",
    "cv=0.3",
    "cv=3",
    "background=2",
)


def seconds(given, work):
    return fresh(SETUP, f"model = ld.LeaCoulson({given}); {work}", repeats=2)[0]


def lattices():
    """Two laws of lifetimes with a mean near 32 steps, and the finite culture."""
    unit = numpy_seconds()
    for first, last in (24, 40), (1, 64):
        lifetimes = f"lifetimes=dict.fromkeys(range({first}, {last + 1}), 1)"
        for given in "plating=1", "plating=0.1", "plating=0.3, death=0.1, fitness=1.25":
            work = f"ld.BellmanHarris({lifetimes}, {given}).pmf(range(1001), 2, 30)"
            time = fresh(SETUP, work, repeats=1)[0]
            name = f"Lifetimes {first}-{last}, {given}: units"
            report(name, time / unit, at_most=10, detail=f"{time:.2f} s to r = 1000")
    finite = "model = ld.Haldane(generations=30, founders=1000)"
    for name, work in [
        ("to 10^5", "model.pmf(range(10**5 + 1), 2, 30)"),
        ("one count of 10^9", "model.pmf(10**9, 2, 30)"),
        ("a fit with a count of 10^5", JACKPOT),
    ]:
        time = fresh(SETUP, f"{finite}; {work}", repeats=1)[0]
        report(f"10^12 cells, {name}: units", time / unit, at_most=10, detail=f"{time:.2f} s")


def stochastic_growth():
    """Bartlett's and Angerer's laws, with up to 10^12 cells."""
    large = "founders=1000, inoculum=1e-9"
    for model, last, m in [
        (f"Angerer({large})", 10**5, 2),
        (f"Angerer({large})", 10**5, 800),
        (f"Bartlett({large})", 10**5, 2),
        (f"Bartlett({large}, plating=0.7)", 10**5, 800),
        ("Bartlett(founders=100, inoculum=0.1)", 10**5, 2),
        (f"Bartlett({large}, fitness=1.3, plating=0.9)", 2000, 2),
        (f"Bartlett({large}, fitness=0.7, death=0.1)", 200, 2),
    ]:
        time = fresh(SETUP, f"ld.{model}.pmf(range({last + 1}), {m}, 30)", repeats=1)[0]
        detail = f"{time:.2f} s to r = {last} at m = {m}"
        report(f"{model}: units", time / numpy_seconds(), at_most=10, detail=detail)


def integrals():
    """An Integral in Custom's H, with the time to make the model."""
    setup = f"{SETUP}; from sympy import *; x, t = ld.x, Symbol('t')"
    clone = "x / (x + (1 - x) * exp(20 - t))"
    for name, integrand, limits in [
        ("critical clones", "1 - (1 - x) / (1 + t * (1 - x))", "0, 1000"),
        ("logistic growth", f"diff(1 / (1 + 10**6 * exp(-t)), t) * {clone}", "0, 20"),
        ("a singular end", "x / (x + (1 - x) / t) / sqrt(t)", "0, 1"),
    ]:
        model = f"H = Integral({integrand}, (t, {limits})); model = ld.Custom(H - H.subs(x, 0))"
        time = fresh(setup, f"{model}; model.pmf(range(1001), 2, 30)", repeats=1)[0]
        detail = f"{time:.2f} s to r = 1000"
        report(f"Integral, {name}: units", time / numpy_seconds(), at_most=10, detail=detail)


def main():
    integrals()
    lattices()
    stochastic_growth()
    to_the_end = "model.pmf(range(10**5 + 1), 2, 30)"
    plain = seconds("", to_the_end)
    for given in PARAMETERS:
        time = seconds(given, to_the_end)
        name = f"To 10^5 with {given}: time over plain"
        report(name, time / plain, at_most=8, detail=f"{time:.2f} s, plain {plain:.2f} s")
    for given in PARAMETERS:
        time = seconds(given, JACKPOT)
        name = f"A fit with a count of 10^5 and {given}: units"
        report(name, time / numpy_seconds(), at_most=10, detail=f"{time:.2f} s")
