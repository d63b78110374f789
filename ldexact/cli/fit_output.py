"""What ``ldexact fit`` prints, in each format."""

import csv
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TextIO

import sympy

from ldexact.arithmetic.balls import decimal_text
from ldexact.arithmetic.printing import exact_text
from ldexact.display import text_table, visible_name
from ldexact.files.wording import some
from ldexact.files.writing import csv_text
from ldexact.inference.batch import Fit
from ldexact.inference.bayes.posterior import summarize_posterior
from ldexact.inference.bayes.prior import prior_name
from ldexact.inference.estimate import percent, summarize_estimate
from ldexact.models.base import Model
from ldexact.summary import flat


@dataclass(frozen=True)
class FitOutput:
    """The fits of one run, with the names of their groups."""

    model: Model
    level: sympy.Expr
    power: sympy.Expr | None
    digits: int
    names: Sequence[str]
    fits: Sequence[Fit]
    used: Sequence[Mapping[str, str | list[str]]]  # what the files set for each group

    def write(self, stream: TextIO, form: str) -> None:
        """Write as text, csv or json."""
        {"text": self._text, "csv": self._csv, "json": self._json}[form](stream)

    def _text(self, stream: TextIO) -> None:
        prior = "" if self.power is None else f"; prior {prior_name(self.power)}"
        stream.write(f"# model: {self.model.rep.label.title}{prior}; {self.digits} proven digits\n")
        for name, fit, used in zip(self.names, self.fits, self.used, strict=True):
            lines = [
                (key, value if isinstance(value, str) else f"by culture: {some(value)}")
                for key, value in used.items()
            ]
            lines += summarize_estimate(fit.estimate).facts() if fit.estimate else []
            if fit.posterior and fit.credible:
                facts = summarize_posterior(fit.posterior).facts()
                lines += [(f"posterior {label}", text) for label, text in facts]
                credible = " to ".join(map(self._number, fit.credible))
                lines.append((f"{percent(self.level)} credible", credible))
            if fit.error:
                lines.append(("refused", fit.error))
            table = text_table([("", *line) for line in lines])
            stream.write(f"\n{visible_name(name)}: {fit.likelihood.rep.summary()}\n{table}\n")

    def _json(self, stream: TextIO) -> None:
        head = {
            "model": self.model.rep.label.description,
            "digits": self.digits,
            **self._settings(),
        }
        stream.write(json.dumps({**head, "groups": self._records()}, indent=1) + "\n")

    def _csv(self, stream: TextIO) -> None:
        rows = []
        for fit, record in zip(self.fits, self._records(), strict=True):
            record["name"] = csv_text(record["name"])
            if "intervals" in record:
                record["intervals"] = flat(record["intervals"], "; ")
            record |= {f"posterior_{k}": v for k, v in record.pop("posterior", {}).items()}
            for key, value in record.pop("used", {}).items():
                record[f"used_{key}"] = value if isinstance(value, str) else "; ".join(value)
            rows.append(
                {**record, "model": fit.likelihood.model.rep.label.title, **self._settings()}
            )
        columns = dict.fromkeys(key for row in sorted(rows, key=len)[::-1] for key in row)
        writer = csv.DictWriter(stream, list(columns), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)

    def _settings(self) -> dict[str, str]:
        level = format(float(self.level))  # 19/20 would turn into a date in a spreadsheet
        exact = sympy.Rational(level) == self.level
        settings = {"level": level if exact else exact_text(self.level)}
        return settings if self.power is None else {**settings, "prior": prior_name(self.power)}

    def _records(self) -> list[dict[str, Any]]:
        groups = zip(self.names, self.fits, self.used, strict=True)
        return [
            self._record(name, fit) | ({"used": used} if used else {}) for name, fit, used in groups
        ]

    def _record(self, name: str, fit: Fit) -> dict[str, Any]:
        cultures = fit.likelihood.rep
        record: dict[str, Any] = {
            "name": name,
            "cultures": len(cultures.outcomes),
            "total": cultures.total,
            "censored": cultures.censored,
        }
        if fit.estimate:
            record |= summarize_estimate(fit.estimate).record()
        if fit.posterior and fit.credible:
            lower, upper = map(self._number, fit.credible)
            record["posterior"] = {
                **summarize_posterior(fit.posterior).record(),
                "lower": lower,
                "upper": upper,
            }
        if fit.error:
            record["error"] = fit.error
        return record

    def _number(self, value: Any) -> str:
        return decimal_text(value, self.digits)
