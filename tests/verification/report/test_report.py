import json
import math

import numpy as np
import pytest

import ldexact as ld

LC = ld.LeaCoulson()


def headline(report):
    return str(report).splitlines()[0]


def test_a_textbook_recurrence_is_told_where_it_can_be_trusted(mss):
    report = ld.verify(mss, LC, max_r=100)
    trusted = min(at.correct_digits for at in report.by_m[:6])
    assert headline(report) == (
        f"FAILED: right to {trusted:.1f} digits for m up to 100, but not at m = 740, 800"
    )
    assert [at.passed for at in report.by_m] == [True] * 6 + [False] * 2
    document = json.loads(report.to_json())
    assert document["by_m"][-1] == {"m": "800", "passed": False, "correct_digits": 0}
    assert report.to_dict()["by_m"][-1]["m"] == 800
    assert {row["m"] for row in document["worst"]} == {"740", "800"}
    assert "p_value" not in document
    assert "\n800    FAILED   0.0\n" in str(report)
    assert report._repr_html_().count("<table") == 3


@pytest.mark.parametrize(
    ("wrong", "where"),
    [
        ({1}, "for m from 2 to 4, but not at m = 1"),
        ({1, 4}, "for m from 2 to 3, but not at m = 1, 4"),
        ({2}, "at m = 1, 3, 4, but not at m = 2"),
        ({2, 3, 4}, "at m = 1, but not at m = 2, 3, 4"),
    ],
)
def test_no_range_is_trusted_that_holds_a_failure(mss, wrong, where):
    for fault in (lambda p: 2 * p, lambda p: p[1:], lambda p: 1 / 0):
        report = ld.verify(
            lambda m, n, fault=fault: fault(mss(m, n)) if m in wrong else mss(m, n),
            LC,
            [4, 1, 3, 2],
            5,
        )
        assert headline(report).endswith(f"digits {where}")


def test_every_failing_m_has_a_worst_row(mss):
    report = ld.verify(lambda m, n: mss(m, n) * (1 + 10**-m * np.arange(n + 1)), LC, range(1, 8), 9)
    assert [row["m"] for row in report.to_dict()["worst"]] == list("1234567")


def test_an_unchecked_m_is_not_trusted(mss):
    assert ld.verify(mss, LC, [2, 2000], 20).by_m[1] == (2000, None, None)


def test_a_forgotten_kind_is_told_once_with_the_call_that_was_made():
    text = str(ld.verify(lambda counts: 1.0, LC, counts=[0, 3]))
    assert text.count("TypeError") == 1
    assert 'function(m, counts); for function(counts), give kind="mle"' in text


def test_one_digit_and_one_format(write):
    text = str(ld.verify(write("0.2", "0.3"), LC, 2, require=1))
    assert "1 digit)" in text
    assert "1 digits" not in text
    mixed = ld.verify(lambda m, n: [round(math.exp(-m), 3 if m < 2 else 30)], LC, [1, 1.5, 3], 0)
    assert "3 (float64)" in str(mixed)
