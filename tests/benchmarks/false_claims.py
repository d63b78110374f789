"""How often verify names a cause for an error that has none of its causes."""

from collections import Counter

import numpy as np

import ldexact as ld

MODELS = [
    ld.LeaCoulson(),
    ld.LeaCoulson(plating=0.5),
    ld.LeaCoulson(fitness=0.8, death=0.1),
    ld.LeaCoulson(inoculum=0.01, cv=0.2),
    ld.Haldane(),
]
TRIALS = 200


def probabilities(rng, model):
    """Relative errors of many shapes and sizes."""
    m, n = float(rng.choice([0.01, 0.5, 2, 10, 50, 740])), int(rng.choice([5, 30, 150]))
    r, noise = np.arange(n + 1), rng.normal(size=n + 1)
    shapes = [noise, noise * (r > n / 2), r == rng.integers(n), r / n, 1, np.sqrt(r), r % 2]
    error = rng.choice([-1, 1]) * 10 ** rng.uniform(-9, -1.5) * shapes[rng.integers(len(shapes))]
    values = np.array(model.pmf(range(n + 1), m, 17), dtype=float) * (1 + error)
    return ld.verify(lambda m, max_r: values, model, m, n)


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
    return ld.verify(lambda _: printed, model, counts=counts, kind="mle", require=3)


def samples(rng, model):
    """A share of the counts lost, doubled, capped, raised by one or rounded to tens."""
    counts = np.array(ld.simulate(model, 2, 20_000, rng), dtype=float)
    faults = [0 * counts, 2 * counts, counts.clip(0, 30), counts + 1, counts.round(-1)]
    hit = rng.random(len(counts)) < 10 ** rng.uniform(-1.3, 0)
    return ld.verify(np.where(hit, faults[rng.integers(5)], counts), model, 2, kind="sample")


def main():
    for perturbed in (probabilities, estimates, samples):
        rng = np.random.default_rng(1)
        reports = [perturbed(rng, MODELS[trial % len(MODELS)]) for trial in range(TRIALS)]
        failed = [found for found in reports if not found.passed]
        claims = Counter(found.diagnoses[0].kind for found in failed if found.diagnoses)
        print(f"Perturbed {perturbed.__name__}: {claims.total()} of {len(failed)}", dict(claims))
