"""A program written against a release keeps working. The file only ever gains entries."""

import inspect
import json
from functools import reduce
from importlib import import_module

import click
import pytest

import ldexact as ld
from ldexact.cli import group
from tests.released.calls import NAMES
from tests.released.record import DATA

RELEASED = json.loads((DATA / "released-interface.json").read_text())


def member(owner, name):
    return getattr(owner, "__dataclass_fields__", {}).get(name) or getattr(owner, name)


def assert_same_arguments(function, released, by_position):
    """The released arguments remain, the first `by_position` in place; new ones are optional."""
    now = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    # One that was required may have gained a default.
    written = [p.name if p.name in released else str(p.replace(annotation=p.empty)) for p in now]
    assert set(released) <= set(written)
    assert written[:by_position] == released[:by_position]
    assert all(p.kind is p.POSITIONAL_OR_KEYWORD for p in now[:by_position])
    new = [p for p, text in zip(now, written, strict=True) if text not in released]
    assert all(p.default is not p.empty for p in new)


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_name_keeps_its_arguments(name):
    found, released = reduce(member, name.split("."), ld), RELEASED["names"][name]
    assert name.split(".")[0] in ld.__all__
    if released is not None:
        assert_same_arguments(found, released, RELEASED["positional"].get(name, 0))


@pytest.mark.parametrize("call", RELEASED["returned"])
def test_a_returned_object_keeps_its_members(call):
    """These objects' classes have no public name."""
    found, members = eval(call, dict(NAMES)), RELEASED["returned"][call]
    for name, released in members.items():
        assert hasattr(found, name)
        if released is not None:
            assert_same_arguments(getattr(found, name), released, len(released))
    if isinstance(found, tuple):  # a program may unpack it
        assert found._fields == tuple(members)


@pytest.mark.parametrize("name", ["backends", "datasets", "plots", "testing"])
def test_a_public_module_can_be_imported(name):
    assert import_module(f"ldexact.{name}") is getattr(ld, name)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command):
    found = group.get_command(click.Context(group), command)
    assert set(RELEASED["flags"][command]) <= {flag for p in found.params for flag in p.opts}
    for flag, choices in RELEASED["choices"][command].items():
        (option,) = (p for p in found.params if flag in p.opts)
        assert set(choices) <= set(option.type.choices)


def test_the_released_models_list_the_same_parameters():
    assert ld.Poisson().parameters == {"plating": 1}
    assert list(ld.LeaCoulson().parameters.items()) == [
        ("plating", 1),
        ("death", 0),
        ("fitness", 1),
    ]
    assert ld.Haldane().parameters == {"plating": 1, "death": 0, "fitness": 1, "generations": None}
    assert list(ld.Custom(ld.x).parameters) == ["H", "plating"]
