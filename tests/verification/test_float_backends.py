import math
import pickle

import gmpy2
import numpy as np
import pytest

import ldexact as ld
from ldexact.verification.float_backends import fft_polynomials, recurrence_polynomials
from tests.verification import textbook

LC = ld.LeaCoulson()
MODELS = [LC, ld.Haldane(), ld.Haldane(plating=0.5, death=0.1), ld.LeaCoulson(fitness=0.8)]


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("mss", 14, 17),
        ("mss-float32", 5.5, 8),
        ("mss-log", 13, 17),
        ("fft", 10, 17),
        ("mss-ieee32", 5.5, 8),
        ("mss-ieee128", 32, 35),
        ("mss-ieee256", 69, 72),
    ],
)
def test_each_backend_has_the_digits_of_its_format(model, name, least, most):
    function = pickle.loads(pickle.dumps(ld.backends.get(name, model)))
    assert least < ld.verify(function, model, [0, 3], 100).correct_digits < most
    assert list(function(0, 0)) == [1]


def test_against_a_recurrence_written_apart():
    for name in ("mss", "mss-log", "fft", "mss-ieee64"):
        values = np.array(ld.backends.get(name, LC)(2.5, 100), dtype=float)
        assert values == pytest.approx(textbook.recurrence(2.5, 100), rel=1e-12, abs=0)


def test_ieee_widths_underflow_as_hardware_does_and_leave_gmpy2_alone():
    before = repr(gmpy2.get_context())
    assert ld.backends.get("mss-ieee64", LC)(740.0, 0) == [math.exp(-740)]
    assert ld.backends.get("mss-ieee64", LC)(800.0, 1) == [0, 0]
    assert repr(gmpy2.get_context()) == before


def test_only_logarithms_and_wide_floats_survive_the_hard_cases():
    names = ("mss", "mss-log", "fft", "mss-ieee128")
    passed = [n for n in names if ld.verify(ld.backends.get(n, LC), LC, max_r=150)]
    assert passed == ["mss-log", "mss-ieee128"]


def test_the_product_underflows_and_the_sum_of_logarithms_does_not():
    product, logs = (ld.backends.get(f"likelihood-{way}", LC) for way in ("product", "logs"))
    assert product(2, [0] * 300) == pytest.approx(-600, rel=1e-14)
    assert product(2, [0] * 400) == -math.inf
    assert logs(2, [0] * 400) == pytest.approx(-800, rel=1e-14)


@pytest.mark.parametrize("model", [LC, ld.Haldane()], ids=str)
def test_float_polynomials(model):
    h = np.array([float(model.h(k)) for k in range(81)])
    exact = [float(c) for c in model.q(80).all_coeffs()[::-1]]
    assert recurrence_polynomials(h)[80] == pytest.approx(exact, rel=1e-13, abs=0)
    assert fft_polynomials(h)[80] == pytest.approx(exact, rel=1e-5, abs=1e-15)


@pytest.mark.parametrize(
    ("name", "label"),
    [(name, "recurrence") for name in ("mss", "mss-log", "mss-ieee128")] + [("fft", "powers of H")],
)
@pytest.mark.parametrize("model", MODELS[:2], ids=str)
def test_a_long_run_shows_progress_in_a_terminal(monkeypatch, capsys, model, name, label):
    monkeypatch.setattr("ldexact.common.progress._DELAY", -1)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    ld.backends.get(name, model)(2.0, 200)
    assert label in capsys.readouterr().err
