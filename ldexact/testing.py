"""For the test suites of other projects."""

from typing import Any

from ldexact.models.base import Model
from ldexact.verification import Report, verify

__all__ = ["assert_matches"]


def assert_matches(
    function: Any,
    model: Model,
    m: object = None,
    max_r: object = None,
    require: object = 10,
    **options: Any,
) -> Report:
    """Raise an AssertionError that holds the report, unless `ld.verify` passes the function.

    The arguments are those of `ld.verify`. By default m runs from 1e-9 to the values at which
    exp(-alpha m) underflows in float64.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    report = verify(function, model, m, max_r, require, **options)
    if not report.passed:
        raise AssertionError(str(report))
    return report
