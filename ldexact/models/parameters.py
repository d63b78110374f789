"""Every parameter, declared once. Its check, its flag and its line in a docstring come from here.

The command line reads this module for --help, so it loads sympy only to check a value.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NoReturn

from ldexact.common.argument_types import Number
from ldexact.common.errors import InputError, LimitError, bad_argument, brief

if TYPE_CHECKING:
    import sympy

# Takes a user's value and the parameter's name, and returns the exact value or refuses it.
ValueReader = Callable[[object, str], Any]

MAX_FITNESS = 1000  # the precision that a tail needs grows as 1 / fitness
MAX_CV = 100
MAX_GENERATIONS = 10_000
MAX_FOUNDERS = 10**18
MAX_LAG = 100

REQUIRED = inspect.Parameter.empty  # as a default

PARAMETERS: dict[str, "Parameter"] = {}


@dataclass(frozen=True)
class Parameter:
    """A keyword of a model's class, and the attribute that gives its exact value.

    It is a descriptor: on a model it reads as the value, and on the class as itself. Making one
    registers it in `PARAMETERS`, from which the command line and the readers of files take it.
    A later one of the same name is a stricter form for some models, and shares the first's flag.
    """

    name: str
    meaning: str
    read: ValueReader
    default: object
    default_text: str = ""  # if the default is no number
    metavar: str = "NUMBER"  # its value under --help
    type_text: str = "number or sympy expression"  # its type in a docstring
    always_listed: bool = False  # in `model.parameters` and in files, even at its default

    def __post_init__(self) -> None:
        PARAMETERS.setdefault(self.name, self)

    @property
    def help(self) -> str:
        """Its line under --help."""
        if self.default is REQUIRED:
            return f"{self.meaning}  [required there]"
        return f"{self.meaning}  [default: {self.default_text or self.default}]"

    @property
    def docstring_entry(self) -> str:
        """Its entry in the Parameters section of a model's docstring."""
        default = "" if self.default is REQUIRED else f", default {self.default}"
        meaning = f" ({self.default_text})" if self.default_text else ""
        return f"{self.name} : {self.type_text}{default}{meaning}\n    {self.meaning}"

    @cached_property
    def _exact_default(self) -> Any:
        return self.exact(self.default)

    def __get__(self, model: Any, owner: type) -> Any:
        if model is None:
            return self
        value = model.parameters.get(self.name)
        return self._exact_default if value is None else value

    def __set__(self, model: object, value: Number | Mapping[Any, Number] | None) -> NoReturn:
        raise AttributeError(self.name)  # tells a type checker what the keyword takes

    def exact(self, value: object) -> Any:
        """Return a user's value, checked and exact. None stays None where it is the default."""
        if value is REQUIRED:
            raise InputError(f"this model needs {self.name}. {self.meaning}")
        return None if value is None and self.default is None else self.read(value, self.name)


def real(rule: str, holds: "Callable[[sympy.Expr], tuple[bool | None, ...]]") -> ValueReader:
    """Return a reader of real values. `holds` tests the conditions that `rule` puts in words.

    A number must be shown to obey the rule. An expression with symbols must not be shown to break
    it.
    """

    @lru_cache(maxsize=16)  # a fit makes many models that differ in one parameter
    def obeys(value: "sympy.Rational") -> bool:
        return all(holds(value))

    def read(value: object, name: str) -> "sympy.Expr":
        from ldexact.common.exact_numbers import check_rule, expression, to_sympy
        from ldexact.symbolic import symbols

        result = expression(value, name, "2" if obeys(to_sympy(2)) else "0.2")
        if result.is_Rational and obeys(result):
            return result
        if result.free_symbols & {symbols.x, symbols.m}:
            raise bad_argument(name, "free of the symbols x and m", value)
        check_rule(result, holds(result), name, rule, value)
        return result

    return read


def at_most(most: int, reader: ValueReader) -> ValueReader:
    """Return a reader that also refuses a number above `most`."""

    def read(value: object, name: str) -> Any:
        result = reader(value, name)
        if not getattr(result, "free_symbols", None) and result > most:
            raise LimitError(f"{name} must be at most {most:,}; got {brief(value)}")
        return result

    return read


def counting(value: object, name: str) -> int:
    """Read an integer that is at least 1."""
    from ldexact.common.exact_numbers import whole

    return whole(value, name, least=1)


def _fitness(value: object, name: str) -> "sympy.Expr":
    result = real("above 0", lambda v: (v.is_positive,))(value, name)
    if result.is_number and max(result, 1 / result) > MAX_FITNESS:
        raise LimitError(
            f"{name} must be between 1/{MAX_FITNESS} and {MAX_FITNESS}; got {brief(value)}"
        )
    return result


def _lifetimes(value: object, name: str) -> Any:
    from ldexact.laws.bellman_harris.lifetimes import read_lifetimes

    return read_lifetimes(value, name)


_NONNEGATIVE = real("at least 0", lambda v: (v.is_nonnegative,))

PLATING = Parameter(
    "plating",
    "Fraction of each culture that is plated, in (0, 1].",
    real("in (0, 1]", lambda v: (v.is_positive, (1 - v).is_nonnegative)),
    default=1,
    always_listed=True,
)
DEATH = Parameter(
    "death",
    "Chance that a cell dies instead of dividing, in [0, 1/2).",
    real("in [0, 1/2)", lambda v: (v.is_nonnegative, (1 - 2 * v).is_positive)),
    default=0,
    always_listed=True,
)
FITNESS = Parameter(
    "fitness",
    "Mutants' growth rate over the non-mutants'.",
    _fitness,
    default=1,
    always_listed=True,
)
INOCULUM = Parameter(
    "inoculum",
    "Lea-Coulson, Bartlett and Angerer: a culture's first cells over its final cells, in [0, 1).",
    real("in [0, 1)", lambda v: (v.is_nonnegative, (1 - v).is_positive)),
    default=0,
)
LAG = Parameter(
    "lag",
    "Lea-Coulson only: the mean number of doublings before a mutant clone can be seen.",
    at_most(MAX_LAG, _NONNEGATIVE),
    default=0,
)
GENERATIONS = Parameter(
    "generations",
    "Haldane only: keep the mutations of this many last generations.",
    at_most(MAX_GENERATIONS, counting),
    default=None,
    default_text="all",
    type_text="int",
    always_listed=True,
)
FOUNDERS = Parameter(
    "founders",
    "Haldane (with `generations`), Bartlett and Angerer: the culture grows from this many cells.",
    at_most(MAX_FOUNDERS, counting),
    default=None,
    default_text="infinitely many",
    type_text="int",
)
REQUIRED_FOUNDERS = replace(
    FOUNDERS, meaning="The culture grows from this many cells.", default=REQUIRED, default_text=""
)
REQUIRED_INOCULUM = replace(
    INOCULUM,
    meaning="A culture's first cells over its final cells, in (0, 1).",
    read=real("in (0, 1)", lambda v: (v.is_positive, (1 - v).is_positive)),
    default=REQUIRED,
)
LIFETIMES = Parameter(
    "lifetimes",
    "Bellman-Harris only: each lifetime in whole steps, with its weight, as in 4:1,5:2,6:1.",
    _lifetimes,
    default=REQUIRED,
    metavar="STEPS:WEIGHT,...",
    type_text="mapping or str",
)
CV = Parameter(
    "cv",
    "Coefficient of variation of m between cultures, which is a Gamma law.",
    at_most(MAX_CV, _NONNEGATIVE),
    default=0,
)
BACKGROUND = Parameter(
    "background",
    "Mean number of colonies that arise on the plate itself.",
    _NONNEGATIVE,
    default=0,
)
