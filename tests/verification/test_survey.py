import pytest

import ldexact as ld
from ldexact import survey

LC = ld.LeaCoulson()


def test_the_survey():
    found = survey(LC, m=[2, 800], max_r=50, backends=["mss", "mss-ieee128"])
    cells = {cell[:4]: cell.correct_digits for cell in found.accuracy}
    bands = [(0, 0), (1, 1), (2, 2), (3, 4), (5, 8), (9, 16), (17, 32), (33, 50)]
    assert [key[2:] for key in cells if key[:2] == ("mss", 2)] == bands
    report = ld.verify(ld.backends.get("mss", LC), LC, 2, 50)
    worst = min(row.correct_digits for row in report.rows[33:])
    assert cells["mss", 2, 33, 50] == pytest.approx(worst, abs=0.01)
    assert (cells["mss", 800, 9, 16], cells["mss", 800, 33, 50]) == (None, 0)
    assert cells["mss-ieee128", 800, 33, 50] > 32

    assert {timing.m for timing in found.timings} == {2, 100, None}
    assert all(timing.recurrence_digits > 14 for timing in found.timings)
    for row in found.likelihoods:
        assert (row.product_digits > 14) == (row.log10_likelihood > -308)
        assert row.logs_digits > 14
    assert "m=800" in str(found)
    assert found._repr_html_().count("<table") == 3


@pytest.mark.parametrize(
    "arguments", [{"backends": []}, {"backends": ["likelihood-logs"]}, {"max_r": 0}, {"m": -1}]
)
def test_bad_surveys(arguments):
    with pytest.raises(ld.InputError, match="must be"):
        survey(LC, **arguments)


@pytest.mark.parametrize(
    "model",
    [LC.replace(cv=0.3, background=1), ld.Haldane(generations=5, founders=1)],
    ids=str,
)
def test_a_law_that_is_no_exponential_of_m_times_h(model):
    found = survey(model, m=2, max_r=4)
    assert min(cell.correct_digits for cell in found.accuracy if cell.backend == "mss") > 13
    assert all(timing.m for timing in found.timings)
    assert all(timing.recurrence_digits > 13 for timing in found.timings if timing.n <= 4)
    assert all(row.logs_digits > 13 for row in found.likelihoods)
