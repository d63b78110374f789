"""Each case against the model that was asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

from ldexact.common.progress import track
from ldexact.models.base import Model
from ldexact.verification.cases.base import Case, Mask, Scores, Variant


@dataclass(frozen=True)
class Outcome:
    """A case, scored against the model that was asked for."""

    case: Case
    scores: Scores
    failing: Mask


def judge(cases: Sequence[Case], model: Model, require: float) -> list[Outcome]:
    """Score every row, and mark those that fail."""
    return [judge_case(case, model, require) for case in track(cases, "comparing")]


def judge_case(case: Case, model: Model, require: float) -> Outcome:
    """The same for one case."""
    scores = case.score(Variant(model), case.everything)
    return Outcome(case, scores, case.failing(scores, require))
