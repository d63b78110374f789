"""A family's docstring lists its declared parameters."""

import inspect
import re

import pytest

import ldexact as ld


@pytest.mark.parametrize(
    "family",
    [ld.Poisson, ld.LeaCoulson, ld.Haldane, ld.BellmanHarris, ld.Custom, ld.Schedule],
    ids=lambda family: family.__name__,
)
def test_one_section_before_the_examples_lists_every_parameter_once(family):
    _, section = family.__doc__.split("Examples\n")[0].split("Parameters\n----------\n")
    assert re.findall(r"^(\w+) : ", section, re.M) == list(inspect.signature(family).parameters)


def test_an_entry_has_the_type_the_default_and_the_meaning():
    assert "\ngenerations : int, default None (all)\n    Haldane only: keep" in ld.Haldane.__doc__
