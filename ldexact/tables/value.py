"""`ld.table`, and the `Table` that users hold.

A `Table` is a thin layer over a `TableContent`. It turns rows into sympy polynomials when they are
looked up, and gives them to a writer, unchanged, when they are written.
"""

import io
import os
from collections.abc import Iterator
from functools import partial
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
from ldexact.tables.content import (
    DecimalRows,
    StoredRows,
    TableContent,
    TableHeading,
    TableRow,
    TableRows,
)
from ldexact.tuning.tables import keeps_rows


class _NoSuchRow(InputError, IndexError):
    """An index outside a table."""


def table(
    model: Model, max_r: Number, *, digits: int | None = None, method: str | None = None
) -> "Table":
    """Return the table of the polynomials q_r in Pr(R = r) = q_r(m) exp(-alpha m).

    Parameters
    ----------
    model : Model
        The model. Its parameters may be symbols, unless `digits` is given.
    max_r : int
        The last r. It is at most 2,000, and less for exact coefficients that are not rational.
    digits : int, optional
        Give each coefficient as a decimal with this many significant digits, all proven. By default
        the coefficients are exact.
    method : {"partitions", "recurrence", "powers"}, optional
        The algorithm for an exact table: a sum over the partitions of r, Panjer's recursion (that
        of Ma, Sandri and Sarkar), or the powers of H. All give the same polynomials. The default is
        the quickest for the model, and reaches furthest.

    Returns
    -------
    Table
        q_0, ..., q_max_r. Exact coefficients that are not rational are held in terms of a few named
        constants, and become sympy expressions only in a row that is looked up.

    Raises
    ------
    InputError
        If the model has no such polynomials, as when it has a `cv`.
    LimitError
        If the table would be too large. The message gives the limit.

    Examples
    --------
    >>> import ldexact as ld
    >>> print(ld.table(ld.LeaCoulson(plating="1/10"), 1))
    # Model: lea-coulson, plating 1/10. Exact.
    # Pr(R = r) = q_r(m) exp(-alpha m), alpha = log(10)/9
    q_0 = 1
    q_1 = (10*alpha - 1)*m/9
    >>> print(ld.table(ld.LeaCoulson(), 2, digits=5))
    # Model: lea-coulson. To 5 significant digits.
    ...
    q_2 = 0.12500*m^2 + 0.16667*m
    """
    model = checked_model(model)
    n, label = whole(max_r, "max_r"), model.rep.label
    if digits is None:
        exact = ExactRows(model.rep, n, method)
        alpha = written_out(model.alpha)
        heading = TableHeading(label.description, label.title, alpha, n, None, exact.constants)
        return Table(heading, exact, model)
    if method is not None:
        raise bad_argument("method", "left out of a table of decimals", method)
    digits = resolve_digits(digits)
    decimals = DecimalRows(model, n, digits)
    return Table(
        TableHeading(label.description, label.title, decimals.alpha, n, digits), decimals, model
    )


class Table:
    """The polynomials q_0, ..., q_max_r, from `ld.table` or `ld.read_table`.

    `table[r]` is q_r, as a sympy polynomial in `ld.m`, and a slice gives a list of them. A long
    exact table computes its rows as they are needed: to visit them all, iterate over it.

    Attributes
    ----------
    model : Model or None
        The model, unless a file describes one that cannot be rebuilt.
    max_r : int
        The last r.
    digits : int or None
        The number of significant digits, or None if the table is exact.

    Examples
    --------
    >>> import ldexact as ld
    >>> table = ld.table(ld.LeaCoulson(), 2)
    >>> table[2].as_expr()
    m**2/8 + m/6
    """

    def __init__(self, heading: TableHeading, rows: TableRows, model: Model | None) -> None:
        self.rep = TableContent(heading, rows)  # what ldexact's own algorithms work on; not public
        self._model = model

    @property
    def model(self) -> Model | None:
        """The model, or None if a file describes it by a formula, which is never evaluated.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.table(ld.Haldane(), 2).model
        Haldane()
        """
        return self._model

    @property
    def max_r(self) -> int:
        """The last r.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.table(ld.Haldane(), 2).max_r
        2
        """
        return self.rep.heading.max_r

    @property
    def digits(self) -> int | None:
        """The number of significant digits, or None if the table is exact.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.table(ld.Haldane(), 2, digits=8).digits
        8
        """
        return self.rep.heading.digits

    def write(self, file: str | os.PathLike[str] | TextIO, format: str | None = None) -> None:
        """Write the table to a file or a stream.

        Parameters
        ----------
        file : path or text stream
            Where to write. If writing to a path fails, any earlier file there is left as it was.
        format : {"text", "latex", "markdown", "csv", "json", "gp", "mathematica", "sage"}, optional
            By default the format follows a path's extension, and a stream gets text.
            `ld.read_table` reads the JSON back. The last three are files that PARI/GP, Mathematica
            and Sage load, and have the extensions .gp, .wl and .sage.

        Returns
        -------
        None

        Examples
        --------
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
        has_constants = bool(self.rep.heading.constants)
        if isinstance(self.rep.source, ExactRows) and keeps_rows(self.max_r, has_constants):
            self.rep.source = StoredRows(list(self.rep.rows()))
        return self._poly(next(self.rep.source.between(index, index)))

    def __iter__(self) -> Iterator[sympy.Poly]:
        return map(self._poly, self.rep.rows())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return False
        ours, theirs = self.rep.heading, other.rep.heading
        if (ours.max_r, ours.digits) != (theirs.max_r, theirs.digits):
            return False
        names = theirs.constants.names_in(ours.constants)
        return (
            names is not None
            and ours.describes_same_model(theirs)
            and all(map(partial(self._same_row, names), other.rep.rows(), self.rep.rows()))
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
        """Pickle the rows themselves, since a source that computes them holds FLINT's objects."""
        return Table, (self.rep.heading, StoredRows(list(self.rep.rows())), self._model)

    def _slice(self, part: slice) -> list[sympy.Poly]:
        """Return the chosen polynomials, from one pass over the rows."""
        try:
            chosen = range(len(self))[part]
        except (TypeError, ValueError):
            raise bad_argument("a slice", "of integers, with a step other than 0", part) from None
        if not chosen:
            return []
        rows = enumerate(self.rep.source.between(min(chosen), max(chosen)), min(chosen))
        found = {r: self._poly(row) for r, row in rows if r in chosen}
        return [found[r] for r in chosen]

    def _same_row(self, names: dict[str, str], theirs: list[Any], ours: list[Any]) -> bool:
        """Compare two rows, allowing that two methods may factor a coefficient differently."""
        equal = partial(self.rep.heading.constants.equal, names=names)
        return all(map(equal, theirs, ours)) if names else theirs == ours

    def _poly(self, row: TableRow) -> sympy.Poly:
        """Return a row as a sympy polynomial.

        Sympy prints a decimal coefficient with all the digits of its domain, so the domain has just
        the proven ones. It keeps about three spare bits, with which a decimal survives its
        conversion to binary and back.
        """
        if self.digits is None:
            return to_poly(row, self.rep.heading.constants)
        field = sympy.RealField(dps=self.digits)
        exact = (to_sympy(parse_rational(str(c))) for c in reversed(row))
        return sympy.Poly.from_list(list(map(field.from_sympy, exact)), symbols.m, domain=field)
