"""A wrong choice in ldexact.tuning may cost time or bring a refusal, but never changes a digit.

Each file in calls/ lists public calls. A call runs once as it is, and then several times with the
results of tuning's functions changed at random. LDEXACT_SPOILS sets how many times.
"""

import enum
import importlib
import inspect
import os
import pkgutil
import random
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from flint import ctx
from mpmath import mpf

import ldexact as ld
from ldexact import tuning

SEEDS = range(int(os.environ.get("LDEXACT_SPOILS", "4")))
# Past either of these, a run's choices are left as they are, so that it ends soon.
MOST_SPOILS, MOST_BITS = 12, 1000


def modules_of(package):
    found = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    return [importlib.import_module(one.name) for one in found if "__main__" not in one.name]


MODULES = modules_of(ld)
CHOOSERS = {
    value: f"{module.__name__}.{name}"
    for module in modules_of(tuning)
    for name, value in vars(module).items()
    if not name.startswith("_") and callable(value) and not inspect.isclass(value)
    if getattr(value, "__module__", None) == module.__name__
}
# Each place where a module holds one of them.
IMPORTS = [
    (module, name, value)
    for module in MODULES
    for name, value in vars(module).items()
    if callable(value) and any(value is chooser for chooser in CHOOSERS)
]
CALLS = {
    f"{path.stem}-{number}": call
    for path in sorted(Path(__file__).with_name("calls").glob("[a-z]*.py"))
    for number, call in enumerate(importlib.import_module(f"tests.tuning.calls.{path.stem}").CALLS)
}


def spoiled(value, rng):
    """Other data of the same type and signs. This also checks that a choice is plain data."""
    if isinstance(value, tuple | list):
        items = [spoiled(item, rng) for item in value]
        items = [rng.choice(pair) for pair in zip(items, value, strict=True)]
        return value._make(items) if hasattr(value, "_make") else type(value)(items)
    if isinstance(value, enum.Enum):
        return rng.choice(list(type(value)))
    if value is None or type(value) is bool:
        return value if value is None else not value
    assert type(value) in (int, float, Fraction), f"tuning returned {type(value)}"
    factor = Fraction(4 ** (rng.uniform(-1, 1) * rng.choice([1, 1, 0.1]))).limit_denominator(256)
    if value == 0:
        return type(value)(rng.randint(0, 3))
    if type(value) is int:
        return max(1, round(abs(value) * factor)) * (1 if value > 0 else -1)
    return value * type(value)(factor)


class Spoiler:
    """Stands between the package and tuning, wherever a function of tuning is imported."""

    def __init__(self, patch):
        self.seed, self.reached, self._inside = None, set(), False
        for module, name, chooser in IMPORTS:
            patch.setattr(module, name, self._wrapped(chooser))

    def run(self, call, seed=None):
        """What a call gives with empty caches; with no seed, nothing is spoiled."""
        self.seed, self._rng, self.spoils = seed, random.Random(seed), []
        self._share = self._rng.choice([0.2, 0.5, 0.9])
        clear_caches()
        try:
            return call()
        finally:
            clear_caches()

    def _wrapped(self, chooser):
        def choose(*args, **kwargs):
            self.reached.add(CHOOSERS[chooser])
            if self._inside:  # tuning's calls to itself are its own affair
                return chooser(*args, **kwargs)
            self._inside = True
            try:
                honest = chooser(*args, **kwargs)
            finally:
                self._inside = False
            other = spoiled(honest, self._rng)
            wanted = (
                self.seed is not None and len(self.spoils) < MOST_SPOILS and ctx.prec < MOST_BITS
            )
            if not (wanted and self._rng.random() < self._share):
                return honest
            self.spoils.append(f"{CHOOSERS[chooser]}: {honest} -> {other}")
            print(self.spoils[-1][:400], file=sys.stderr)  # shown if the test fails
            return other

        return choose


@cache
def _caches():
    holders = [*MODULES, *(v for m in MODULES for v in vars(m).values() if inspect.isclass(v))]
    ours = [h for h in holders if inspect.ismodule(h) or h.__module__.startswith("ldexact")]
    return [v for holder in ours for v in vars(holder).values() if hasattr(v, "cache_clear")]


def clear_caches():
    for cached in _caches():
        cached.cache_clear()


_caches()  # found before any function is wrapped


def same(found, expected):
    """Whether two results show the same digits, or else differ only beyond those that they show."""
    if isinstance(expected, dict):
        return found.keys() == expected.keys() and same([*found.values()], [*expected.values()])
    if isinstance(expected, list | tuple):
        return len(found) == len(expected) and all(map(same, found, expected))
    return repr(found) == repr(expected) or (
        isinstance(expected, mpf) and abs(found / expected - 1) < mpf(10) ** -(expected.digits + 1)
    )


@pytest.mark.parametrize("name", CALLS)
def test_the_same_digits_or_a_refusal(name, monkeypatch):
    spoiler, answers = Spoiler(monkeypatch), 0
    expected = spoiler.run(CALLS[name])
    for seed in SEEDS:
        print(f"seed {seed}", file=sys.stderr)
        try:
            found = spoiler.run(CALLS[name], f"{name} {seed}")
        except ld.LdexactError:
            continue
        answers += 1
        assert same(found, expected), (found, expected)
    assert answers, "every run was refused, which shows nothing"


def test_the_calls_reach_every_choice(monkeypatch):
    spoiler = Spoiler(monkeypatch)
    for call in CALLS.values():
        spoiler.run(call)
    assert set(CHOOSERS.values()) - spoiler.reached == set()


def test_a_choice_that_a_digit_rests_on_is_noticed(monkeypatch):
    spoiler = Spoiler(monkeypatch)

    def trusting():
        return tuning.costs.cheapest_split([1, 2, 3], [5, 5, 5])

    assert not all(same(spoiler.run(trusting, seed), 3) for seed in range(10))
