"""An assertion with which other projects' test suites check their results against ours."""

from typing import Any

from ldexact.common.argument_types import Number, Numbers
from ldexact.models.base import Model
from ldexact.verification import Report, verify
from ldexact.verification.run import Subject
from ldexact.verification.subjects.request import DEFAULT_REQUIRE

__all__ = ["assert_matches"]


def assert_matches(
    function: Subject,
    model: Model,
    m: Number | Numbers | None = None,
    max_r: Number | None = None,
    require: Number = DEFAULT_REQUIRE,
    **options: Any,
) -> Report:
    """Assert that `ld.verify` passes a function, a file of results or a table.

    Parameters
    ----------
    function : callable, path or Table
        What to check, as for `ld.verify`.
    model : Model
        The model that it should follow.
    m : number or list of numbers, optional
        Where to check it. By default m runs from 1e-9 to the values at which Pr(R = 0) underflows
        in float64.
    max_r : int, optional
        The last count to check. A function is called with 1000 by default.
    require : number, default 10
        The correct digits that each rounded value must have. If it is left out, a table of decimals
        is held to its own digits.
    **options
        `kind`, `counts`, `level`, `cells` and `cultures`, as for `ld.verify`. With ``kind="h"``,
        `max_r` is the last clone size, and there is no m.

    Returns
    -------
    Report
        The report, which has passed.

    Raises
    ------
    AssertionError
        If the check fails. Its message is the text of the report.

    Examples
    --------
    >>> import ldexact as ld
    >>> mss = ld.backends.get("mss", ld.Haldane())
    >>> report = ld.testing.assert_matches(mss, ld.Haldane(), m=2, max_r=50)
    >>> def h(max_k):
    ...     return [1 / (k * (k + 1)) for k in range(1, max_k + 1)]
    >>> report = ld.testing.assert_matches(h, ld.LeaCoulson(), kind="h")
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    report = verify(function, model, m, max_r, require, **options)
    if not report.passed:
        raise AssertionError(str(report))
    return report
