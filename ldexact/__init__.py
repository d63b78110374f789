"""Exact polynomials and proven probabilities for the Luria-Delbrück experiment.

The names in ``__all__`` are the public interface. They load on first use, so that
``ldexact --help`` does not wait for sympy, nor a table for matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ldexact import backends, datasets, plots, testing
    from ldexact.analyses.comparison import Comparison, compare
    from ldexact.analyses.planning import sample_size
    from ldexact.arithmetic.symbols import m, x
    from ldexact.count_files import read_counts
    from ldexact.errors import InputError, LdexactError, LimitError, ProofError
    from ldexact.float_survey.measuring import survey
    from ldexact.float_survey.survey import Survey
    from ldexact.inference.bayes.posterior import Posterior
    from ldexact.inference.estimate import Estimate
    from ldexact.inference.likelihood import Likelihood
    from ldexact.models.base import Model
    from ldexact.models.bellman_harris import BellmanHarris
    from ldexact.models.haldane import Haldane
    from ldexact.models.lea_coulson import LeaCoulson
    from ldexact.models.poisson import Poisson
    from ldexact.models.user.custom import Custom
    from ldexact.models.user.schedule import Schedule
    from ldexact.simulation import simulate
    from ldexact.tables import Table, read_table, table
    from ldexact.verification import Report, verify

__version__ = "0.3.0"

__all__ = [
    "BellmanHarris",
    "Comparison",
    "Custom",
    "Estimate",
    "Haldane",
    "InputError",
    "LdexactError",
    "LeaCoulson",
    "Likelihood",
    "LimitError",
    "Model",
    "Poisson",
    "Posterior",
    "ProofError",
    "Report",
    "Schedule",
    "Survey",
    "Table",
    "backends",
    "compare",
    "datasets",
    "m",
    "plots",
    "read_counts",
    "read_table",
    "sample_size",
    "simulate",
    "survey",
    "table",
    "testing",
    "verify",
    "x",
]

_MODULES = ("backends", "datasets", "plots", "testing")
_HOMES = {
    "analyses.comparison": ("Comparison", "compare"),
    "analyses.planning": ("sample_size",),
    "arithmetic.symbols": ("m", "x"),
    "count_files": ("read_counts",),
    "errors": ("InputError", "LdexactError", "LimitError", "ProofError"),
    "float_survey.measuring": ("survey",),
    "float_survey.survey": ("Survey",),
    "inference.estimate": ("Estimate",),
    "inference.likelihood": ("Likelihood",),
    "inference.bayes.posterior": ("Posterior",),
    "models.base": ("Model",),
    "models.bellman_harris": ("BellmanHarris",),
    "models.haldane": ("Haldane",),
    "models.lea_coulson": ("LeaCoulson",),
    "models.poisson": ("Poisson",),
    "models.user.custom": ("Custom",),
    "models.user.schedule": ("Schedule",),
    "simulation": ("simulate",),
    "tables": ("Table", "read_table", "table"),
    "verification": ("Report", "verify"),
}


def _load(name: str) -> object:
    if name in _MODULES:
        return import_module(f"ldexact.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"ldexact.{home}"), name)
    raise AttributeError(f"module 'ldexact' has no attribute {name!r}")


if not TYPE_CHECKING:  # or a type checker would accept any name
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
