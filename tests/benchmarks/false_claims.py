"""How often verify names a false cause, and how often it finds a true one.

Each trial returns a report, and the kinds of cause that would be true of it.
"""

from collections import Counter

import numpy as np

import ldexact as ld
from tests.verification.textbook import by_fft, with_lgamma

MODELS = [
    ld.LeaCoulson(),
    ld.LeaCoulson(plating=0.5),
    ld.LeaCoulson(fitness=0.8, death=0.1),
    ld.LeaCoulson(inoculum=0.01, cv=0.2),
    ld.Haldane(),
]


def probabilities(rng, model):
    """Relative errors of many shapes and sizes."""
    m, n = float(rng.choice([0.01, 0.5, 2, 10, 50, 740])), int(rng.choice([5, 30, 150]))
    r, noise = np.arange(n + 1), rng.normal(size=n + 1)
    shapes = [noise, noise * (r > n / 2), r == rng.integers(n), r / n, 1, np.sqrt(r), r % 2]
    error = rng.choice([-1, 1]) * 10 ** rng.uniform(-9, -1.5) * shapes[rng.integers(len(shapes))]
    values = np.array(model.pmf(range(n + 1), m, 17), dtype=float) * (1 + error)
    return ld.verify(lambda m, max_r: values, model, m, n), set()


def estimates(rng, model):
    """Each value 0.3% to 50% off, which is past an optimiser's, and printed to 4 to 17 digits."""
    counts = np.minimum(ld.simulate(model, rng.choice([1, 3, 10]), 25, rng), 3000).tolist()
    fit = ld.Likelihood(model, counts).maximize()
    values = np.array([fit.m, fit.lower, fit.upper], dtype=float)[: rng.choice([1, 3])]
    spoiled = slice(rng.integers(2) if len(values) > 1 else 0, None)
    size = len(values[spoiled])
    values[spoiled] *= 1 + rng.choice([-1, 1], size) * 10 ** rng.uniform(-2.5, -0.3, size)
    digits = rng.choice([4, 7, 17])
    printed = [f"{value:.{digits - 1}e}" for value in values]
    return ld.verify(lambda _: printed, model, counts=counts, kind="mle", require=3), set()


def samples(rng, model):
    """A share of the counts lost, doubled, capped, raised by one or rounded to tens."""
    counts = np.array(ld.simulate(model, 2, 20_000, rng), dtype=float)
    faults = [0 * counts, 2 * counts, counts.clip(0, 30), counts + 1, counts.round(-1)]
    hit = rng.random(len(counts)) < 10 ** rng.uniform(-1.3, 0)
    return ld.verify(np.where(hit, faults[rng.integers(5)], counts), model, 2, kind="sample"), set()


def rounding_growth(rng, _):
    """Koch's recurrence with each h_k from lgamma, whose rounding error grows with k."""
    fitness, m = round(rng.uniform(0.4, 2), 1), float(rng.choice([0.01, 0.1, 1, 5, 30]))
    n, require = int(rng.choice([300, 1000, 2000])), int(rng.choice([13, 14]))
    model = ld.LeaCoulson(fitness=fitness)
    return ld.verify(lambda m, n: with_lgamma(m, n, fitness), model, m, n, require), {"rounding"}


def fft_noise(rng, _):
    """The exponential of a series by FFT, whose error is absolute."""
    fitness, m = round(rng.uniform(0.3, 1), 1), float(rng.choice([0.01, 0.1, 1, 5, 30, 100]))
    n, model = int(rng.choice([100, 300, 1000])), ld.LeaCoulson(fitness=fitness)
    program = [ld.backends.get("fft", model), lambda m, n: by_fft(m, n, fitness)][rng.integers(2)]
    return ld.verify(program, model, m, n, 13), {"noise-floor"}


def dropped_cultures(rng, model):
    """The first, the last or any one or two cultures left out, of 20 to 5,000."""
    size = int(rng.choice([20, 300, 5000]))
    counts = np.minimum(ld.simulate(model, rng.choice([0.5, 2]), size, rng), 200).tolist()
    dropped = [[0], [-1], rng.choice(size, 1), rng.choice(size, 2, replace=False)][rng.integers(4)]
    kept = np.delete(counts, dropped).tolist()
    fit, digits = ld.Likelihood(model, kept).maximize(), rng.choice([6, 10, 17])
    values = [fit.m, fit.lower, fit.upper][: rng.choice([1, 3])]
    printed = [f"{float(value):.{digits - 1}e}" for value in values]
    rests = [
        ("culture-dropped", counts[1:]),
        ("culture-dropped", counts[:-1]),
        ("zeros-dropped", filter(None, counts)),
    ]
    true = {kind for kind, rest in rests if sorted(rest) == sorted(kept)}
    return ld.verify(lambda _: printed, model, counts=counts, kind="mle", require=5), true


TRIALS = {
    probabilities: 200,
    estimates: 200,
    samples: 200,
    rounding_growth: 100,
    fft_noise: 100,
    dropped_cultures: 100,
}


def measure(trial, times):
    rng = np.random.default_rng(1)
    results = [trial(rng, MODELS[i % len(MODELS)]) for i in range(times)]
    failed = [({d.kind for d in found.diagnoses}, true) for found, true in results if not found]
    false = Counter(min(named - true) for named, true in failed if named - true)
    found = [bool(named & true) for named, true in failed if true]
    print(
        f"{trial.__name__}: a false cause in {false.total()} of {len(failed)} failures",
        dict(false),
        f"and the true one in {sum(found)} of {len(found)}" * bool(found),
        flush=True,
    )


def main():
    for trial, times in TRIALS.items():
        measure(trial, times)
