"""The result of a survey, as data, text and HTML."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ldexact.common.display import html_table, text_table
from ldexact.models.base import Model

_Section = tuple[str, Sequence[str], list[list[str]]]


class Accuracy(NamedTuple):
    """The worst digits from first_r to last_r, or None if the format can hold none of those."""

    backend: str
    m: float
    first_r: int
    last_r: int
    correct_digits: float | None


class Timing(NamedTuple):
    """Processor seconds and worst digits for p_0..p_n at m, or for q_0..q_n if m is None."""

    m: float | None
    n: int
    recurrence_seconds: float
    fft_seconds: float
    recurrence_digits: float
    fft_digits: float


class Underflow(NamedTuple):
    """The likelihood of typical counts, and the digits of its logarithm by each float route."""

    cultures: int
    log10_likelihood: float
    product_digits: float
    logs_digits: float


@dataclass(frozen=True, repr=False)
class Survey:
    """What `ld.survey` measured, as tuples of named tuples. It prints as tables.

    >>> import ldexact as ld
    >>> found = ld.survey(ld.Poisson(), m=2, max_r=4, backends=["mss"])
    >>> found.accuracy[0].backend
    'mss'
    """

    model: Model
    accuracy: tuple[Accuracy, ...]
    timings: tuple[Timing, ...]
    likelihoods: tuple[Underflow, ...]

    def to_dict(self) -> dict[str, list[dict[str, Any]]]:
        """`accuracy`, `timings` and `likelihoods`, each as rows that make a DataFrame.

        >>> import ldexact as ld
        >>> found = ld.survey(ld.Poisson(), m=2, max_r=4, backends=["mss"])
        >>> found.to_dict()["accuracy"][0]["m"]
        2.0
        """
        return {
            name: [row._asdict() for row in getattr(self, name)]
            for name in ("accuracy", "timings", "likelihoods")
        }

    def __repr__(self) -> str:
        tables = (f"{title}\n{text_table([top, *rows])}" for title, top, rows in self._sections())
        return "\n\n".join(tables)

    def _repr_html_(self) -> str:
        return "".join(html_table(title, rows, top) for title, top, rows in self._sections())

    def _sections(self) -> Iterator[_Section]:
        yield self._accuracy()
        yield (
            "Recurrence and FFT in float64: seconds, and worst correct digits",
            ("task", "n", "recurrence", "FFT", "recurrence digits", "FFT digits"),
            [
                [
                    *("polynomials" if m is None else f"p at m = {m:g}", str(n)),
                    *(f"{direct:.2g}", f"{fft:.2g}", *map(_digits, digits)),
                ]
                for m, n, direct, fft, *digits in self.timings
            ],
        )
        yield (
            "Correct digits of a float64 log-likelihood",
            ("cultures", "log10 L", "product", "sum of logs"),
            [[str(n), f"{size:.1f}", *map(_digits, rest)] for n, size, *rest in self.likelihoods],
        )

    def _accuracy(self) -> _Section:
        last = max(cell.last_r for cell in self.accuracy)
        limits = [limit for limit in (16, 256) if limit < last] + [last]
        ms = list(dict.fromkeys(cell.m for cell in self.accuracy))
        rows = [
            [backend, str(limit), *(_digits(self._worst(backend, m, limit)) for m in ms)]
            for backend in dict.fromkeys(cell.backend for cell in self.accuracy)
            for limit in limits
        ]
        top = ("backend", "r up to", *(f"m={m:g}" for m in ms))
        return f"Worst correct digits: {self.model.rep.label.title}", top, rows

    def _worst(self, backend: str, m: float, limit: int) -> float | None:
        cells = [c for c in self.accuracy if (c.backend, c.m) == (backend, m) and c.last_r <= limit]
        return min((c.correct_digits for c in cells if c.correct_digits is not None), default=None)


def _digits(digits: float | None) -> str:
    return "-" if digits is None else f"{digits:.1f}"
