"""Prove that two formulas, given as text, are equal. Nothing in them is run, or given to sympy.

Each formula becomes a `Terms`: a sum of rational multiples of monomials in *atoms*, with rational
exponents. An atom is a name, a logarithm, an exponential, the value of any other function, or a
*base*, which stands for a sum or a number that is raised to a power. Only these rules are used:

- those of a field;
- b^y = exp(y log b) and exp(y + z) = exp(y) exp(z), with the principal logarithm;
- log(c b) = log c + log b and log(c^r) = r log c, where r is rational and c is e or a rational > 0;
- a function has equal values at equal arguments, and those of `hyper` may be permuted;
- the variable of a `Sum` or a `CRootOf` may be renamed, and a rational factor may leave a `Sum`.

Each rule holds for all complex values, so formulas that are shown equal are equal wherever both are
defined. No number is rounded, so no change is too small to be noticed. Formulas that are equal for
a deeper reason are not shown equal. See "Comparing formulas" in docs/derivations/tables.md.
"""

from collections.abc import Hashable, Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import sympy
from gmpy2 import mpq, remove

from ldexact.common.exact_numbers import parse_rational
from ldexact.symbolic.fields.syntax import MINUS_ONE, NotComparable, Tree, parse

Powers: TypeAlias = frozenset[tuple[int, mpq]]  # the number of each atom, and its exponent, not 0
Terms: TypeAlias = dict[Powers, mpq]  # the coefficient of each monomial, not 0

_NO_ATOMS: Powers = frozenset()
_ONE = mpq(1)
_INFINITY: Tree = ("name", "oo")

# A step takes about a microsecond. The steps grow with our own formulas, and never with a file's.
_FREE_STEPS = 1_000_000
_STEPS_PER_CHARACTER = 500
_STEPS_PER_TERM = 5  # apart from its atoms and the length of its numbers
_BITS_PER_STEP = 16
_LARGEST_PRIME = 1000  # that is divided out of a number under a logarithm


class Formula(NamedTuple):
    """A formula's text, and the symbol that each of the user's names in it stands for."""

    text: str
    symbols: Mapping[str, str] = {}


class Comparer:
    """Compares other formulas with some of ours, within one limit on all its work."""

    def __init__(self, ours: Iterable[Formula]) -> None:
        self._steps = _FREE_STEPS + _STEPS_PER_CHARACTER * sum(len(f.text) for f in ours)

    def equal(self, given: Formula, ours: Formula) -> bool:
        """Return True if the two are shown to be equal. False proves nothing."""
        if given == ours:
            return True
        try:
            self.charge(2 * (len(given.text) + len(ours.text)))
            algebra = _Algebra(self)
            true = algebra.read(ours)
            algebra.is_closed = True
            return algebra.equal(algebra.read(given), true)
        except (NotComparable, RecursionError):
            return False

    def charge(self, steps: int) -> None:
        """Count work before it is done, and raise `NotComparable` if there are no steps left."""
        self._steps -= steps
        if self._steps < 0:
            raise NotComparable


def shown_equal(given: Formula, ours: Formula) -> bool:
    """Return True if the two are shown to be equal. False proves nothing."""
    return Comparer([ours]).equal(given, ours)


class _Algebra:
    """The atoms of two formulas, numbered as they are met, and arithmetic in them.

    For a base b, the exponent c means exp(c log b). Exponents of one atom therefore add, and an
    integer exponent is an ordinary power. A base is defined in terms of earlier atoms only.

    Attributes
    ----------
    is_closed
        Whether a new name or function value is refused. It could only cancel, as in f(1) - f(1),
        and might have no value.
    """

    def __init__(self, comparer: Comparer) -> None:
        self._charge = comparer.charge
        self.is_closed = False
        self._numbers: dict[Hashable, int] = {}  # of each atom, by a key that determines its value
        self._bases: dict[int, Terms] = {}  # what each base stands for
        self._logarithms: dict[int, int] = {}  # the base of which each is the logarithm
        self._calls: list[tuple[str, tuple[Any, ...]]] = []
        self._symbols: Mapping[str, str] = {}

    # From trees to terms.

    def read(self, formula: Formula) -> Terms:
        self._symbols = formula.symbols
        # The parser may try the name of every symbol at every character.
        self._charge((20 + len(formula.text) // 100) * sum(map(len, formula.symbols)))
        return self._value(parse(formula.text, formula.symbols), ())

    def _value(self, tree: Tree, bound: tuple[str, ...]) -> Terms:
        """Return the value of a tree, inside sums whose variables are `bound`, outermost first."""
        match tree:
            case ("number", text):
                return self._sum([(_NO_ATOMS, mpq(parse_rational(text)))])
            case ("name", name):
                return self._name(name, bound)
            case ("+", *terms):
                return self._sum(item for t in terms for item in self._value(t, bound).items())
            case ("*", *factors):
                product = {_NO_ATOMS: _ONE}
                for factor in factors:
                    product = self._times(product, self._value(factor, bound))
                return product
            case ("**", base, exponent):
                return self._power(self._value(base, bound), self._value(exponent, bound))
            case ("call", "sqrt", argument):
                return self._power(self._value(argument, bound), {_NO_ATOMS: mpq(1, 2)})
            case ("call", "exp", argument):
                return self._exp(self._value(argument, bound))
            case ("call", "log", argument):
                return self._log(self._value(argument, bound))
            case ("call", "Sum", term, ("tuple", ("name", index), *limits)):
                ends = self._argument(("tuple", *limits), bound)
                return self._call("Sum", (self._value(term, (*bound, index)), ends, len(bound)))
            case ("call", "CRootOf", polynomial, index) if len(names := _names(polynomial)) == 1:
                inside = self._value(polynomial, (*bound, *names))
                return self._call("CRootOf", (inside, self._value(index, bound)))
            case ("call", name, *arguments):
                return self._call(name, self._argument(("tuple", *arguments), bound))
        raise NotComparable

    def _argument(self, tree: Tree, bound: tuple[str, ...]) -> Any:
        """Return a function's argument, which may also be a tuple or infinite."""
        if tree[0] == "tuple":
            return tuple(self._argument(item, bound) for item in tree[1:])
        if tree in (_INFINITY, ("*", MINUS_ONE, _INFINITY)) and "oo" not in self._symbols:
            return "oo" if tree == _INFINITY else "-oo"
        return self._value(tree, bound)

    def _name(self, name: str, bound: tuple[str, ...]) -> Terms:
        if name in bound:
            return _atom(self._number(("bound", len(bound) - bound[::-1].index(name))))
        if name == "E" and name not in self._symbols:
            return self._exp({_NO_ATOMS: _ONE})
        key = "name", self._symbols.get(name, name)
        if self.is_closed and key not in self._numbers:
            raise NotComparable
        return _atom(self._number(key))

    def _call(self, name: str, arguments: tuple[Any, ...]) -> Terms:
        """Return a function's value as an atom: an earlier one, if the arguments are equal."""
        self._charge(len(self._calls))
        for i, (other, earlier) in enumerate(self._calls):
            if name == other and (factor := self._factor_between(name, arguments, earlier)):
                return {frozenset({(self._number(("call", i)), _ONE)}): factor}
        if self.is_closed:
            raise NotComparable
        self._calls.append((name, arguments))
        return _atom(self._number(("call", len(self._calls) - 1)))

    def _factor_between(self, name: str, new: tuple[Any, ...], old: tuple[Any, ...]) -> mpq | None:
        """Return a rational c for which f(new) = c f(old), if one is found."""
        if name == "Sum" and len(new) == len(old) == 3 and isinstance(new[2], int):
            return self._ratio(new[0], old[0]) if self.equal(new[1:], old[1:]) else None
        if name == "hyper" and len(new) == len(old) == 3:
            same = all(map(self._equal_in_any_order, new[:2], old[:2]))
            return _ONE if same and self.equal(new[2], old[2]) else None
        if name == "{}" or set(name.split()) in ({"&"}, {"|"}):
            return _ONE if self._equal_in_any_order(new, old) else None
        return _ONE if self.equal(new, old) else None

    # Deciding equality.

    def equal(self, a: Any, b: Any) -> bool:
        """Return whether two values, or two arguments of a function, are shown to be equal."""
        if isinstance(a, tuple) and isinstance(b, tuple):
            return len(a) == len(b) and all(map(self.equal, a, b))
        if not (isinstance(a, dict) and isinstance(b, dict)):
            return bool(a == b)
        difference = self._sum([*a.items(), *((powers, -c) for powers, c in b.items())])
        return not self._expanded(difference, clearing=True)

    def _equal_in_any_order(self, a: Any, b: Any) -> bool:
        if not (isinstance(a, tuple) and isinstance(b, tuple)):
            return False
        unmatched = list(b)
        for item in a:
            place = next((i for i, other in enumerate(unmatched) if self.equal(item, other)), None)
            if place is None:
                return False
            del unmatched[place]
        return not unmatched

    def _ratio(self, a: Terms, b: Terms) -> mpq | None:
        """Return a rational c != 0 with a = c b, if one is found.

        With a new atom z, a + z b is expanded as one sum, so both get the same denominator.
        """
        if a == b:
            return _ONE
        z = {(self._number("z"), _ONE)}
        both = self._expanded({**a, **{powers | z: c for powers, c in b.items()}}, clearing=True)
        top = {powers: c for powers, c in both.items() if not z <= powers}
        bottom = {powers - z: c for powers, c in both.items() if z <= powers}
        ratios = {c / bottom[p] for p, c in top.items()} if top.keys() == bottom.keys() else set()
        return ratios.pop() if len(ratios) == 1 else None

    def _expanded(self, value: Terms, clearing: bool = False) -> Terms:
        """Multiply out the integer part of each base's exponent, the latest base first.

        A negative power of a sum stays. With `clearing`, the value is first multiplied by the power
        of each base that leaves none, which does not change whether it is zero.
        """
        for number in sorted(self._bases, reverse=True):
            self._charge(1 + sum(map(len, value)))
            base, by_exponent = self._bases[number], dict[int, Terms]()
            for powers, c in value.items():
                exponents = dict(powers)
                n = int(exponents.get(number, 0) // 1)
                n = n if clearing or len(base) == 1 else max(n, 0)
                exponents[number] = exponents.get(number, 0) - n
                by_exponent.setdefault(n, {})[_powers(exponents)] = c
            if by_exponent.keys() <= {0}:
                continue
            lowest = min(by_exponent) if clearing else 0
            parts = (
                self._product(terms, self._multiplied_out(base, n - lowest))
                for n, terms in by_exponent.items()
            )
            value = self._sum(item for part in parts for item in part.items())
        return value

    # Arithmetic.

    def _sum(self, items: Iterable[tuple[Powers, mpq]]) -> Terms:
        total: Terms = {}
        for powers, c in items:
            total[powers] = total.get(powers, 0) + c
            bits = _bits(total[powers]) + sum(_bits(e) for _, e in powers)
            self._charge(_STEPS_PER_TERM + 2 * len(powers) + bits // _BITS_PER_STEP)
        return {powers: c for powers, c in total.items() if c}

    def _product(self, a: Terms, b: Terms) -> Terms:
        return self._sum((_joined(p, q), c * d) for p, c in a.items() for q, d in b.items())

    def _times(self, a: Terms, b: Terms) -> Terms:
        """Return a b, with a sum among them kept as a base unless the other is rational.

        Formulas that differ only in their order then cancel without being multiplied out.
        """
        if _rational(a) is None and _rational(b) is None:
            a, b = self._as_monomial(a), self._as_monomial(b)
        return self._product(a, b)

    def _as_monomial(self, value: Terms) -> Terms:
        """Return a sum as a rational times a base. The base has a least |coefficient| of 1."""
        if len(value) == 1:
            return value
        scale = min(map(abs, value.values()))
        base = self._base(self._product(value, {_NO_ATOMS: 1 / scale}))
        return {frozenset({(base, _ONE)}): scale}

    def _multiplied_out(self, value: Terms, n: int) -> Terms:
        """Return value^n, where n >= 0 unless the value is one term."""
        if len(value) == 1:
            ((powers, c),) = value.items()
            self._charge(abs(n) * (_bits(c) - 2) // _BITS_PER_STEP)
            raised = c ** (n % 2 if abs(c) == 1 else n)
            return self._sum([(_powers({atom: e * n for atom, e in powers}), raised)])
        result = {_NO_ATOMS: _ONE}
        for _ in range(n):
            result = self._product(result, value)
        return result

    def _power(self, base: Terms, exponent: Terms) -> Terms:
        n = _rational(exponent)
        if n is None or n.denominator != 1:
            return self._exp(self._product(exponent, self._log(base)))
        if not base or (n < 0 and self.is_closed and self.equal(base, {})):
            raise NotComparable
        return self._multiplied_out(self._as_monomial(base), int(n))

    def _exp(self, argument: Terms) -> Terms:
        """Return the product of exp(c M) over the terms c M. For M = log b, that is b^c."""
        exponents = {}
        for powers, c in self._expanded(argument).items():
            base = None
            if len(powers) == 1:
                ((atom, e),) = powers
                base = self._logarithms.get(atom) if e == 1 else None
            exponents[self._number(("exp", powers)) if base is None else base] = c
        return {_powers(exponents): _ONE}

    def _log(self, argument: Terms) -> Terms:
        """Return a logarithm, in terms of those of small primes and of earlier arguments."""
        if (c := _rational(argument)) is not None and c > 0:
            self._charge(_LARGEST_PRIME // 10 + _bits(c))
            factors = ((self._base({_NO_ATOMS: mpq(p)}), n) for p, n in _small_factors(c))
            return self._sum((self._log_of_base(base), mpq(n)) for base, n in factors)
        if not argument:
            raise NotComparable
        (powers, c), *others = argument.items()
        if not others and c > 0 and all(self._real_logarithm(atom) for atom, _ in powers):
            parts = [(self._real_logarithm(atom), e) for atom, e in powers]
            terms = [(p, k * e) for logarithm, e in parts for p, k in logarithm.items()]
            return self._sum([*terms, *self._log({_NO_ATOMS: c}).items()])
        for base in list(self._logarithms.values()):
            if (c := self._ratio(argument, self._bases[base])) is not None and c > 0:
                return self._sum(
                    [(self._log_of_base(base), _ONE), *self._log({_NO_ATOMS: c}).items()]
                )
        return {self._log_of_base(self._base(argument)): _ONE}

    def _real_logarithm(self, atom: int) -> Terms:
        """Return the logarithm of an atom that is e or a positive rational, and otherwise {}."""
        if atom == self._numbers.get(("exp", _NO_ATOMS)):
            return {_NO_ATOMS: _ONE}
        c = _rational(self._bases.get(atom, {}))
        return self._log({_NO_ATOMS: c}) if c is not None and c > 0 else {}

    def _log_of_base(self, base: int) -> Powers:
        self._logarithms[number := self._number(("log", base))] = base
        return frozenset({(number, _ONE)})

    def _base(self, value: Terms) -> int:
        self._bases[number := self._number(frozenset(value.items()))] = value
        return number

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))


def _atom(number: int) -> Terms:
    return {frozenset({(number, _ONE)}): _ONE}


def _powers(exponents: Mapping[int, mpq]) -> Powers:
    return frozenset((atom, e) for atom, e in exponents.items() if e)


def _joined(first: Powers, second: Powers) -> Powers:
    """Return the product of two monomials."""
    exponents = dict(first)
    for atom, e in second:
        exponents[atom] = exponents.get(atom, 0) + e
    return _powers(exponents)


def _rational(value: Terms) -> mpq | None:
    """Return the value if it has no atom."""
    return value.get(_NO_ATOMS, mpq(0)) if value.keys() <= {_NO_ATOMS} else None


def _bits(c: mpq) -> int:
    return int(c.numerator.bit_length() + c.denominator.bit_length())


def _names(tree: Tree) -> set[str]:
    if tree[0] == "name":
        return {tree[1]}
    return {name for part in tree if isinstance(part, tuple) for name in _names(part)}


def _small_factors(c: mpq) -> Iterable[tuple[int, int]]:
    """Yield pairs (p, n) with c = the product of p^n. Each p is a small prime, or has none."""
    for rest, sign in (c.numerator, 1), (c.denominator, -1):
        for p in _small_primes():
            rest, n = remove(rest, p)
            if n:
                yield p, sign * n
        if rest > 1:
            yield rest, sign


@cache
def _small_primes() -> list[int]:
    return list(map(int, sympy.primerange(_LARGEST_PRIME)))
