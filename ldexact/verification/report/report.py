"""The result of a verification, as data, text, JSON and HTML."""

import json
import math
from dataclasses import dataclass
from typing import NamedTuple

from ldexact.display import html_table, text_table
from ldexact.models.base import Model
from ldexact.verification.cases.number_formats import Floats
from ldexact.verification.causes.diagnoses import Diagnosis

_HEADER = ("m", "r", "of", "given", "true", "digits", "ulps")


class Row(NamedTuple):
    """One value's score. Both figures are None if the true value is too small for the format."""

    m: float | None
    r: int | None
    correct_digits: float | None
    ulps: float | None


class Column(NamedTuple):
    """The scores of the rows at one m."""

    m: float | None
    rs: list[int | None]
    digits: Floats
    ulps: Floats


class Example(NamedTuple):
    """One of the worst rows."""

    m: str | None
    r: int | None
    name: str
    given: str
    true: str
    correct_digits: float
    ulps: float | None


@dataclass(frozen=True)
class Details:
    """What a report shows beyond its public members."""

    inaccurate: bool  # whether a lack of digits is among the reasons
    first_failure_m: str | None
    median_ulps: float | None
    written: str
    worst: tuple[Example, ...]
    columns: tuple[Column, ...]


@dataclass(frozen=True, repr=False, eq=False)
class Report:
    """What `ld.verify` found. It is true if it passed, and prints as a summary.

    correct_digits, median_digits: the worst and the median. They are inf for an exact match.
    ulps: the largest error in units in the last place, or None for exact results.
    first_failure: the first r that fails, or None.
    reasons: why it failed. diagnoses: the likely causes, each with a `kind` and a `message`.
    compared, too_small: how many values were compared, and how many were set apart.
    """

    passed: bool
    model: Model
    require: float
    correct_digits: float
    median_digits: float
    ulps: float | None
    first_failure: int | None
    compared: int
    too_small: int
    reasons: tuple[str, ...]
    diagnoses: tuple[Diagnosis, ...]
    notes: tuple[str, ...]
    rep: Details  # what ldexact's own printing and plots draw on; it is not public

    @property
    def rows(self) -> list[Row]:
        """(m, r, correct_digits, ulps) for every value."""
        return [
            Row(m, r, _known(digits), _known(ulps))
            for m, rs, all_digits, all_ulps in self.rep.columns
            for r, digits, ulps in zip(rs, all_digits.tolist(), all_ulps.tolist(), strict=True)
        ]

    def to_json(self) -> str:
        """The report as JSON. A figure that is not finite is null."""
        document = {
            "passed": self.passed,
            "model": self.model.rep.label.description,
            "require": self.require,
            "correct_digits": self._rounded(self.correct_digits),
            "median_digits": self._rounded(self.median_digits),
            "exact": self.correct_digits == math.inf,
            "ulps": _short(self.ulps),
            "median_ulps": _short(self.rep.median_ulps),
            "first_failure": self.first_failure,
            "first_failure_m": self.rep.first_failure_m,
            "format": self.rep.written,
            "compared": self.compared,
            "too_small": self.too_small,
            "reasons": self.reasons,
            "diagnoses": [
                {key: value for key, value in diagnosis._asdict().items() if value is not None}
                for diagnosis in self.diagnoses
            ],
            "worst": [
                row._asdict()
                | {"correct_digits": self._rounded(row.correct_digits), "ulps": _short(row.ulps)}
                for row in self.rep.worst
            ],
            "notes": self.notes,
        }
        return json.dumps(document, indent=2, allow_nan=False)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        causes = "".join(f"; {kind}" for kind in dict.fromkeys(d.kind for d in self.diagnoses))
        return f"<Report {self._headline()}{causes}>"

    def __str__(self) -> str:
        text = f"{self._headline()}\n{text_table(self._facts())}"
        if self.rep.worst:
            text += f"\n\nworst rows\n{text_table([_HEADER, *self._examples()])}"
        return text

    def _repr_html_(self) -> str:
        worst = html_table("worst rows", self._examples(), _HEADER) if self.rep.worst else ""
        return html_table(self._headline(), self._facts()) + worst

    def _headline(self) -> str:
        verdict = "PASSED" if self.passed else "FAILED"
        if self.reasons and not self.rep.inaccurate:
            return f"{verdict}: {self.reasons[0]}"
        if self.correct_digits == math.inf:
            return f"{verdict}: every value compared is exactly right"
        required = "all" if self.rep.written == "exact" else f"{self.require:g}"
        return f"{verdict}: {self._digits(self.correct_digits)} correct digits, {required} required"

    def _facts(self) -> list[tuple[str, str]]:
        facts = [("model", self.model.rep.label.title)]
        if self.rep.written:
            facts.append(("compared", f"{self.compared:,} ({self.rep.written})"))
        if self.too_small:
            facts.append(("set apart", f"{self.too_small:,} too small for the number format"))
        if self.compared and self.correct_digits < math.inf:
            worst, median = map(self._digits, (self.correct_digits, self.median_digits))
            facts.append(("correct digits", f"worst {worst}, median {median}"))
        if self.ulps is not None:
            facts.append(
                ("error in ulps", f"worst {self.ulps:.3g}, median {self.rep.median_ulps:.3g}")
            )
        where = (("r", self.first_failure), ("m", self.rep.first_failure_m))
        if places := [f"{name} = {value}" for name, value in where if value is not None]:
            facts.append(("first failure", " at ".join(places)))
        facts += [("reason", reason) for reason in self.reasons]
        facts += [("diagnosis", f"{kind}: {message}") for kind, message, _ in self.diagnoses]
        return facts + [("note", note) for note in self.notes]

    def _examples(self) -> list[tuple[str, ...]]:
        return [
            (
                row.m or "-",
                "-" if row.r is None else str(row.r),
                *(row.name, row.given, row.true, self._digits(row.correct_digits)),
                "-" if row.ulps is None else f"{row.ulps:.3g}",
            )
            for row in self.rep.worst
        ]

    def _rounded(self, digits: float) -> float | None:
        """To one decimal, but never up to the requirement."""
        if digits == math.inf:
            return None
        rounded = round(digits, 1)
        return math.floor(10 * digits) / 10 if digits < self.require <= rounded else rounded

    def _digits(self, digits: float) -> str:
        return "all" if digits == math.inf else str(self._rounded(digits))


def _known(figure: float) -> float | None:
    return None if math.isnan(figure) else figure


def _short(ulps: float | None) -> float | None:
    return None if ulps is None or ulps > 1e308 else float(f"{ulps:.3g}")
