"""Public calls return, raise and print what they did when they were released."""

from importlib.metadata import version

import pytest

from tests.released.calls import DEPENDS_ON, GROUPS
from tests.released.record import RECORDS, copy_data, outcome, read

RECORDED = {
    call: (found, record["packages"])
    for record in map(read, sorted(RECORDS.glob("*.json")))
    for call, found in record["calls"].items()
}
CALLS = [(group, call) for group, calls in GROUPS.items() for call in calls]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("released")
    copy_data(path)
    return path


def test_the_calls_and_the_records_are_the_same_list():
    assert sorted(call for _, call in CALLS) == sorted(RECORDED)


@pytest.mark.parametrize(("group", "call"), CALLS)
def test_a_call_gives_what_was_recorded(group, call, folder):
    expected, packages = RECORDED[call]
    package = DEPENDS_ON.get(group)
    if package and version(package) != packages[package]:
        pytest.skip(f"recorded with {package} {packages[package]}")
    assert outcome(call, folder) == expected
