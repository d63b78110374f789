import numpy as np
import pytest

import ldexact as ld

LC = ld.LeaCoulson()


def drawn_from(model, factor=1):
    return lambda m, cultures: ld.simulate(model, m * factor, cultures, seed=1)


@pytest.mark.parametrize(
    ("asked", "simulator", "kind", "phrase"),
    [
        (LC, drawn_from(ld.Haldane()), "other-model", "haldane"),
        (LC.replace(cv=1), drawn_from(LC), "other-model", "model lea-coulson ("),
        (
            LC.replace(fitness=0.8),
            drawn_from(LC.replace(fitness=1.25)),
            "reciprocal-fitness",
            "1.25",
        ),
        (LC.replace(plating=0.1), drawn_from(LC), "plating-ignored", "whole culture"),
        (LC, drawn_from(LC, 0.5), "rescaled-m", "by 0.5."),
        (LC, drawn_from(LC, 10), "rescaled-m", "by 10."),
        (LC.replace(death=0.25), drawn_from(LC.replace(death=0.25), 1.5), "rescaled-m", "mlemur"),
    ],
)
def test_a_cause_is_found_once_for_all_the_m(asked, simulator, kind, phrase):
    (found,) = ld.verify(simulator, asked, [1, 3], kind="sample").diagnoses
    assert found.kind == kind
    assert phrase in found.message
    assert found.message.endswith("(m = 1, 3)")


@pytest.mark.parametrize(
    "spoil", [lambda c: c + 1, lambda c: 2 * c, lambda c: c.clip(0, 100), lambda c: c[c > 0]]
)
def test_no_cause_is_named_under_which_the_sample_fails(spoil):
    report = ld.verify(spoil(np.array(ld.simulate(LC, 2, 20_000, seed=2))), LC, 2, kind="sample")
    assert (report.passed, report.diagnoses) == (False, ())


def test_a_few_zeros_counted_as_ones_are_no_factor_on_m():
    counts = np.array(ld.simulate(LC, 2, 20_000, seed=0))
    counts[::8] += 1
    report = ld.verify(counts, LC, 2, kind="sample")
    assert (report.passed, report.diagnoses) == (False, ())


def test_a_simulator_can_be_trusted_at_some_m():
    def capped(m, cultures):
        return ld.simulate(LC, min(m, 4), cultures, seed=3)

    report = ld.verify(capped, LC, [1, 2, 8], kind="sample", cultures=2000)
    assert str(report).startswith("FAILED: the counts fit for m up to 2, but not at m = 8\n")
    assert "that is at m = 4" in report.diagnoses[0].message
