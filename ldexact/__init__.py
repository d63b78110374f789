"""Exact polynomials and proven probabilities for the Luria-Delbrück experiment.

The names in ``__all__`` are the public interface. They load on first use, so that
``ldexact --help`` does not wait for sympy, nor a table for matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ldexact import backends, datasets, plots, testing
    from ldexact.errors import InputError, LdexactError, LimitError, ProofError
    from ldexact.files.read_counts import read_counts
    from ldexact.inference.bayes.posterior import Posterior
    from ldexact.inference.comparison.comparison import Comparison, compare
    from ldexact.inference.estimate import Estimate
    from ldexact.inference.likelihood import Likelihood
    from ldexact.inference.planning import sample_size
    from ldexact.inference.regression.interface import contrast, regress
    from ldexact.models.angerer import Angerer
    from ldexact.models.bartlett import Bartlett
    from ldexact.models.base import Model
    from ldexact.models.bellman_harris import BellmanHarris
    from ldexact.models.haldane import Haldane
    from ldexact.models.lea_coulson import LeaCoulson
    from ldexact.models.poisson import Poisson
    from ldexact.models.simulation import simulate
    from ldexact.models.user.custom import Custom
    from ldexact.models.user.schedule import Schedule
    from ldexact.symbolic.symbols import m, x
    from ldexact.tables import Table, read_table, table
    from ldexact.verification import Report, verify
    from ldexact.verification.survey import Survey, survey

__version__ = "0.3.0"

__all__ = [
    "Angerer",
    "Bartlett",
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
    "contrast",
    "datasets",
    "m",
    "plots",
    "read_counts",
    "read_table",
    "regress",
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
    "inference.comparison.comparison": ("Comparison", "compare"),
    "inference.planning": ("sample_size",),
    "inference.regression.interface": ("contrast", "regress"),
    "symbolic.symbols": ("m", "x"),
    "files.read_counts": ("read_counts",),
    "errors": ("InputError", "LdexactError", "LimitError", "ProofError"),
    "verification.survey": ("Survey", "survey"),
    "inference.estimate": ("Estimate",),
    "inference.likelihood": ("Likelihood",),
    "inference.bayes.posterior": ("Posterior",),
    "models.angerer": ("Angerer",),
    "models.bartlett": ("Bartlett",),
    "models.base": ("Model",),
    "models.bellman_harris": ("BellmanHarris",),
    "models.haldane": ("Haldane",),
    "models.lea_coulson": ("LeaCoulson",),
    "models.poisson": ("Poisson",),
    "models.user.custom": ("Custom",),
    "models.user.schedule": ("Schedule",),
    "models.simulation": ("simulate",),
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
