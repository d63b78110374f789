"""The expansion of the tail, in units of numpy's recurrence, which takes about 0.75 s."""

from tests.benchmarks.harness import fresh, numpy_seconds, report

SETUP = "import sympy, ldexact as ld; r, *s = sympy.symbols('r s:6'); ld.LeaCoulson()"
SYMBOLS = "plating=s[0], death=s[1], fitness=s[2], lag=s[3], cv=s[4], background=s[5]"


def main():
    for name, given, order, units in [
        ("the plain model", "", 10, 1.3),
        ("the plain model", "", 20, 80),
        ("six symbols", SYMBOLS, 3, 1.3),
    ]:
        time = fresh(SETUP, f"ld.LeaCoulson({given}).tail(r, {order})", repeats=2)[0]
        title = f"The tail of {name} to order {order}: units"
        report(title, time / numpy_seconds(), at_most=units, detail=f"{time:.2f} s")
