"""A newcomer's likely mistakes get a message whose advice works."""

import io

import pytest

import ldexact as ld


def test_a_parameter_without_its_keyword_lists_the_keywords():
    with pytest.raises(TypeError) as error:
        ld.Poisson(0.1)
    assert str(error.value) == "Poisson() takes only keywords: plating=, cv=, background="


def test_all_the_groups_of_a_file_in_place_of_one():
    groups = ld.read_counts(io.StringIO("0\n3\n12\n"))
    with pytest.raises(ld.InputError, match=r"pass one, such as groups\[0\]"):
        ld.Likelihood(ld.LeaCoulson(), groups)
    assert ld.Likelihood(ld.LeaCoulson(), groups[0]).counts == (0, 3, 12)
