"""The limit on the work of sympy's searches."""

import itertools
import pkgutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy
from sympy import Rational
from sympy.polys import densearith, densetools, galoistools

from ldexact import x
from ldexact.symbolic import work_limit
from ldexact.symbolic.work_limit import attempt, attempt_rewrite
from tests.models.user.test_custom import close
from tests.support import ROOT

k = sympy.Symbol("k", integer=True, nonnegative=True)
RING, u, v = sympy.ring("u, v", sympy.ZZ)
SUM, LONG = x + 1, 7**2000
LINE = sympy.Poly(x + 1)
POINT = pkgutil.resolve_name("sympy.ntheory.ecm:Point")(11, 16, 7, 29)

# For each checkpoint, some work that passes no other.
WORK = {
    "sympy:Basic.__new__": lambda n: sympy.Basic(),
    "sympy:Basic.args.fget": lambda n: SUM.args,
    "sympy:Basic.__hash__": lambda n: hash(x),
    "sympy.core.intfunc:igcd": lambda n: sympy.igcd(LONG + n, LONG),
    "sympy.polys.densebasic:dup_strip": lambda n: densearith.dup_mul([1, n], [1, 2], sympy.ZZ),
    "sympy.polys.galoistools:gf_strip": lambda n: galoistools.gf_strip([0, 1]),
    "sympy.polys.galoistools:gf_mul": lambda n: galoistools.gf_mul([], [1, 2], 5, sympy.ZZ),
    "sympy.polys.galoistools:gf_div": lambda n: galoistools.gf_div([1] * 9, [1, 2], 5, sympy.ZZ),
    "sympy.polys.densearith:dup_mul_ground": lambda n: densearith.dup_mul_ground(
        [LONG], 2, sympy.ZZ
    ),
    "sympy.polys.densetools:dup_eval": lambda n: densetools.dup_eval([1] * 4, LONG, sympy.ZZ),
    "sympy:isprime": lambda n: sympy.isprime(LONG),
    "sympy:Poly.factor_list": lambda n: LINE.factor_list(),
    "sympy.polys.rings:PolyElement.__mul__": lambda n: u * v,
    "sympy.polys.rings:PolyElement.leading_expv": lambda n: u.div(v),
    "sympy.polys.sparsetools:smp_leading_expv": lambda n: u.div(v),
    "sympy.ntheory.ecm:Point.add": lambda n: POINT.mont_ladder(5),
    "mpmath.libmp:mpf_add": lambda n: mpmath.mpf(n) + 1,
}


def endless(expr):
    """After its first rounds, this only looks up what sympy has cached."""
    for _ in range(100_000):
        expr = abs(sympy.expand(expr))
    return expr


def rounds_until_stopped(work, max_steps, most=10_000):
    rounds = itertools.count()

    def search(expr):
        for n in itertools.islice(rounds, most):
            work(n)
        return expr

    assert attempt(search, x, max_steps) is None
    return next(rounds)


@pytest.mark.parametrize("checkpoint", work_limit.CHECKPOINTS)
def test_each_checkpoint_stops_a_search(checkpoint):
    assert rounds_until_stopped(WORK[checkpoint], 100) <= 101


def test_the_steps_are_counted_exactly():
    assert rounds_until_stopped(lambda n: SUM.args, 500) == 501


def test_a_long_product_is_stopped_before_it_starts():
    long = sum(u**j for j in range(100))
    assert rounds_until_stopped(lambda n: long * long, 100) == 1


@pytest.mark.parametrize(
    "expr", [sympy.exp(797 - 2 * k) - 1, sympy.exp(1797 - 2 * k) - k - 1, sympy.exp(1680) * k - k]
)
def test_factoring_of_a_high_degree_is_stopped(expr):
    assert attempt(sympy.factor, expr, 20_000) is None


def test_a_search_of_sympys_own_is_stopped():
    term = 1 / ((k + 1) ** 9 * (k + Rational(1, 3)) ** 7 * (k**2 + 2) ** 3)
    assert attempt(lambda e: sympy.summation(e, (k, 0, sympy.oo)), term, 5000) is None


def test_a_stopped_search_restores_sympy_and_mpmath():
    def search(expr):
        mpmath.mp.prec = 7
        with sympy.evaluate(False):
            return endless(expr)

    before = sympy.Basic.__new__.__code__, mpmath.mp.prec
    assert attempt(search, SUM, 500) is None
    assert attempt_rewrite(search, SUM, 500) == SUM
    assert (sympy.Basic.__new__.__code__, mpmath.mp.prec) == before
    assert x + x == 2 * x


def test_a_stop_does_not_cut_short_sympys_first_use():
    """In a new process, sympy has yet to import its units and build its table of integrals."""
    program = """
import sympy
from sympy.integrals import meijerint
from ldexact.symbolic.work_limit import attempt

x = sympy.Symbol("x", positive=True)
f = sympy.besselj(0, x) * sympy.exp(-x)
integral = lambda e: sympy.simplify(sympy.integrate(e, (x, 0, sympy.oo), meijerg=True))
stopped = [attempt(integral, f, 4**n) for n in range(7)]
assert stopped == [None] * 7, stopped
assert integral(f) == 1 / sympy.sqrt(2)
"""
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)


@pytest.mark.parametrize("kind", ["trace", "profile"])
def test_a_users_tracer_keeps_getting_events(kind):
    get_hook, set_hook = getattr(sys, f"get{kind}"), getattr(sys, f"set{kind}")
    called, hooks, earlier = set(), [], get_hook()

    def hook(frame, event, argument):
        called.add(frame.f_code.co_name)

    def search(expr):
        hooks.append(get_hook())
        return endless(expr)

    set_hook(hook)
    try:
        found = attempt(search, SUM, 500)
        hooks.append(get_hook())
    finally:
        set_hook(earlier)
    assert found is None
    assert hooks == [hook, hook]
    assert {"endless", "expand"} <= called


def test_a_search_in_a_thread_is_stopped_and_charged_only_for_its_own_work():
    started, go_on = threading.Event(), threading.Event()

    def work(n):
        started.set()
        assert go_on.wait(60)
        return SUM.args

    with ThreadPoolExecutor(1) as pool:
        rounds = pool.submit(rounds_until_stopped, work, 100)
        assert started.wait(60)
        walked = [SUM.args for _ in range(1000)]
        go_on.set()
    assert (rounds.result(), len(walked)) == (101, 1000)


def test_the_outer_search_is_still_limited_after_an_inner_one():
    assert rounds_until_stopped(lambda n: attempt(endless, SUM, 20), 100) <= 101


def test_a_search_that_fails_decides_nothing():
    assert attempt(lambda e: sympy.Poly(e, x), sympy.sin(x)) is None


def test_long_exponents_are_not_taken_for_degrees():
    exponent = Rational("0.8333333333333334")
    weight = 2 ** (-exponent * k) - 2 ** (-exponent * (k + 1))
    factored = attempt(sympy.factor, weight)
    assert factored.is_Mul
    assert close(factored.subs(k, 3).evalf(35), weight.subs(k, 3).evalf(35))
