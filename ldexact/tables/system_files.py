"""Tables as files that PARI/GP, Mathematica and Sage load. docs/exporting.md describes them.

A file declares m and the user's symbols, defines alpha and any other constants, and then sets q to
the list of the polynomials from q_0 on. The rows are written as in plain text, which is valid in
all three languages. `systems` has the names and formulas.

The terms of a coefficient may cancel, and so may those of a constant. The heading says by how many
digits. GP has only floating point for an irrational number, and takes the constants to that many
more.
"""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import sympy

from ldexact.common.errors import InputError, brief
from ldexact.common.exact_numbers import parse_rational, to_sympy
from ldexact.symbolic.fields.factored import Monomial, monomial, powers_in
from ldexact.symbolic.forms.proven import Proven
from ldexact.tables.cancellation import Cancellation, digits_lost_in_formula
from ldexact.tables.content import Coefficient, TableHeading, TableRow
from ldexact.tables.heading_text import caption
from ldexact.tables.row_text import TermSyntax, grouped_sum, terms
from ldexact.tables.systems import GP, MATHEMATICA, SAGE, AlgebraSystem, SystemNames

_GP_GUARD_DIGITS = 20  # for the roundings in GP's products, and since the loss is an estimate
_DECIMAL = re.compile(r"[0-9]+\.?[0-9]*(e[+-]?[0-9]+)?")
_PIECE = 1 << 20  # characters


class _TableInSystem:
    """The parts of a table in one language. Making it refuses a constant that the system lacks.

    Attributes
    ----------
    variables
        The names of m and the user's symbols.
    definitions
        The name, value and formula of alpha and each other constant. A decimal has no value.
    """

    def __init__(self, system: AlgebraSystem, heading: TableHeading) -> None:
        self._system, self._heading = system, heading
        alpha = self._exact_alpha()
        values = [c.value for c in heading.constants if c.known] + [alpha] * (alpha is not None)
        names = self.names = SystemNames(system, set().union(*(v.free_symbols for v in values)))
        self.variables = ["m", *names.symbols.values()]
        for constant in heading.constants:
            if not constant.known:
                raise self._unknown(constant.definition)
        text = self._decimal(str(heading.alpha)) if alpha is None else names.formula(alpha)
        self.definitions: list[tuple[str, sympy.Expr | None, str]] = [("alpha", alpha, text)]
        self._renamed = {"m": "m"}
        for constant in heading.constants:
            if constant.is_symbol:
                name = names.symbols[constant.value]
            elif constant.name == "alpha" and constant.value == alpha:
                name = "alpha"
            else:
                name = names.new_name(constant.name)
                self.definitions.append((name, constant.value, names.formula(constant.value)))
            self._renamed[constant.name] = name

    def _exact_alpha(self) -> sympy.Expr | None:
        """Return alpha, or None if it is a decimal or a formula known only as a file's text."""
        alpha = self._heading.alpha
        if not isinstance(alpha, str):
            formula = alpha.formula() if isinstance(alpha, Proven) else None
            return alpha if formula is None else formula
        number = parse_rational(alpha) if self._heading.digits is None else None
        return None if number is None else to_sympy(number)

    def _decimal(self, text: str) -> str:
        """Write a decimal, and refuse any other text, which can only have come from a file."""
        if self._heading.digits is None or not _DECIMAL.fullmatch(text):
            raise self._unknown(text)
        return self._system.decimal(text, self._heading.digits)

    def _unknown(self, text: object) -> InputError:
        return InputError(
            f"this table has {brief(text)} only as the text of a file, which is never made into"
            " code: make the table from its model, with digits= (--digits) if need be"
        )

    def file(
        self, rows: Iterable[TableRow], line: str, preamble: Callable[[int], Iterable[str]]
    ) -> Iterator[str]:
        """Yield the comments, the lines of `preamble(lost digits)`, and a `line` for each row.

        `line` is a template in the row's `index` from 1, its `polynomial`, and a `comma` that the
        last row lacks. Only the rows show how many digits are lost, so if there are constants the
        rows wait in a temporary file.
        """
        cancellation = Cancellation(self._heading.constants)
        syntax = TermSyntax(str, cache(self._monomial), "*", "{}^{}", add=grouped_sum)
        lines = (
            line.format(
                index=r + 1,
                polynomial=grouped_sum(terms(row, partial(self._term, syntax))),
                comma="," * (r < self._heading.max_r),
            )
            for r, row in enumerate(cancellation.watched(rows))
        )
        values = (value for _, value, _ in self.definitions if value is not None)
        lost = max(map(digits_lost_in_formula, values), default=0)
        if not cancellation.numbers:
            yield "".join([*self._comments(lost), *preamble(lost)])
            yield from lines
            return
        with tempfile.TemporaryFile("w+", encoding="ascii") as waiting:
            waiting.writelines(lines)
            lost += cancellation.lost_digits
            yield "".join([*self._comments(lost), *preamble(lost)])
            waiting.seek(0)
            yield from iter(partial(waiting.read, _PIECE), "")

    def _comments(self, lost: int) -> Iterator[str]:
        # Python reads an encoding from the first two lines, so a user's text comes after those.
        lines = [
            "Pr(R = r) = q_r(m) exp(-alpha m)",
            f"{self._system.row_index} is q_r, for r from 0 to {self._heading.max_r}.",
            caption(self._heading),
            *(
                f"{name} stands for the symbol {symbol.name}."
                for symbol, name in self.names.symbols.items()
                if name != symbol.name
            ),
        ]
        if lost:
            lines.append(f"Digits that floating point can lose in these formulas: about {lost}.")
        return map(self._system.commented, lines)

    def _monomial(self, term: Monomial) -> str:
        return monomial((self._renamed[name], power) for name, power in powers_in(term))

    def _term(self, syntax: TermSyntax, coefficient: Coefficient, k: int) -> str:
        if isinstance(coefficient, str):
            coefficient = self._decimal(coefficient)
        return syntax.one_line(coefficient, k)


def as_gp(heading: TableHeading, rows: Iterable[TableRow]) -> Iterator[str]:
    """Yield a file for GP's `read`.

    GP holds only rational functions of a variable: it refuses log(p), and takes exp(-b) as a
    truncated series. So any other function of the symbols stays a variable, and the file defines a
    function that gives its value.
    """
    table = _TableInSystem(GP, heading)

    def preamble(lost: int) -> Iterator[str]:
        yield "".join(f"{name} = '{name}; " for name in table.variables).rstrip() + "\n"
        for name, value, formula in table.definitions:
            if value is None or _is_rational_function(value):
                yield f"{name} = {formula};\n"
                continue
            precise = f"localprec(getlocalprec() + {lost + _GP_GUARD_DIGITS}); {formula}"
            used = [text for s, text in table.names.symbols.items() if s in value.free_symbols]
            if used:
                call = f"{name}_at({', '.join(used)})"
                yield GP.commented(f"The variable {name} stands for {call}.")
                yield f"{name} = '{name};\n{call} = {precise};\n"
            else:
                yield f"{name} = (() -> {precise})();\n"  # the function limits localprec's scope
        yield f"q = vector({heading.max_r + 1});\n"

    return table.file(rows, "q[{index}] = {polynomial};\n", preamble)


def _is_rational_function(value: sympy.Expr) -> bool:
    """Return whether a value is made of fractions and symbols by the four operations."""
    if value.is_Pow:
        return bool(value.exp.is_Integer) and _is_rational_function(value.base)
    if value.is_Add or value.is_Mul:
        return all(map(_is_rational_function, value.args))
    return bool(value.is_Rational or value.is_Symbol)


def as_mathematica(heading: TableHeading, rows: Iterable[TableRow]) -> Iterator[str]:
    """Yield a file for Mathematica's `Get`."""
    table = _TableInSystem(MATHEMATICA, heading)

    def preamble(_lost: int) -> Iterator[str]:
        yield f"Clear[{', '.join(table.variables)}];\n"
        yield from (f"{name} = {formula};\n" for name, _, formula in table.definitions)
        yield "q = {\n"

    yield from table.file(rows, "{polynomial}{comma}\n", preamble)
    yield "};\n"


def as_sage(heading: TableHeading, rows: Iterable[TableRow]) -> Iterator[str]:
    """Yield a file for Sage's `load`.

    The rows are in the ring QQ[m] if they are rational, which is far quicker than the symbolic
    ring, where all others are.
    """
    table = _TableInSystem(SAGE, heading)
    is_rational = heading.digits is None and not heading.constants

    def preamble(_lost: int) -> Iterator[str]:
        yield "m = polygen(QQ, 'm')\n" if is_rational else "m = SR.var('m')\n"
        yield from (f"{name} = SR.var('{name}')\n" for name in table.variables[1:])
        yield from (f"{name} = {formula}\n" for name, _, formula in table.definitions)
        yield "q = []\n"

    yield from table.file(rows, "q.append({polynomial})\n", preamble)
    yield "q = list(map(m.parent(), q))\n"
