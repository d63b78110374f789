"""What ``ldexact fit`` prints, as text, CSV or JSON.

Each analysis supplies a summary of its own results, with its numbers already as text. This module
only arranges those summaries.
"""

import csv
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Context
from typing import Any, TextIO

import sympy

from ldexact.common.display import text_table, visible_name
from ldexact.common.summary import flat
from ldexact.common.wording import some
from ldexact.files.writing import csv_text
from ldexact.inference.batch import Fit, FitRequest
from ldexact.inference.bayes.prior import prior_name
from ldexact.inference.pairs import GroupPair
from ldexact.models.base import Model
from ldexact.symbolic.printing import exact_text


@dataclass(frozen=True)
class FitOutput:
    """The fits of one run."""

    model: Model
    request: FitRequest
    fits: Sequence[Fit]
    used: Sequence[Mapping[str, str | list[str]]]  # what the files set for each group
    pairs: Sequence[GroupPair]

    @property
    def caution(self) -> str | None:
        """A warning about all the results together, if any. CSV and JSON have no place for it."""
        tests = sum(fit.comparison is not None for fit in self.fits)
        which = "the p-values under --control" if self.pairs else "the p-values"
        return f"{which} are not corrected for making {tests} comparisons" if tests > 1 else None

    @property
    def refusals(self) -> list[str]:
        """A line for each group or pair of which something was refused."""
        return [f"{fit.name}: {fit.error}" for fit in self.fits if fit.error] + [
            f"{pair.name} against {pair.control}: {pair.error}" for pair in self.pairs if pair.error
        ]

    def write(self, stream: TextIO, form: str) -> None:
        """Write as text, csv or json."""
        {"text": self._text, "csv": self._csv, "json": self._json}[form](stream)

    def _text(self, stream: TextIO) -> None:
        title, digits = self.request.title(self.model), self.request.digits
        prior = "" if self.request.prior is None else f"; prior {prior_name(self.request.prior)}"
        stream.write(f"# model: {title}{prior}; {digits} proven digits\n")
        if self.caution:
            stream.write(f"# {self.caution}\n")
        for fit, used in zip(self.fits, self.used, strict=True):
            lines = [
                (key, value if isinstance(value, str) else f"by culture: {some(value)}")
                for key, value in used.items()
            ]
            lines += [line for summary in fit.summaries.values() for line in summary.facts()]
            if fit.error:
                lines.append(("refused", fit.error))
            table = text_table([("", *line) for line in lines])
            stream.write(f"\n{visible_name(fit.name)}: {fit.likelihood.rep.summary()}\n{table}\n")
        for number, pair in enumerate(self.pairs, 1):
            table = text_table([("", *line) for line in pair.summary().facts()])
            stream.write(
                f"\n{visible_name(pair.name)}: pair {number} of {len(self.pairs)}\n{table}\n"
            )

    def _json(self, stream: TextIO) -> None:
        free = {self.request.free: "free"} if self.request.free else {}
        head = {
            "model": self.model.rep.label.description | free,
            "digits": self.request.digits,
            **self._settings(),
        }
        body = {"groups": self._records()}
        if self.pairs:
            body["pairs"] = [{"name": pair.name, **pair.summary().record()} for pair in self.pairs]
        stream.write(json.dumps(head | body, indent=1) + "\n")

    def _csv(self, stream: TextIO) -> None:
        """Write a line for each group, with nested parts as columns, and then one for each pair."""
        rows = []
        for fit, record in zip(self.fits, self._records(), strict=True):
            if "intervals" in record:
                record["intervals"] = flat(record["intervals"], "; ")
            for part in filter(None, fit.summaries):
                record |= {f"{part}_{key}": value for key, value in record.pop(part).items()}
            for key in record.keys() & {"name", "comparison_control"}:
                record[key] = csv_text(record[key])
            for key, value in record.pop("used", {}).items():
                values = [value] if isinstance(value, str) else value
                record[f"used_{key}"] = "; ".join(map(self._decimal, values))
            rows.append(
                {**record, "model": self.request.title(fit.likelihood.model), **self._settings()}
            )
        pair_rows = list(map(self._pair_row, self.pairs))
        fullest_first = sorted(rows, key=len)[::-1] + sorted(pair_rows, key=len)[::-1]
        columns = dict.fromkeys(key for row in fullest_first for key in row)
        writer = csv.DictWriter(stream, list(columns), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows + pair_rows)

    def _decimal(self, text: str) -> str:
        """Round a fraction, which R and spreadsheets would take for text, to 15 digits or more."""
        if not re.fullmatch(r"\d+/\d+", text):
            return text
        return f"{Context(max(self.request.digits, 15)).divide(*map(int, text.split('/'))):g}"

    def _pair_row(self, pair: GroupPair) -> dict[str, Any]:
        record = pair.summary().record() | {"control": csv_text(pair.control)}
        cells = {f"pair_{key}": value for key, value in record.items()}
        return {"name": csv_text(pair.name), **cells, **self._settings()}

    def _settings(self) -> dict[str, str]:
        """Return the level and any prior, as text."""
        level, prior = self.request.level, self.request.prior
        decimal = format(float(level))  # 19/20 would turn into a date in a spreadsheet
        settings = {"level": decimal if sympy.Rational(decimal) == level else exact_text(level)}
        return settings if prior is None else {**settings, "prior": prior_name(prior)}

    def _records(self) -> list[dict[str, Any]]:
        """Return each group's results, as the JSON has them."""
        groups = zip(self.fits, self.used, strict=True)
        return [_record(fit) | ({"used": used} if used else {}) for fit, used in groups]


def _record(fit: Fit) -> dict[str, Any]:
    cultures = fit.likelihood.rep
    record: dict[str, Any] = {
        "name": fit.name,
        "cultures": len(cultures.outcomes),
        "total": cultures.total,
        "censored": cultures.censored,
    }
    for key, summary in fit.summaries.items():
        record |= {key: summary.record()} if key else summary.record()
    if fit.error:
        record["error"] = fit.error
    return record
