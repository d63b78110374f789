"""The languages of PARI/GP, Mathematica and Sage, as far as a table needs them.

Each is an `AlgebraSystem`. `SystemNames` gives a table's symbols and constants names that are safe
there, and writes a sympy expression in the language. `system_files` writes the file.

These files are programs, so no text of a user's is ever copied into one. A name is used only if it
matches the system's pattern, a formula is rebuilt from a fixed list of functions, and a comment
keeps only characters that cannot end it.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain, count

import sympy
from gmpy2 import mpz

from ldexact.balls.evaluate import operation_of
from ldexact.common.errors import InputError, brief
from ldexact.symbolic.forms.proven import Proven
from ldexact.tables.row_text import grouped_sum

# GP and Sage have thousands of built-in names in lower case, and each release adds some. So a name
# is kept only if it is one letter with perhaps a number, or one of these words, which neither has.
PLAIN_WORDS = (
    "alpha|delta|epsilon|eps|kappa|mu|nu|xi|rho|tau|phi|chi"
    "|plating|death|fitness|inoculum|lag|background"
)
_PLAIN_NAME = f"[a-z](_?[0-9]+)?|{PLAIN_WORDS}"
_OWN_NAMES = ("m", "q", "alpha")  # every file defines these

# Each sympy function that may be written, with its call in GP, Mathematica and Sage. A blank takes
# the next argument. The three agree with sympy on the order of arguments and on principal branches.
_CALLS: dict[type, tuple[str, str, str]] = {
    sympy.exp: ("exp({})", "Exp[{}]", "exp({})"),
    sympy.log: ("log({})", "Log[{}]", "log({})"),
    **{
        getattr(sympy, name): (f"{name}({{}})", f"{name.title()}[{{}}]", f"{name}({{}})")
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "gamma", "zeta")
    },
    **{
        getattr(sympy, f"a{name}"): (
            f"a{name}({{}})",
            f"Arc{name.title()}[{{}}]",
            f"arc{name}({{}})",
        )
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    sympy.erf: ("(1 - erfc({}))", "Erf[{}]", "erf({})"),
    sympy.erfc: ("erfc({})", "Erfc[{}]", "erfc({})"),
    sympy.LambertW: ("lambertw({})", "ProductLog[{}]", "lambert_w({})"),
    sympy.polylog: ("polylog({}, {})", "PolyLog[{}, {}]", "polylog({}, {})"),
    sympy.besseli: ("besseli({}, {})", "BesselI[{}, {}]", "bessel_I({}, {})"),
    sympy.besselj: ("besselj({}, {})", "BesselJ[{}, {}]", "bessel_J({}, {})"),
    sympy.hyper: (
        "hypergeom([{}], [{}], {})",
        "HypergeometricPFQ[{{{}}}, {{{}}}, {}]",
        "hypergeometric([{}], [{}], {})",
    ),
    type(sympy.E): ("exp(1)", "E", "exp(1)"),
    type(sympy.pi): ("Pi", "Pi", "pi"),
    type(sympy.EulerGamma): ("Euler", "EulerGamma", "euler_gamma"),
    type(sympy.Catalan): ("Catalan", "Catalan", "catalan"),
}


@dataclass(frozen=True)
class AlgebraSystem:
    """What differs between the languages. Each template is for `str.format`.

    Attributes
    ----------
    title
        The system's name, for messages.
    comment
        The template of a line of comment.
    safe_name
        A pattern that only names match which the system does not use.
    separator
        What joins the parts of a name.
    calls
        The template of each sympy function or constant that the system has.
    real_root
        The template of a polynomial's real root, from its `coefficients`, lowest power first, and
        the number of real roots `below` it.
    decimal
        A function that writes a decimal, given as text, with its number of digits.
    row_index
        How the list q gives q_r.
    """

    title: str
    comment: str
    safe_name: str
    separator: str
    calls: Mapping[type, str]
    real_root: str
    decimal: Callable[[str, int], str]
    row_index: str

    def commented(self, text: str) -> str:
        """Return a line of comment that shows any text, with a code point for an unsafe character.

        That is a line break, a backslash, a quote or brace, anything beyond ASCII, or a star that
        could open or close one of Mathematica's comments.
        """
        unsafe = r"[^A-Za-z0-9 .,:;()\[\]/+=*^_<>-]|(?<=\()\*|\*(?=\))"
        shown = re.sub(unsafe, lambda c: f"<U+{ord(c[0]):04X}>", text.replace("**", "^"))
        return self.comment.format(shown) + "\n"


def _real_literal(text: str, digits: int) -> str:
    """Write a decimal for GP or Sage, which take it as exact unless it has a point or exponent."""
    return text if "." in text or "e" in text else text + ".0"


def _mathematica_literal(text: str, digits: int) -> str:
    """Write a decimal with its precision. Without that, a short one would be a machine number."""
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}`{digits}" + (f"*^{int(exponent)}" if exponent else "")


GP = AlgebraSystem(
    title="PARI/GP",
    comment="\\\\ {}",
    safe_name=rf"(?![xy]$)({_PLAIN_NAME})",
    separator="_",
    calls={function: calls[0] for function, calls in _CALLS.items()},
    real_root="polrootsreal(Polrev([{coefficients}]))[{below} + 1]",
    decimal=_real_literal,
    row_index="q[r + 1]",
)
MATHEMATICA = AlgebraSystem(
    title="Mathematica",
    comment="(* {} *)",
    safe_name="[a-z][A-Za-z0-9]*",  # every built-in name starts with a capital or a dollar sign
    separator="",  # an underscore would make a pattern
    calls={function: calls[1] for function, calls in _CALLS.items()},
    real_root="Root[{polynomial} &, {below} + 1]",
    decimal=_mathematica_literal,
    row_index="q[[r + 1]]",
)
SAGE = AlgebraSystem(
    title="Sage",
    comment="# {}",
    safe_name=rf"(?![einrx]$)({_PLAIN_NAME})",
    separator="_",
    calls={function: calls[2] for function, calls in _CALLS.items()},
    real_root="SR(sorted(QQ['x']([{coefficients}]).roots(AA, multiplicities=False))[{below}])",
    decimal=_real_literal,
    row_index="q[r]",
)


class SystemNames:
    """The names of one table in one system, and formulas written in those names.

    Attributes
    ----------
    symbols
        The name of each of the user's symbols. These are given out first, so a constant gives way.
    """

    def __init__(self, system: AlgebraSystem, symbols: Iterable[sympy.Symbol]) -> None:
        self._system, self._taken = system, set(_OWN_NAMES)
        # A symbol that can keep its name must get it before another is renamed to that.
        ordered = sorted(symbols, key=lambda s: (not self._is_safe(s.name), s.sort_key()))
        self.symbols = {symbol: self.new_name(symbol.name) for symbol in ordered}

    def new_name(self, wanted: str) -> str:
        """Return an unused name that is safe: `wanted` if possible, or else one like sym_gamma."""
        separator = self._system.separator
        stem = re.sub("[^A-Za-z0-9_]", "", wanted).replace("_", separator)[:40].strip("_")
        renamed = "sym" + (f"{separator}{stem}" if separator else stem[:1].upper() + stem[1:])
        choices = chain(
            filter(self._is_safe, [wanted, wanted.replace("_", separator)]),
            [renamed] if stem else [],
            (f"{renamed}{separator * bool(stem)}{i}" for i in count(1)),
        )
        name = next(choice for choice in choices if choice not in self._taken)
        self._taken.add(name)
        return name

    def _is_safe(self, name: str) -> bool:
        return re.fullmatch(self._system.safe_name, name) is not None

    def formula(self, value: sympy.Basic) -> str:
        """Write an exact value, or refuse if it holds a function that the system lacks."""
        if value.is_Rational:
            return str(mpz(value.p)) + (f"/{mpz(value.q)}" if value.q != 1 else "")
        if value.is_Symbol:
            return self.symbols[value]
        if value.is_Add:
            return grouped_sum([self.formula(term) for term in value.args])
        if value.is_Mul:
            return self._product(value)
        if value.is_Pow:
            return f"{self._operand(value.base)}^{self._operand(value.exp)}"
        if isinstance(value, sympy.Tuple):
            return ", ".join(map(self.formula, value))
        if isinstance(value, sympy.CRootOf) and value.is_real:
            numbers = list(map(self.formula, reversed(value.poly.all_coeffs())))
            return self._system.real_root.format(
                coefficients=", ".join(numbers),
                polynomial=grouped_sum([f"{c}*#^{k}" if k else c for k, c in enumerate(numbers)]),
                below=value.index,
            )
        if isinstance(value, Proven) and (formula := value.formula()) is not None:
            return f"({self.formula(formula)})"
        call = self._system.calls.get(operation_of(value))
        if call is None or call.count("{}") != len(value.args):
            raise self.lacking(value)
        return call.format(*map(self.formula, value.args))

    def lacking(self, value: object) -> InputError:
        """Return the error for a constant that cannot be written exactly."""
        advice = "give numbers for all parameters, and " if self.symbols else ""
        return InputError(
            f"{self._system.title} has no exact form for {brief(value)}: {advice}use a table of"
            " decimals (digits=, --digits)",
            options=["--digits"],
        )

    def _product(self, value: sympy.Mul) -> str:
        """Write a product, with any number first and unbracketed, so that its sign leads."""
        number, factors = value.as_coeff_mul()
        texts = [self.formula(f) if f.is_Pow else self._operand(f) for f in factors]
        start = "" if number == 1 else "-" if number == -1 else f"{self.formula(number)}*"
        return start + "*".join(texts)

    def _operand(self, value: sympy.Basic) -> str:
        """Write a value in parentheses, unless it is a name, a call or a nonnegative integer."""
        text = self.formula(value)
        is_compound = value.is_Add or value.is_Mul or value.is_Pow or value.is_Rational
        return f"({text})" if is_compound and not text.isdecimal() else text
