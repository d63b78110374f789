"""Parse the text of a formula into a tree of tuples. Nothing is looked up, called or computed.

The syntax is that of sympy's `str`, in which tables are written, with `^` allowed for `**`. It is
read by recursive descent. A tree is a tuple whose first item says what it is:

    ("number", text)            ("name", text)          ("call", name, arguments...)
    ("+", terms...)             ("*", factors...)       ("**", base, exponent)
    ("tuple", items...)

A difference is a sum with a factor -1, and a quotient is a product with an exponent -1. A
comparison, a logical operator and a mapping in braces are calls, under the name of their sign.
"""

import re
from collections.abc import Collection
from typing import Any, TypeAlias

Tree: TypeAlias = tuple[Any, ...]

MINUS_ONE: Tree = ("number", "-1")

_MAX_DEPTH = 60  # of brackets and exponents. Each level takes about 6 of Python's 1,000 frames
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?"
_RELATIONS = ("<", "<=", ">", ">=", "&", "|")


class NotComparable(Exception):
    """A text is no formula, or it would take too much work to compare."""


def parse(text: str, symbols: Collection[str] = ()) -> Tree:
    """Return the tree of a formula, or raise `NotComparable`. The time is linear in its length.

    `symbols` are names to recognise even if they are no identifiers, such as "\\epsilon".
    """
    unusual = sorted((s for s in symbols if s and not s.isidentifier()), key=len, reverse=True)
    names = "|".join([*map(re.escape, unusual), r"[^\W\d]\w*"])
    pattern = rf"(?P<name>{names})|(?P<number>{_NUMBER})|(?P<sign>\*\*|[<>]=|\S)"
    parser = _Parser([(str(token.lastgroup), token[0]) for token in re.finditer(pattern, text)])
    tree = parser.relation(0)
    parser.expect("")
    return tree


class _Parser:
    """Has a method for each level of precedence, from the loosest to the tightest."""

    def __init__(self, tokens: list[tuple[str, str]]) -> None:
        self._tokens = [("sign", ""), *reversed(tokens)]  # the empty sign marks the end

    def _take(self, *signs: str) -> str | None:
        """Remove and return the next token if it is one of these signs."""
        kind, text = self._tokens[-1]
        return self._tokens.pop()[1] if kind == "sign" and text in signs else None

    def expect(self, sign: str) -> None:
        if self._take(sign) is None:
            raise NotComparable

    def relation(self, depth: int) -> Tree:
        operands, signs = [self._sum(depth)], []
        while sign := self._take(*_RELATIONS):
            signs.append(sign)
            operands.append(self._sum(depth))
        return ("call", " ".join(signs), *operands) if signs else operands[0]

    def _sum(self, depth: int) -> Tree:
        terms = [self._product(depth)]
        while sign := self._take("+", "-"):
            term = self._product(depth)
            terms.append(term if sign == "+" else ("*", MINUS_ONE, term))
        return ("+", *terms) if len(terms) > 1 else terms[0]

    def _product(self, depth: int) -> Tree:
        factors = [self._power(depth)]
        while sign := self._take("*", "/"):
            factor = self._power(depth)
            factors.append(factor if sign == "*" else ("**", factor, MINUS_ONE))
        return ("*", *factors) if len(factors) > 1 else factors[0]

    def _power(self, depth: int) -> Tree:
        """Read a power with any sign in front. As in Python, -a**-b is -(a**(-b))."""
        if depth > _MAX_DEPTH:
            raise NotComparable
        if sign := self._take("+", "-", "~"):
            operand = self._power(depth + 1)
            return {"+": operand, "-": ("*", MINUS_ONE, operand), "~": ("call", "~", operand)}[sign]
        base = self._operand(depth + 1)
        return ("**", base, self._power(depth + 1)) if self._take("**", "^") else base

    def _operand(self, depth: int) -> Tree:
        if self._take("("):
            items, has_comma = self._items(")", depth)
            return items[0] if len(items) == 1 and not has_comma else ("tuple", *items)
        if self._take("{"):
            return ("call", "{}", *self._items("}", depth)[0])
        kind, text = self._tokens.pop()
        if kind == "sign":
            raise NotComparable
        if kind == "name" and self._take("("):
            return ("call", text, *self._items(")", depth)[0])
        return kind, text

    def _items(self, closing: str, depth: int) -> tuple[list[Tree], bool]:
        """Read up to a closing bracket. Return the items, and whether there was a comma."""
        items, has_comma = [], False
        while not self._take(closing):
            item = self.relation(depth)
            if closing == "}":
                self.expect(":")
                item = ("tuple", item, self.relation(depth))
            items.append(item)
            if not self._take(","):
                self.expect(closing)
                break
            has_comma = True
        return items, has_comma
