import math
from dataclasses import replace

from mpmath import mpf

from ldexact.common.summary import Summary, TitledTable, literal

SUMMARY = Summary(
    "Fit",
    {"m": mpf(1) / 3, "ranges": [(mpf(1) / 8, mpf(3) / 8)], "rate": None, "cultures": 5},
    [("m", "{m} in {ranges}"), ("rate", "{rate}")],
    3,
)


def test_a_value_that_does_not_apply_is_left_out_with_its_line():
    assert SUMMARY.record() == {"m": "0.333", "ranges": [["0.125", "0.375"]], "cultures": 5}
    assert SUMMARY.line() == "m 0.333 in 0.125 to 0.375"
    assert SUMMARY.floats() == {"m": 1 / 3}


def test_an_undefined_value_stays():
    summary = replace(SUMMARY, none_is_undefined=True)
    assert summary.record()["rate"] is None
    assert math.isnan(summary.floats()["rate"])


def test_users_text_stays_text_and_empty_tables_are_left_out():
    tables = [TitledTable("none", ["a"], []), TitledTable("some", ["a", "b"], [["<i>", "2"]])]
    summary = replace(SUMMARY, lines=[("note", literal("{m} {0.x} }\x1b"))], tables=tables)
    assert summary.text() == "Fit\nnote  {m} {0.x} }\\x1b\n\nsome\na    b\n<i>  2"
    assert summary.html().count("<table") == 2
    assert "<i>" not in summary.html()
