import numpy as np
import pytest

import ldexact as ld

LC, HALDANE = ld.LeaCoulson(), ld.Haldane()


def floats(model, of="pmf"):
    return lambda m, max_r: np.array(getattr(model, of)(range(max_r + 1), m, 17), dtype=float)


def only_message(report):
    (found,) = report.diagnoses
    assert found.kind == "other-parameter"
    return found.message


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [
        (LC, "plating", 0.35),
        (LC, "plating", 0.0024),
        (LC.replace(plating=0.1), "plating", 0.2),
        (LC, "death", 0.05),
        (LC.replace(fitness=0.8), "fitness", 0.7),
        (LC, "fitness", 3),
        (LC, "inoculum", 1e-5),
        (LC, "inoculum", 0.5),
        (LC.replace(lag=1), "lag", 2.5),
        (LC, "cv", 0.01),
        (HALDANE, "cv", 3),
        (HALDANE, "fitness", 0.9),
        (HALDANE, "generations", 7),
        (HALDANE, "generations", 20),
        (HALDANE.replace(generations=5), "generations", 6),
        (HALDANE.replace(generations=6), "founders", 3000),
        (HALDANE.replace(generations=6, founders=10), "founders", 3),
        (LC.replace(background=1), "background", 12),
    ],
)
def test_any_parameter_is_found(model, name, value):
    report = ld.verify(floats(model.replace(**{name: value})), model, [0.5, 3], 40)
    assert only_message(report).endswith(f"with {name} {value} (m = 0.5, 3)")


def test_against_a_recurrence_written_apart(mss, write):
    fitness = 2**0.5
    message = only_message(ld.verify(lambda m, n: mss(m, n, fitness), LC, 2, 50))
    assert float(message.split()[-1]) == pytest.approx(fitness, rel=1e-13)
    path = write(*(f"{p:.6g}" for p in mss(2, 50, 0.75)))
    assert only_message(ld.verify(path, LC, 2)).endswith("with fitness 0.75")


def test_other_quantities():
    other, counts = LC.replace(cv=0.4), [0, 3, 12, 1, 5, 40]
    like = ld.Likelihood(other, counts)
    for report in (
        ld.verify(floats(other, "cdf"), LC, 2, 30, kind="cdf"),
        ld.verify(floats(other, "logpmf"), LC, 2, 30, kind="logpmf"),
        ld.verify(lambda m, _: float(like.log(m)), LC, [0.5, 2, 5], counts=counts),
    ):
        assert "with cv 0.4" in only_message(report)
    fit = ld.Likelihood(LC.replace(plating=0.5), counts).maximize()
    values = [float(value) for value in (fit.m, fit.lower, fit.upper)]
    assert "plating 0.5" in only_message(ld.verify(lambda _: values, LC, counts=counts, kind="mle"))


def test_every_row_must_be_made_right():
    values = floats(LC.replace(cv=0.3))(2, 60)
    values[50] *= 1 + 1e-8
    assert ld.verify(lambda m, n: values, LC, 2, 60).diagnoses == ()


def test_two_rows_are_too_few():
    assert ld.verify(floats(LC.replace(cv=0.3)), LC, 2, 1).diagnoses == ()


@pytest.mark.parametrize("model", [LC, HALDANE])
@pytest.mark.parametrize("error", [1e-9, 1e-6, 1e-3])
def test_one_factor_on_every_row_is_not_taken_for_a_tiny_parameter(model, error):
    values = floats(model)(2, 30) * (1 + error)
    assert ld.verify(lambda m, n: values, model, 2, 30).diagnoses == ()
