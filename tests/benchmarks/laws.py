"""An inoculum, a lag, a cv and a background at 30 digits, beside the model without them."""

from tests.benchmarks.harness import fresh, numpy_seconds, report

SETUP = "import ldexact as ld; ld.LeaCoulson().pmf(1, 1); ld.Likelihood, ld.datasets.EXPERIMENT_A"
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


def main():
    to_the_end = "model.pmf(range(10**5 + 1), 2, 30)"
    plain = seconds("", to_the_end)
    for given in PARAMETERS:
        time = seconds(given, to_the_end)
        name = f"To 10^5 with {given}: time over plain"
        report(name, time / plain, at_most=8, detail=f"{time:.2f} s, plain {plain:.2f} s")
    jackpot = "ld.Likelihood(model, [*ld.datasets.EXPERIMENT_A.counts, 10**5]).maximize(digits=30)"
    for given in PARAMETERS:
        time = seconds(given, jackpot)
        name = f"A fit with a count of 10^5 and {given}: units"
        report(name, time / numpy_seconds(), at_most=10, detail=f"{time:.2f} s")
