"""The errors that ldexact raises, under the module name that a traceback shows."""

from ldexact.common.errors import InputError, LdexactError, LimitError, ProofError

__all__ = ["InputError", "LdexactError", "LimitError", "ProofError"]
