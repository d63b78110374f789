"""The limit on the work of seeking causes, and the record of those that it left untried.

Work is counted in microseconds, as formulas estimate them from the model and the counts. No clock
is read, so a report is the same on every machine. The constants were measured at 128 to 160 bits
on a machine that takes 0.75 s for numpy's recurrence to 10^5.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from ldexact.common.errors import LdexactError, LimitError
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.models.base import Model

_ALLOWANCE = 5e6  # for any verification
_EVALUATIONS = 15  # more for each failure, in evaluations under the model that was asked for
_MAX_SHARE = 1 / 3  # of what is left that one step may take, so that cheaper causes get their turn

_CALL = 700  # any evaluation
_TERM, _TERM_WITHOUT_KERNEL = 15, 50  # each term of a series, for laws with and without a kernel
_LEAST_LARGE_COUNT = 2000  # below about this, a kernel for large counts declines
_BITS = 160


def _kernel(model: Model) -> LargeCountKernel | None:
    return None if model.rep.label.symbols else model.rep.large_count_kernel


def evaluation_cost(model: Model, counts: Iterable[int], m: float) -> float:
    """Return the cost of these counts' probabilities at one m, by a series or one at a time."""
    ordered, kernel = sorted({0, *counts}, reverse=True), _kernel(model)
    if kernel is None:
        return _CALL + _TERM_WITHOUT_KERNEL * ordered[0]
    totals, singly = [], 0.0
    for r in ordered:
        totals.append(singly + _TERM * r)
        if r < _LEAST_LARGE_COUNT:
            break
        singly += kernel.cost(r, m, _BITS)
    return _CALL + min(totals)


def _setup_cost(model: Model) -> float:
    """Return the cost of preparing a law's kernel, which grows steeply as the fitness falls."""
    given = model.parameters
    has_integral = bool(given.get("lag") or given.get("inoculum"))
    return float(5000 + 60_000 * has_integral + 5000 * float(given.get("fitness", 1)) ** -1.4)


class Budget:
    """The work that is left for one verification, and the kinds of cause that it did not cover."""

    def __init__(self, model: Model) -> None:
        self._left = _ALLOWANCE
        self._prepared = {model}  # the models whose kernels are paid for
        self._kind = ""
        self._untried: dict[str, None] = {}

    def allow_for(self, evaluation: float) -> None:
        """Add to the budget for a failure whose own evaluation has this cost."""
        self._left += _EVALUATIONS * evaluation

    @contextmanager
    def trying(self, kind: str) -> Iterator[None]:
        """Try a cause of this kind, and go on without it if it is refused or cannot be computed."""
        outer, self._kind = self._kind, kind
        try:
            with suppress(LdexactError):
                yield
        finally:
            self._kind = outer

    def spend(self, cost: float) -> None:
        """Deduct a cost, or record the present kind as untried and raise LimitError."""
        if cost > _MAX_SHARE * self._left:
            self._untried[self._kind] = None
            raise LimitError("this cause would take too long to try")
        self._left -= cost

    def spend_on(self, model: Model, counts: Iterable[int], m: float) -> None:
        """Spend the cost of these counts' probabilities at one m."""
        wanted = list(counts)
        is_new = max(wanted, default=0) >= _LEAST_LARGE_COUNT and model not in self._prepared
        setup = _setup_cost(model) if is_new and _kernel(model) else 0
        self.spend(evaluation_cost(model, wanted, m) + setup)
        if setup:
            self._prepared.add(model)

    def notes(self) -> list[str]:
        """Return the note that names the kinds of cause that were not tried in full, if any."""
        kinds = ", ".join(self._untried)
        return [f"some causes were left untried, as they would take too long: {kinds}"] * bool(
            kinds
        )
