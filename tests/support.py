"""Reference values, and comparisons at many digits."""

import json
from pathlib import Path

import mpmath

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
