"""The base of the built-in models, which declare their parameters as class attributes."""

import inspect
import re
from abc import abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, dataclass_transform

import sympy

from ldexact.common.locking import with_precision_lock
from ldexact.laws.clone_law import CloneLaw
from ldexact.laws.clone_number import CloneNumber
from ldexact.laws.compound import CompoundLaw
from ldexact.laws.label import Label
from ldexact.laws.law import Law
from ldexact.models.base import Model
from ldexact.models.parameters import BACKGROUND, CV, Parameter


@dataclass_transform(kw_only_default=True, eq_default=False)
class _Declaring(Model):
    """Tells type checkers that the attributes of a subclass are its keywords.

    They read only strict subclasses in that way, so `DeclaredModel` cannot carry the mark itself.
    """


class DeclaredModel(_Declaring):
    """A subclass names its parameters, as in `death: Parameter = DEATH`, and gives `_law`.

    Its keywords, their checks, its attributes and their entries under "Parameters" in its docstring
    follow from those.
    """

    _declared: ClassVar[dict[str, Parameter]] = {}

    def __init_subclass__(cls) -> None:
        """Collect the declared parameters, and put them in the signature and the docstring."""
        own = {name: p for name, p in vars(cls).items() if isinstance(p, Parameter)}
        cls._declared = {**own, **cls._declared}
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=parameter.default)
            for name, parameter in cls._declared.items()
        ]
        inherited = cls.__init__ is DeclaredModel.__init__
        cls.__signature__ = inspect.Signature(keywords) if inherited else None  # type: ignore[attr-defined]
        if own:
            cls.__doc__ = _with_parameters(cls.__doc__ or "", cls._declared.values())

    @with_precision_lock
    def __init__(self, *unnamed: Any, **given: Any) -> None:
        """Check the declared keywords. Others come from a subclass's `__init__`, checked there."""
        if unnamed:
            keywords = ", ".join(f"{name}=" for name in self._declared)
            raise TypeError(f"{type(self).__name__}() takes only keywords: {keywords}")
        values = {name: value for name, value in given.items() if name not in self._declared}
        if values and type(self).__init__ is DeclaredModel.__init__:
            raise TypeError(f"{type(self).__name__}() got an unexpected keyword {min(values)!r}")
        for name, parameter in self._declared.items():
            value = parameter.exact(given.get(name, parameter.default))
            if parameter.always_listed or value != parameter.default:
                values[name] = value
        super().__init__(**values)
        _ = self.rep  # making the law refuses an impossible combination of parameters

    def _defaults(self) -> dict[str, Any]:
        declared = {name: parameter.default for name, parameter in self._declared.items()}
        return {**dict.fromkeys(self._parameters), **declared}

    def _alpha(self) -> sympy.Expr:
        return self.rep.clones.alpha

    def _H(self) -> sympy.Expr:
        return self.rep.clones.H

    def _exact_h(self, n: int) -> list[sympy.Expr]:
        return self.rep.clones.exact_h(n)


def _with_parameters(docstring: str, parameters: Iterable[Parameter]) -> str:
    """Return a numpydoc docstring with these entries at the end of its Parameters section."""
    # A section starts at a title that is underlined with dashes.
    summary, *sections = re.split(r"\n\n(?=\w[\w ]*\n-{3,}\n)", inspect.cleandoc(docstring))
    if not (sections and sections[0].startswith("Parameters\n")):
        sections.insert(0, "Parameters\n----------")
    sections[0] = "\n".join([sections[0], *(parameter.docstring_entry for parameter in parameters)])
    return "\n\n".join([summary, *sections])


class Family(DeclaredModel):
    """A model of independent clones. A subclass gives `_clones`, and inherits two parameters."""

    cv: Parameter = CV
    background: Parameter = BACKGROUND

    if TYPE_CHECKING:  # a subclass with its own `__init__` passes on other keywords too

        def __init__(self, *unnamed: Any, **given: Any) -> None: ...

    @abstractmethod
    def _clones(self) -> CloneLaw: ...

    def _law(self, label: Label) -> Law:
        return CompoundLaw(label, self._clones(), CloneNumber(self.cv**2), self.background)
