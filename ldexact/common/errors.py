"""The errors that ldexact raises, and how their messages quote a user's value."""

import reprlib
from collections.abc import Sequence

from ldexact.common.display import visible


class LdexactError(Exception):
    """The base of every error that ldexact raises on purpose.

    Examples
    --------
    >>> import ldexact as ld
    >>> issubclass(ld.ProofError, ld.LdexactError)
    True
    """

    def __str__(self) -> str:
        return visible(super().__str__(), keep="\n")  # a message may quote a user's text


class InputError(LdexactError, ValueError):
    """An argument or a file is not what it has to be.

    Attributes
    ----------
    options : tuple of str
        For a file that could not be read as it stands, the main options that the message advises,
        spelled as on the command line. Otherwise it is empty.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.Poisson().pmf(-1, 2)
    Traceback (most recent call last):
    ldexact.errors.InputError: r must be a whole number, at least 0; got -1
    """

    def __init__(self, *args: object, options: Sequence[str] = ()) -> None:
        super().__init__(*args)
        self.options = tuple(options)


class LimitError(InputError):
    """The request is well formed, but past a stated limit.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.Poisson().pmf(1, 2, digits=10**6)
    Traceback (most recent call last):
    ldexact.errors.LimitError: digits must be at most 10,000; got 1000000
    """


class ProofError(LdexactError):
    """The digits that were asked for could not be proven, so none are given.

    Examples
    --------
    >>> import ldexact as ld
    >>> issubclass(ld.ProofError, ld.InputError)  # the request itself was sound
    False
    """


for _error in (LdexactError, InputError, LimitError, ProofError):
    _error.__module__ = "ldexact.errors"  # the public name, for tracebacks and pickles


def brief(value: object) -> str:
    """Show a value in a message: on one short line, however large it is."""
    try:
        text = reprlib.repr(value) if isinstance(value, str | list | tuple) else str(value)
    except ValueError:  # Python will not print an int of over 4,300 digits.
        return "a number of over 4,300 digits"
    text = " ".join(text.splitlines())
    return text if len(text) <= 80 else f"{text[:60]}...{text[-15:]}"


def bad_argument(name: str, rule: str, value: object) -> InputError:
    """Return the error for an argument that breaks a rule, as in 'r must be ...; got -1'."""
    return InputError(f"{name} must be {rule}; got {brief(value)}")
