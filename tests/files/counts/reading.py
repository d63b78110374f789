"""Reading a file with options as they are typed, and following the advice in a refusal."""

import io
import shlex

import pytest

import ldexact as ld
from tests.support import ROOT

INPUTS = ROOT / "tests/data/inputs"


def keywords(flags):
    """The keywords of read_counts for some flags. As on a retyped line, a later --range counts."""
    options, words = {}, iter(shlex.split(flags))
    for flag in words:
        name = flag.removeprefix("--").replace("-", "_")
        if name in ("column", "by", "where", "counting"):
            options.setdefault(name, []).append(next(words))
        else:
            options[name] = name in ("transpose", "lower_edges") or next(words)
    return options


def source(file):
    """A sample by its name, or text."""
    is_name = file.endswith((".csv", ".txt", ".xls", ".xlsx"))
    return INPUTS / file if is_name else io.StringIO(file)


def read(file, flags="", settings=None):
    return ld.read_counts(source(file), settings=settings and source(settings), **keywords(flags))


def counts(file, flags=""):
    return {group.name: list(group) for group in read(file, flags)}


def notes(file, flags=""):
    return "\n".join(note for group in read(file, flags) for note in group.notes)


def refusal(file, flags="", settings=None):
    with pytest.raises(ld.InputError) as caught:
        read(file, flags, settings)
    return str(caught.value)


def advice(file, flags="", settings=None):
    """The options with which a refusal ends."""
    return refusal(file, flags, settings).rpartition("as in: ")[2]
