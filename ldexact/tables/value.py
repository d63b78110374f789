"""The table that users hold."""

import io
import os
from collections.abc import Iterator
from numbers import Integral
from typing import Any, TextIO, overload

import sympy

from ldexact.balls.precision import resolve_digits
from ldexact.common.argument_types import Number
from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.common.exact_numbers import parse_rational, to_sympy, whole
from ldexact.common.progress import track
from ldexact.files.writing import format_for, replacing
from ldexact.laws.polynomials import ExactRows, to_poly
from ldexact.models.base import Model, checked_model
from ldexact.symbolic import symbols
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.tables import formats, latex
from ldexact.tables.content import Content, DecimalRows, Heading, Row, Rows, StoredRows

_KEPT_UP_TO = 300  # a table this short keeps its rows once one is looked up: about 20 MB
_KEPT_WITH_CONSTANTS = 50


class _NoSuchRow(InputError, IndexError):
    """An index outside a table."""


def table(
    model: Model, max_r: Number, *, digits: int | None = None, method: str | None = None
) -> "Table":
    """The polynomials q_r of a `model` up to `max_r`: exact, or as decimals with `digits` proven.

    `method` is as for `model.q`. Exact coefficients that are not rational are held in terms of a
    few named constants, and become sympy expressions only in a row that is looked up.

    >>> import ldexact as ld
    >>> print(ld.table(ld.LeaCoulson(plating="1/10"), 1))
    # Model: lea-coulson, plating 1/10. Exact.
    # Pr(R = r) = q_r(m) exp(-alpha m), alpha = log(10)/9
    q_0 = 1
    q_1 = (10*alpha - 1)*m/9
    """
    model = checked_model(model)
    n, label = whole(max_r, "max_r"), model.rep.label
    if digits is None:
        exact = ExactRows(model.rep, n, method)
        alpha, legend = written_out(model.alpha), tuple(model.rep.clones.legend())
        heading = Heading(label.description, label.title, alpha, n, None, exact.constants, legend)
        return Table(heading, exact, model)
    if method is not None:
        raise bad_argument("method", "left out of a table of decimals", method)
    digits = resolve_digits(digits)
    decimals = DecimalRows(model, n, digits)
    return Table(
        Heading(label.description, label.title, decimals.alpha, n, digits), decimals, model
    )


class Table:
    """The polynomials q_0, ..., q_max_r, from `ld.table` or `ld.read_table`. table[r] is q_r.

    A long exact table computes its rows as they are needed: to visit them all, iterate over it.

    >>> import ldexact as ld
    >>> table = ld.table(ld.LeaCoulson(), 2)
    >>> table[2].as_expr()
    m**2/8 + m/6
    """

    def __init__(self, heading: Heading, rows: Rows, model: Model | None) -> None:
        self.rep = Content(heading, rows)  # what ldexact's own algorithms work on; not public
        self._model = model

    @property
    def model(self) -> Model | None:
        """The model. None if a file describes it by a formula, which is never evaluated.

        >>> import ldexact as ld
        >>> ld.table(ld.Haldane(), 2).model
        Haldane()
        """
        return self._model

    @property
    def max_r(self) -> int:
        """The last r.

        >>> import ldexact as ld
        >>> ld.table(ld.Haldane(), 2).max_r
        2
        """
        return self.rep.heading.max_r

    @property
    def digits(self) -> int | None:
        """The number of significant digits, or None if the table is exact.

        >>> import ldexact as ld
        >>> ld.table(ld.Haldane(), 2, digits=8).digits
        8
        """
        return self.rep.heading.digits

    def write(self, file: str | os.PathLike[str] | TextIO, format: str | None = None) -> None:
        """Write to `file`, a path or a text stream, as text, latex, markdown, csv or json.

        By default the format follows a path's extension. A failure leaves any earlier file whole.

        >>> import ldexact as ld
        >>> import sys
        >>> ld.table(ld.Haldane(), 1).write(sys.stdout, "text")
        # Model: haldane...
        q_1 = m/2
        """
        if isinstance(file, str | os.PathLike):
            form = format_for(file, list(formats.WRITERS)) if format is None else format
            with replacing(file) as stream:
                self.write(stream, form)
        elif hasattr(file, "write"):
            writer = formats.writer("text" if format is None else format)
            for piece in writer(self.rep.heading, track(self.rep.rows(), "writing", len(self))):
                file.write(piece)
        else:
            raise bad_argument("file", "a path or a text stream", file)

    def __len__(self) -> int:
        return self.max_r + 1

    @overload
    def __getitem__(self, r: slice) -> list[sympy.Poly]: ...
    @overload
    def __getitem__(self, r: Number) -> sympy.Poly: ...
    def __getitem__(self, r: Any) -> Any:
        if isinstance(r, slice):
            return self._slice(r)
        index = int(r) if isinstance(r, Integral) and int(r) < 0 else whole(r, "r")
        if not -len(self) <= index <= self.max_r:
            rule = f"at least {-len(self)} and at most {self.max_r}"
            raise _NoSuchRow(f"r must be {rule} in this table; got {brief(r)}")
        index %= len(self)
        kept = _KEPT_WITH_CONSTANTS if self.rep.heading.constants else _KEPT_UP_TO
        if self.max_r <= kept and isinstance(self.rep.source, ExactRows):
            self.rep.source = StoredRows(list(self.rep.rows()))
        return self._poly(next(self.rep.source.between(index, index)))

    def __iter__(self) -> Iterator[sympy.Poly]:
        return map(self._poly, self.rep.rows())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return False
        mine, theirs = self.rep.heading, other.rep.heading
        return (
            (mine.description, mine.max_r, mine.digits)
            == (theirs.description, theirs.max_r, theirs.digits)
            and mine.constants.definitions == theirs.constants.definitions
            and all(map(self._same_row, self.rep.rows(), other.rep.rows()))
        )

    def __str__(self) -> str:
        text = io.StringIO()
        self.write(text)
        return text.getvalue().rstrip()

    def __repr__(self) -> str:
        unit = "digit" if self.digits == 1 else "digits"
        kind = "exact" if self.digits is None else f"{self.digits} {unit}"
        return f"<Table of q_0..q_{self.max_r}, {kind}: {self.rep.heading.title}>"

    def _repr_latex_(self) -> str:
        return latex.preview(self.rep.heading, self.rep.source)

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.rep.heading, StoredRows(list(self.rep.rows())), self._model)

    def _slice(self, part: slice) -> list[sympy.Poly]:
        """The chosen rows, from one pass over them."""
        try:
            rs = range(len(self))[part]
        except (TypeError, ValueError):
            raise bad_argument("a slice", "of integers, with a step other than 0", part) from None
        if not rs:
            return []
        rows = enumerate(self.rep.source.between(min(rs), max(rs)), min(rs))
        found = {r: self._poly(row) for r, row in rows if r in rs}
        return [found[r] for r in rs]

    def _same_row(self, first: list[Any], second: list[Any]) -> bool:
        """Two methods may factor a coefficient differently."""
        constants = self.rep.heading.constants
        return first == second or (bool(constants) and all(map(constants.equal, first, second)))

    def _poly(self, row: Row) -> sympy.Poly:
        if self.digits is None:
            return to_poly(row, self.rep.heading.constants)
        field = sympy.RealField(dps=self.digits + 3)
        exact = (to_sympy(parse_rational(str(c))) for c in reversed(row))
        return sympy.Poly.from_list(list(map(field.from_sympy, exact)), symbols.m, domain=field)
