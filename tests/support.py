"""Reference values, and comparisons at many digits."""

import doctest
import json
from pathlib import Path

import mpmath
import sympy

from ldexact.models import build

ROOT = Path(__file__).parent.parent
# From a separate ball-arithmetic program, which rSalvador, flan and mlemur confirm to 13-15 digits.
REFERENCE = json.loads((ROOT / "tests/data/reference.json").read_text())
# From quadrature and root finding at 400 bits, unproven; the peers agree where they are sound.
LAWS = json.loads((ROOT / "tests/data/laws.json").read_text())


def model_of(case):
    parameters = dict(case["model"])
    return build(parameters.pop("family"), parameters)


def agree(found, expected, digits):
    """Whether two numbers differ by less than one unit in the last of `digits` places."""
    with mpmath.workdps(digits + 20):
        expected = mpmath.mpf(expected)
        if not expected:
            return found == 0
        unit = 10 ** (mpmath.floor(mpmath.log10(abs(expected))) + 1 - digits)
        return abs(mpmath.mpf(found) - expected) < unit


def _is_finite(value):
    if hasattr(value, "coeffs"):
        return all(map(_is_finite, value.coeffs()))
    return value.is_finite() if hasattr(value, "is_finite") else True


def encloses(ball, value):
    """Whether a finite ball, or polynomial of balls, contains a value. NaN would contain any."""
    return _is_finite(ball) and _is_finite(value) and ball.contains(value)


def overlaps(one, other):
    """Whether two finite balls, or polynomials of balls, overlap. NaN would overlap any."""
    return _is_finite(one) and _is_finite(other) and one.overlaps(other)


def value_and_derivative(coefficients, point):
    """Of a polynomial, lowest power first. mpmath's versions disagree on polyval's order."""
    value = derivative = 0
    for coefficient in reversed(coefficients):
        value, derivative = value * point + coefficient, derivative * point + value
    return value, derivative


class ExampleChecker(doctest.OutputChecker):
    """The examples show what sympy 1.14 prints. Later versions order a sum's terms otherwise."""

    def check_output(self, want, got, optionflags):
        if super().check_output(want, got, optionflags):
            return True
        try:
            return not sympy.__version__.startswith("1.14") and sympy.S(want) == sympy.S(got)
        except (sympy.SympifyError, TypeError):
            return False
