"""`help()` is enough: each public name has an example that runs, and names its parameters."""

import doctest
import inspect
import re

import pytest

import ldexact as ld
from ldexact.balls.results import Result
from ldexact.models.frozen import FrozenLaw
from tests.support import ExampleChecker

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def public(name, value):
    """A function or a class of ours, and its methods and properties; or those of a module."""
    if inspect.ismodule(value):
        for inner in value.__all__:
            yield from public(f"{name}.{inner}", getattr(value, inner))
    elif isinstance(value, property):
        yield value.fget, name
    elif inspect.isfunction(value) or inspect.isclass(value):
        if value.__module__.startswith("ldexact"):
            yield value, name
        for inner in dir(value) if inspect.isclass(value) else []:
            member = inspect.getattr_static(value, inner)
            ours = getattr(getattr(member, "fget", member), "__module__", None) or ""
            if not inner.startswith("_") and ours.startswith("ldexact"):
                yield from public(f"{name}.{inner}", member)


NAMES = dict([*public("ld", ld), *public("FrozenLaw", FrozenLaw), (Result, "Result")])
each_name = pytest.mark.parametrize("value", NAMES, ids=NAMES.values())


def test_the_search_reaches_members_and_modules():
    assert {ld.Model.pmf, ld.Table.max_r.fget, ld.plots.pmf, ld.LimitError} <= NAMES.keys()


@each_name
def test_an_example_runs(value, tmp_path, monkeypatch):
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(value.__doc__ or "", {}, NAMES[value], None, 0)
    failed, tried = doctest.DocTestRunner(ExampleChecker(), optionflags=FLAGS).run(test)
    pyplot.close("all")
    assert tried
    assert not failed


@each_name
def test_the_parameters_are_named(value):
    if not (inspect.isfunction(value) or issubclass(value, ld.Model | ld.Likelihood)):
        return  # users do not make results
    words = set(re.findall(r"\w+", value.__doc__.partition(">>>")[0]))
    words |= set(re.findall(r"^(\w+): ", value.__doc__, re.MULTILINE))  # a model's list is last
    parameters = inspect.signature(value).parameters
    assert parameters.keys() - words - {"self"} == set()


@each_name
def test_the_sections_of_numpydoc_are_there(value):
    sections = set(re.findall(r"^ *(\w+)\n *-{3,}$", value.__doc__, re.MULTILINE))
    assert "Examples" in sections
    if inspect.isfunction(value) and inspect.signature(value).parameters.keys() - {"self"}:
        assert "Parameters" in sections
        assert "Returns" in sections or inspect.signature(value).return_annotation is None
