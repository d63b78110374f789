"""A program written against a release keeps working. The file only ever gains entries."""

import inspect
import json
from functools import reduce

import click
import pytest

import ldexact as ld
from ldexact.cli import group
from tests.support import ROOT

RELEASED = json.loads((ROOT / "tests/data/released-interface.json").read_text())


def member(owner, name):
    return getattr(owner, "__dataclass_fields__", {}).get(name) or getattr(owner, name)


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_name_keeps_its_arguments(name):
    found, released = reduce(member, name.split("."), ld), RELEASED["names"][name]
    assert name.split(".")[0] in ld.__all__
    if released is not None:
        now = [p for p in inspect.signature(found).parameters.values() if p.name != "self"]
        written = [str(p.replace(annotation=p.empty)) for p in now]
        old = [p for p, text in zip(now, written, strict=True) if text in released]
        assert len(old) == len(released)
        positional = [p for p in old if p.kind is p.POSITIONAL_OR_KEYWORD]
        assert written[: len(positional)] == released[: len(positional)]
        assert all(p.default is not p.empty for p in now if p not in old)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command):
    found = group.get_command(click.Context(group), command)
    assert set(RELEASED["flags"][command]) <= {flag for p in found.params for flag in p.opts}


def test_the_released_models_list_the_same_parameters():
    assert ld.Poisson().parameters == {"plating": 1}
    assert list(ld.LeaCoulson().parameters.items()) == [
        ("plating", 1),
        ("death", 0),
        ("fitness", 1),
    ]
    assert ld.Haldane().parameters == {"plating": 1, "death": 0, "fitness": 1, "generations": None}
    assert list(ld.Custom(ld.x).parameters) == ["H", "plating"]
