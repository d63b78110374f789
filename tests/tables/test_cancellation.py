"""Files of version 2, evaluated as a program in another language would: with no ldexact."""

import csv
import json
import math
from collections import defaultdict
from fractions import Fraction

import mpmath
import pytest
import sympy

import ldexact as ld
from ldexact.symbolic.fields.constants import Constant, Constants
from ldexact.symbolic.fields.factored import Factored
from ldexact.tables.cancellation import Cancellation
from tests.tables.stated import stated

w, b = sympy.symbols("w b")


def monomial(text, values):
    parts = [] if text == "1" else [part.partition("^") for part in text.split("*")]
    return math.prod(values[name] ** int(exponent or 1) for name, _, exponent in parts)


def fraction(text):
    value = Fraction(text)
    return mpmath.mpf(value.numerator) / value.denominator


def coefficient(entry, values):
    if isinstance(entry, str):
        return fraction(entry)
    result = fraction(entry["scale"])
    for factor in entry["factors"]:
        total = sum(int(number) * monomial(t, values) for t, number in factor["terms"].items())
        result *= total ** factor["power"]
    return result


def last_row_of_json(path, **given):
    document = json.loads(path.read_text())
    with mpmath.workdps(max(map(len, document["values"].values()), default=40)):
        values = {name: mpmath.mpf(text) for name, text in (document["values"] | given).items()}
        return [coefficient(entry, values) for entry in document["rows"][-1]["coefficients"]]


def last_row_of_csv(path):
    lines = list(csv.DictReader(path.read_text().splitlines()))
    about = {line["key"]: line["value"] for line in lines if not line["r"]}
    decimals = {k.removeprefix("values."): v for k, v in about.items() if k.startswith("values.")}
    with mpmath.workdps(max(map(len, decimals.values()))):
        values = {name: mpmath.mpf(text) for name, text in decimals.items()}
        sums, row = defaultdict(int), defaultdict(lambda: 1)
        for line in lines:
            if line["r"] == about["max_r"]:
                term = fraction(line["coefficient"]) * monomial(line["monomial"], values)
                sums[int(line["power"]), line["factor"], int(line["exponent"])] += term
        for (k, _, exponent), total in sums.items():
            row[k] *= total**exponent
    return [row[k] for k in sorted(row)]


def correct_digits(row, model):
    """The fewest in any coefficient, against decimals, which come from positive sums of balls."""
    *_, true = ld.table(model, len(row) - 1, digits=45).rep.rows()
    with mpmath.workdps(60):
        pairs = zip(row, map(mpmath.mpf, true), strict=True)
        return -mpmath.log10(max(abs(a / t - 1) if t else abs(a) for a, t in pairs) + 1e-45)


@pytest.mark.parametrize(
    ("model", "n"),
    [
        (ld.LeaCoulson(plating="0.1"), 40),
        (ld.LeaCoulson(death="0.01"), 40),
        (ld.LeaCoulson(death="1e-30"), 12),
        (ld.LeaCoulson(plating="0.99", death="0.02", fitness="0.8"), 20),
        (ld.LeaCoulson(death="0.01", background="1/2"), 12),
        (ld.LeaCoulson(inoculum="0.001", plating="0.9"), 8),
        (ld.BellmanHarris(lifetimes={1: 1, 2: 1}), 12),
        (ld.BellmanHarris(lifetimes={1: 1, 2: 3}, plating="0.5"), 4),
        (ld.Haldane(fitness="0.8"), 40),
        (ld.Haldane(fitness=1000), 20),
        (ld.Haldane(death="0.1", plating="0.5"), 7),
        (ld.Haldane(plating="0.5", generations=2, fitness="0.1234567890123"), 6),
    ],
    ids=str,
)
def test_every_coefficient_has_30_digits(tmp_path, model, n):
    table = ld.table(model, n)
    table.write(tmp_path / "t.json")
    table.write(tmp_path / "t.csv")
    assert correct_digits(last_row_of_json(tmp_path / "t.json"), model) >= 30
    assert correct_digits(last_row_of_csv(tmp_path / "t.csv"), model) >= 30


ROOT = 2 ** sympy.Rational(-(10**19) - 1, 10**20)  # a power of 20 digits, of 2^(1/10^20)


@pytest.mark.parametrize(
    "model",
    [ld.LeaCoulson(death="0.01"), stated([1 + 1 / ROOT])],
    ids=["a difference", "a term's power"],
)
def test_each_loss_of_digits_is_allowed_for(tmp_path, model):
    ld.table(model, 12).write(path := tmp_path / "t.json")
    assert correct_digits(last_row_of_json(path), model) >= 30


def test_the_power_of_a_factor_is_allowed_for():
    cancellation = Cancellation(Constants([Constant("c", sympy.pi, "pi")]))
    list(cancellation.watched([[Factored(1, [({"c": 1}, 10**20)])]]))
    assert 20 <= cancellation.lost_digits <= 22


@pytest.mark.parametrize(
    ("value", "terms", "lost"),
    [
        (sympy.exp(sympy.Rational(1, 10**45)), {"c": 2**100, "1": 1 - 2**100}, 30),
        (sympy.exp(sympy.Rational(1, 10**3000)), {"c": 1, "1": -1}, 3000),
    ],
    ids=["a ball sharper than the precision", "a long definition"],
)
def test_a_constant_very_near_1(value, terms, lost):
    cancellation = Cancellation(Constants([Constant("c", value, "")]))
    list(cancellation.watched([[Factored(1, [(terms, 1)])]]))
    assert lost <= cancellation.lost_digits <= lost + 3


def test_symbols_take_any_value(tmp_path):
    path = tmp_path / "t.json"
    ld.table(ld.LeaCoulson(fitness=w), 15).write(path)
    assert json.loads(path.read_text())["constants"] == {"w": {"symbol": "w"}}
    assert correct_digits(last_row_of_json(path, w="0.7"), ld.LeaCoulson(fitness="0.7")) >= 30

    ld.table(ld.Haldane(fitness=w), 15).write(path)
    assert json.loads(path.read_text())["constants"]["u"] == {"definition": "2**(-1/w)"}
    assert correct_digits(last_row_of_json(path, u="0.25"), ld.Haldane(fitness="1/2")) >= 30


def test_a_number_among_symbols_has_digits_for_its_cancellation(tmp_path):
    ld.table(ld.LeaCoulson(death="0.001", background=b), 10).write(path := tmp_path / "t.json")
    row = last_row_of_json(path, b="0", z="1")
    assert correct_digits(row, ld.LeaCoulson(death="0.001")) >= 30


def test_constants_that_add_to_zero_do_not_hang(tmp_path):
    model = stated([1, sympy.log(6) - sympy.log(2) - sympy.log(3)])
    ld.table(model, 2).write(path := tmp_path / "t.json")
    assert [float(c) for c in last_row_of_json(path)] == [0, 0, 0.5]
