"""Reading what other programs print. The r-* files are R's output for dpois(0:11, 2)."""

import io
import math
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from ldexact.common.errors import InputError
from ldexact.files.results.columns import read_results
from ldexact.files.results.printed_numbers import read_value

INPUTS = Path(__file__).parents[2] / "data" / "inputs"


def read(text):
    return read_results(io.StringIO(text))


def pairs(results):
    return [(row.r, float(row.values[0].number)) for row in results.rows]


@pytest.mark.parametrize("path", sorted(INPUTS.glob("r-*")), ids=lambda path: path.name)
def test_what_r_writes(path):
    results = read_results(path)
    assert (results.kind, results.columns) == ("probabilities", ("p",))
    assert [row.r for row in results.rows] == list(range(12))
    for r, p in pairs(results):
        assert p == pytest.approx(math.exp(-2) * 2**r / math.factorial(r), rel=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n0.25\n0.125\n",
        "0.5,0.25,0.125\n",
        "0\t0.5\n1\t0.25\n2\t0.125\n",
        "0.0\t0.5\n1.0\t0.25\n2.0\t0.125\n",
        "[0.5, 0.25, 0.125]",
        "[0.5 0.25\n 0.125]",
        "[np.float64(0.5), np.float64(0.25), np.float64(0.125)]",
        "Rational{BigInt}[1//2, 1//4, 1//8]",
        "1//2\n1//4\n1//8\n",
        "1/2\n1/4\n1/8\n",
        "3-element Vector{Float64}:\n 0.5\n 0.25\n 0.125\n",
        "   5.0000000e-001   2.5000000e-001   1.2500000e-001\r\n",
        "p =\n\n    0.5000    0.2500    0.1250\n",
        "0 0x1p-1\n1 0x1p-2\n2 0x1.0p-3\n",
        "  0  0.5000D+00\n  1  0.2500D+00\n  2  0.1250D+00\n",
        "0 0,5\n1 0,25\n2 0,125\n",
        ",r,p\n0,0,0.5\n1,1,0.25\n2,2,0.125\n",
        "r p\n1 0 0.5\n2 1 0.25\n3 2 0.125\n",
        "P ; R\n0,5;0\n0,25;1\n0,125;2\n",
        "Var1,Var2\n0,0.5\n1,0.25\n2,0.125\n",
    ],
)
def test_layouts(text):
    assert pairs(read(text)) == [(0, 0.5), (1, 0.25), (2, 0.125)]


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_numpy_names_its_columns_in_a_comment(separator):
    np.savetxt(
        stream := io.StringIO(), [[3, -1.5], [7, -np.inf]], delimiter=separator, header="r logp"
    )
    results = read(stream.getvalue())
    assert (results.columns, pairs(results)) == (("logp",), [(3, -1.5), (7, -math.inf)])
    assert [row.line for row in results.rows] == [2, 3]
    assert read("# logp\n-1.5\n-2\n").columns == ("logp",)


def test_other_columns():
    several = read("m,p\n2,0.1\n2,0.2\n8e2,0\n")
    assert [(row.m.number, row.r) for row in several.rows] == [(2, 0), (2, 1), (800, 0)]
    likelihood = read('"","m","logLik"\n"1",2,-30.5\n')
    assert (likelihood.kind, likelihood.rows[0].r) == ("loglik", None)
    assert (likelihood.rows[0].m.number, likelihood.rows[0].values[0].number) == (2, -30.5)
    estimates = read("upper,mle\n3,2\n")
    assert (estimates.kind, estimates.columns) == ("estimates", ("mle", "upper"))
    assert [value.number for value in estimates.rows[0].values] == [2, 3]
    assert read("r,p\n1000000000000000001,1e-36").rows[0].r == 10**18 + 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.0120", (Fraction(3, 250), 3, -4, False)),
        ("-1.50e-003", (Fraction(-3, 2000), 3, -5, False)),
        ("0.1234-100", (Fraction(1234, 10**104), 4, -104, False)),
        ("1.5f-5", (Fraction(15, 10**6), 2, -6, False)),
        ("0.000000", (0, 0, -6, False)),
        ("12e3", (12000, 2, 3, False)),
        ("2//6", (Fraction(1, 3), 0, 0, True)),
        ("0x1.8p-1", (Fraction(3, 4), 17, -17, False)),
        ("-Inf", (-math.inf, 0, 0, False)),
        ("1.#INF00", (math.inf, 0, 0, False)),
    ],
)
def test_values(text, expected):
    assert read_value(text)[:4] == expected


@pytest.mark.parametrize("text", ["NA", "NaN", "nan", "-nan", "-nan(ind)", "-1.#IND", "missing"])
def test_a_first_value_that_is_not_a_number_keeps_its_place(text):
    first, second = pairs(read(f"{text}\n0.5\n"))
    assert math.isnan(first[1])
    assert second == (1, 0.5)


def test_values_are_exactly_what_was_printed():
    rng = random.Random(2)
    for _ in range(500):
        x = math.ldexp(rng.uniform(-1, 1), rng.randint(-1070, 10))
        assert read_value(x.hex()).number == Fraction(x)
        assert read_value(f"{x:.9e}")[:2] == (Fraction(f"{x:.9e}"), 10 if x else 0)
    assert read_value("0." + "3" * 5000).digits == 5000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r,p\n", "no numbers"),
        ("r,p\n0,0.5\n1,oops", "line 3: 'oops' is not a number"),
        ("r,p\n0.5,0.5", "line 2: r must be a whole number"),
        ("r,p\n-1,0.5", "line 2: r must be a whole number"),
        ("r,p\n0,0.5\n0,0.5", "line 3: r = 0 is on line 2 too"),
        ("r,p\n0,0.5\n1,0,25", "line 3: the row has 3 cells"),
        ("r,p\n0,1e-999999999", "line 2: an exponent"),
        ("m,r,p\nNA,0,0.5", "line 2: m must be"),
        ("r,z\n0,0.5", "line 1: the columns must be"),
        ("loglik\n-3", "line 1: the columns must be"),
        ("r,p,P\n0,0.5,0.5", "two columns for p"),
        ("i,p\n3,0.5\n4,0.1", "none named r"),
        ('"","p"\n"5",0.5\n"9",0.1', "none named r"),
        ("2 0 0.5\n2 1 0.25", "line 1: the columns must be"),
        ("0 0.5\n1\n2 0.1", "line 2: "),
        ("1.0e-03 *\n0.5\n0.25", "line 1: "),
        ("[0.5 ... 0.1]", "line 1: '...' is not a number"),
    ],
)
def test_malformed(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_any_text_is_read_or_refused():
    pieces = [*'0123,,;\t\n\n\n "#.[]-e/', "r", "p", "m", "NA", "x", "[1] ", "0.5", "mle"]
    rng, outcomes = random.Random(3), set()
    for _ in range(3000):
        try:
            outcomes.add(len(read("".join(rng.choices(pieces, k=rng.randint(1, 12)))).rows) > 0)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    "text",
    [
        '"","mle"\n"1",10.5\n',
        '"";"mle"\n"1";10,5\n',
        '"","mle"\n"fit",10.5\n',
        '"mle"\n"1" 10.5\n',
        ",mle\n0,10.5\n",
        ",mle,\n0,10.5,\n",
        "mle,\n10.5,1\n",
        "    mle\n0  10.5\n",
        "   mle\n1 10.5\n",
        "      mle\n[1,] 10.5\n",
        ",p\n0,10.5\n",
        '"","x"\n"1",10.5\n',
    ],
)
def test_the_name_of_a_single_row_is_no_value(text):
    assert [[value.number for value in row.values] for row in read(text).rows] == [[10.5]]


def test_two_values_on_a_line_stay_two():
    assert pairs(read("p\n1,0\n")) == [(0, 1), (1, 0)]
    assert len(read("mle\n10.5,11.5\n").rows) == 2


def test_a_cdf_is_read_if_it_is_asked_for_or_alone():
    def columns(text, **options):
        results = read_results(io.StringIO(text), **options)
        return results.columns, [value.number for value in results.rows[0].values]

    assert columns("r,cdf,sf\n0,0.25,0.75\n") == (("cdf", "sf"), [0.25, 0.75])
    assert columns("r,p,cdf\n1,0.25,0.5\n") == (("p",), [0.25])
    assert columns("r,p,cdf\n1,0.25,0.5\n", only="cdf") == (("cdf",), [0.5])
    for text in ("0.5\n0.75\n", "r,p\n0,0.5\n"):
        assert columns(text, only="cdf") == (("cdf",), [0.5])
    with pytest.raises(InputError, match="no column cdf"):
        columns("mle\n2\n", only="cdf")
