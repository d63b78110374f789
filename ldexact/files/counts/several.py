"""Name each of several files, so that its groups can be named after it."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

from ldexact.common.errors import InputError
from ldexact.files.grids.source import Source


def file_labels(sources: Sequence[Source]) -> list[str]:
    """Return a distinct name for each file: its stem, with no more of its path than is needed.

    Standard input is "stdin", and an open file with no name is "input 1" or the like.
    """
    paths = typed_paths(sources)
    _check_distinct(sources, paths)
    choices = [
        [path] if path == "stdin" or not PurePath(path).name else _endings(path) for path in paths
    ]
    seen = Counter(name for own in choices for name in set(own))
    return [next((name for name in own if seen[name] == 1), own[-1]) for own in choices]


def typed_paths(sources: Sequence[Source]) -> list[str]:
    """Return each file's path as it was given."""
    result = []
    for number, source in enumerate(sources, 1):
        path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
        path = os.fspath(path) if isinstance(path, str | os.PathLike) else f"input {number}"
        result.append("stdin" if source == "-" else path)
    return result


def _endings(path: str) -> list[str]:
    """Return the names that a path could have, from the shortest: run, may/run, ..., run.csv."""
    whole = PurePath(os.path.abspath(path))
    return [
        PurePath(*one.parts[-size:]).as_posix()
        for one in (whole.with_suffix(""), whole)
        for size in range(1, len(one.parts) + 1)
    ]


def _check_distinct(sources: Sequence[Source], paths: list[str]) -> None:
    seen: dict[object, str] = {}
    for source, path in zip(sources, paths, strict=True):
        is_path = isinstance(source, str | os.PathLike) and source != "-"
        key = os.path.realpath(path) if is_path else "-" if source == "-" else id(source)
        if key in seen:
            raise InputError(f"{seen[key]} and {path} are the same file; give each only once")
        seen[key] = path
