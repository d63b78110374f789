"""For the test suites of other projects."""

from typing import Any

from ldexact.common.argument_types import Number, Numbers
from ldexact.models.base import Model
from ldexact.verification import Report, verify
from ldexact.verification.run import Subject

__all__ = ["assert_matches"]


def assert_matches(
    function: Subject,
    model: Model,
    m: Number | Numbers | None = None,
    max_r: Number | None = None,
    require: Number = 10,
    **options: Any,
) -> Report:
    """Raise an AssertionError that holds the report, unless `ld.verify` passes the function.

    `model`, `m`, `max_r`, `require` and the `options` are those of `ld.verify`, whose report it
    gives. By default m runs from 1e-9 to the values at which exp(-alpha m) underflows in float64.

    >>> import ldexact as ld
    >>> mss = ld.backends.get("mss", ld.Haldane())
    >>> report = ld.testing.assert_matches(mss, ld.Haldane(), m=2, max_r=50)
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    report = verify(function, model, m, max_r, require, **options)
    if not report.passed:
        raise AssertionError(str(report))
    return report
