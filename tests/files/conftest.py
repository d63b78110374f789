import re

import pytest

import ldexact as ld
from ldexact.files import read_counts


def check(message, options):
    assert all(option in message for option in options), options
    assert options or not re.search(r"(as in:|give it with|give) --", message)


@pytest.fixture(autouse=True)
def errors_carry_their_options(monkeypatch):
    """In every test here, a refusal of a file lists options just when its message advises some."""
    read_groups = read_counts.read_groups

    def checked(path, request):
        try:
            return read_groups(path, request)
        except ld.InputError as error:
            check(str(error), error.options)
            raise

    monkeypatch.setattr(read_counts, "read_groups", checked)
