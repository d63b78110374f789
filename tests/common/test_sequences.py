"""Every sequence argument of the public interface, against every kind of container."""

import array
import collections
import io
import itertools
import subprocess
import sys
import types
from contextlib import suppress
from fractions import Fraction
from functools import cache
from importlib import import_module

import flint
import mpmath
import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure

import ldexact as ld
from ldexact.common.sequences import as_array, as_list

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # of numpy.matrix

POISSON = ld.Poisson()


def pandas():
    return pytest.importorskip("pandas")


def polars():
    return pytest.importorskip("polars")


def labels(values):
    return [7 + 2 * i for i in range(len(values))][::-1]


def records(*columns):
    return np.rec.fromarrays(columns).view(np.ndarray)


# Each holds the values of the list v, in order.
FLAT = {
    "tuple": tuple,
    "generator": lambda v: (x for x in v),
    "deque": collections.deque,
    "dict values": lambda v: dict(enumerate(v)).values(),
    "dict keys": lambda v: dict.fromkeys(v).keys(),
    "array": np.array,
    "object array": lambda v: np.array(v, dtype=object),
    "unmasked array": np.ma.array,
    "Series": lambda v: pandas().Series(v, index=labels(v)),
    "nullable Series": lambda v: pandas().Series(v).convert_dtypes(),
    "categorical Series": lambda v: pandas().Series(v, dtype="category"),
    "Index": lambda v: pandas().Index(v),
    "polars Series": lambda v: polars().Series(v),
}
TABLES = {
    "nested row": lambda v: [v],
    "nested column": lambda v: [(x,) for x in v],
    "array column": lambda v: np.array(v)[:, None],
    "array of three axes": lambda v: np.array([[v]]),
    "matrix row": lambda v: np.matrix([v]),
    "structured column": records,
    "DataFrame column": lambda v: pandas().DataFrame(v),
    "DataFrame row": lambda v: pandas().DataFrame([v], columns=labels(v)),
    "DataFrame with a column cells": lambda v: pandas().DataFrame({"cells": v}),
    "DataFrame with a column read": lambda v: pandas().DataFrame({"read": v}),
    "polars column": lambda v: polars().DataFrame({"a": v}),
}
ONLY_NUMBERS = {
    "array.array": lambda v: array.array("d", v),
    "float32": lambda v: np.array(v, dtype=np.float32),
    "float16": lambda v: np.array(v, dtype=np.float16),
    "arrays with no axes": lambda v: list(map(np.array, v)),
    "sympy Matrix": sympy.Matrix,
    "mpmath matrix": mpmath.matrix,
}
SQUARE = {
    "nested lists": lambda v: [v, v],
    "array": lambda v: np.array([v, v]),
    "matrix": lambda v: np.matrix([v, v]),
    "structured array": lambda v: records(v, v),
    "DataFrame": lambda v: pandas().DataFrame([v, v]),
    "polars DataFrame": lambda v: polars().DataFrame({"a": v, "b": v}),
}
SETS = {"set": set, "frozenset": frozenset}
NEVER = {
    "dict": lambda v: dict(zip(v, v, strict=True)),
    "Counter": collections.Counter,
    "mapping": lambda v: types.MappingProxyType(dict.fromkeys(v, 1)),
    "dict items": lambda v: dict(enumerate(v)).items(),
    "ragged lists": lambda v: [v, v[:1]],
    "masked array": lambda v: np.ma.array(v, mask=[i == 0 for i in range(len(v))]),
    "missing value": lambda v: pandas().Series([*v[1:], None]).convert_dtypes(),
    "bytes": lambda v: bytes(range(1, len(v) + 1)),
    "bytearray": lambda v: bytearray(range(1, len(v) + 1)),
    "text": lambda v: ",".join(map(str, v)),
}


@cache
def like():
    return ld.Likelihood(POISSON, [1, 4])


@cache
def posterior():
    return like().posterior(digits=3)


@cache
def surveyed():
    return ld.survey(POISSON, 1, 1, backends=["mss", "fft"])


class Drawn(Exception):
    """Stops a plot once its arguments are read, as drawing is slow."""


def plotted(plot, module, spied, *arguments, **keywords):
    """What a plot has made of its arguments, as its first call of `spied` returns it."""
    module, found = import_module(f"ldexact.plots.{module}"), []
    original = getattr(module, spied)

    def spy(*given, **options):
        found.append(original(*given, **options))
        return found[-1]

    def stop(*_):
        raise Drawn

    with pytest.MonkeyPatch.context() as patch, suppress(Drawn):
        patch.setattr(module, spied, spy)
        patch.setattr("ldexact.plots.canvas.axes", stop)
        plot(*arguments, **keywords)
    assert found
    return found


def read(**options):
    return ld.read_counts(io.StringIO("s,t,a,b\nx,u,1,2\nx,u,5,0\ny,v,3,9\ny,v,0,4\n"), **options)


def returned(values, kind, **options):
    """The verdict on a function that returns these. It must fail if they cannot be read."""
    report = ld.verify(lambda *_: values, POISSON, kind=kind, require=0, **options)
    if not report.compared or any("too few" in why or "NaN" in why for why in report.reasons):
        assert not report.passed
        raise ld.InputError(report.reasons[0])
    return report.passed, report.compared


def loglik(**options):
    return ld.verify(lambda m, counts: -3.0, POISSON, 2, require=0, **options).rows


COUNTS, POSITIVE, FRACTIONS = [3, 0, 2], [3, 1, 2], [0.5, 0.25, 0.75]
# The call, and a value of the argument.
ORDERED = {
    **{
        name: (lambda v, name=name: getattr(POISSON, name)(v, 2), COUNTS)
        for name in ("pmf", "logpmf", "cdf", "sf", "pmf_bounds")
    },
    "quantile": (lambda v: POISSON.quantile(v, 2), FRACTIONS),
    "h": (ld.Haldane().h, POSITIVE),
    "q": (POISSON.q, COUNTS),
    "counts": (lambda v: ld.Likelihood(POISSON, v).rep, COUNTS),
    "cells": (lambda v: ld.Likelihood(POISSON, COUNTS, cells=v).rep, POSITIVE),
    "plating": (lambda v: ld.Likelihood(POISSON, COUNTS, plating=v).rep, FRACTIONS),
    "design column": (lambda v: ld.regress([like()] * 2, {"x": v}).coefficients, [0, 2]),
    "powers": (lambda v: ld.contrast([like()] * 2, v), [0, 2]),
    "likelihood": (lambda v: like()(v), FRACTIONS),
    "log-likelihood": (lambda v: like().log(v), FRACTIONS),
    "posterior pdf": (lambda v: posterior().pdf(v), FRACTIONS),
    "posterior cdf": (lambda v: posterior().cdf(v), FRACTIONS),
    "posterior quantile": (lambda v: posterior().quantile(v), FRACTIONS[:2]),
    "backend": (lambda v: ld.backends.get("likelihood-logs", POISSON)(2, v), COUNTS),
    "verify counts": (lambda v: loglik(counts=v), COUNTS),
    "verify cells": (lambda v: loglik(counts=COUNTS, cells=v), POSITIVE),
    "verify sample": (lambda v: str(ld.verify(v, POISSON, 2, kind="sample")), COUNTS),
    "returned pmf": (lambda v: returned(v, "pmf", m=1, max_r=2), FRACTIONS),
    "returned h": (lambda v: returned(v, "h", max_r=3), FRACTIONS),
    "returned sample": (lambda v: returned(v, "sample", m=2, cultures=3), COUNTS),
    **{
        f"range of plots.{plot.__name__}": (
            lambda v, plot=plot, of=of: plotted(plot, "curves", "_checked_range", of(), m=v),
            [1, 3],
        )
        for plot, of in ((ld.plots.likelihood, like), (ld.plots.posterior, posterior))
    },
}
UNORDERED = {
    "verify m": (lambda v: ld.verify(lambda m, n: [1], POISSON, v, 0, kind="q").by_m, FRACTIONS),
    "assert_matches m": (
        lambda v: ld.testing.assert_matches(lambda m, n: [1], POISSON, v, 0, kind="q").by_m,
        FRACTIONS,
    ),
    "plots.pmf r": (
        lambda v: sorted(*plotted(ld.plots.pmf, "counts", "checked_counts", POISSON, 1, r=v)),
        COUNTS,
    ),
    "plots.pmf m": (
        lambda v: sorted(map(float, plotted(ld.plots.pmf, "counts", "nonnegative", POISSON, v, 0))),
        FRACTIONS,
    ),
    "column": (lambda v: {g.counts for g in read(column=v, by="s")}, ["a", "b"]),
    "by": (lambda v: {g.counts for g in read(column="a", by=v)}, ["s", "t"]),
    "where": (lambda v: read(column="a", where=v)[0].counts, ["s=x", "t=u"]),
    "plots.survey": (
        lambda v: sorted(*plotted(ld.plots.survey, "accuracy", "as_list", surveyed(), v)),
        ["fft", "mss"],
    ),
}
ARGUMENTS = ORDERED | UNORDERED


@cache
def expected(argument):
    call, values = ARGUMENTS[argument]
    return call(values)


@pytest.mark.parametrize("container", FLAT | TABLES | ONLY_NUMBERS)
def test_a_single_column_or_row_is_its_values(container):
    make = (FLAT | TABLES | ONLY_NUMBERS)[container]
    for argument, (call, values) in ARGUMENTS.items():
        if not (isinstance(values[0], str) and container in ONLY_NUMBERS):
            assert call(make(values)) == expected(argument), argument


@pytest.mark.parametrize("container", SQUARE | NEVER)
def test_anything_else_is_refused(container):
    for argument, (call, values) in ARGUMENTS.items():
        given = (SQUARE | NEVER)[container](values)
        with pytest.raises(ld.InputError):
            ld.plots.survey(surveyed(), given) if argument == "plots.survey" else call(given)


@pytest.mark.parametrize("make", SETS.values())
def test_a_set_is_refused_wherever_order_or_repeats_matter(make):
    for call, values in ORDERED.values():
        with pytest.raises(ld.InputError, match="not a set"):
            call(make(values))
    for argument, (call, values) in UNORDERED.items():
        assert call(make(values)) == expected(argument), argument


def test_a_survey_reads_its_lists_in_the_same_way():
    found = ld.survey(POISSON, np.array([[1]]), 1, backends=np.array([["mss"]]))
    assert {(cell.backend, cell.m) for cell in found.accuracy} == {("mss", 1)}
    for options in ({"m": {1: 2}}, {"backends": {"mss": 1}}):
        with pytest.raises(ld.InputError, match="not a mapping"):
            ld.survey(POISSON, **options)


def test_models_to_plot_may_be_in_an_array_or_named_in_a_mapping():
    for models in (np.array([[POISSON]]), {POISSON}, {"a name": POISSON}):
        assert len(ld.plots.pmf(models, 1, 1, ax=Figure().subplots()).get_legend().texts) == 1


@pytest.mark.parametrize("container", FLAT | TABLES | ONLY_NUMBERS)
def test_a_frozen_law_keeps_the_shape(container):
    make = (FLAT | TABLES | ONLY_NUMBERS)[container]
    shape = as_array(make(COUNTS), "r").shape
    poisson = np.exp(-2) * np.array([8 / 6, 1, 2])
    assert POISSON.at(2).pmf(make(COUNTS)) == pytest.approx(poisson.reshape(shape))
    assert POISSON.at(make(POSITIVE)).mean().ravel().tolist() == POSITIVE


def test_a_frozen_law_takes_a_table_but_no_mapping():
    assert POISSON.at([[1, 2], [3, 4]]).mean().tolist() == [[1, 2], [3, 4]]
    for bad in ({1: 2}, {1, 2}, np.ma.array([1, 2], mask=[0, 1])):
        for call in (POISSON.at, POISSON.at(1).cdf, POISSON.at(1).ppf, POISSON.at(1).rvs):
            with pytest.raises(ld.InputError):
                call(bad)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: np.array([x]),
        lambda x: [np.array([x])],
        lambda x: array.array("f", [x]),
        lambda x: records([x], [1.0]),
        lambda x: pandas().Series([x]),
        lambda x: pandas().Series([x], dtype="Float32"),
        lambda x: pandas().Index(np.array([x])),
        lambda x: pandas().DataFrame({"narrow": np.array([x]), "wide": [1.0]}),
        lambda x: polars().Series(np.array([x])),
        lambda x: polars().DataFrame({"narrow": np.array([x]), "wide": [1.0]}),
    ],
)
def test_a_float32_means_the_same_in_an_array_as_alone(make):
    tenth = np.float32(0.1)
    assert like()(make(tenth))[0] == like()(tenth) == like()(Fraction(1, 10))
    assert POISSON.at(make(tenth)).mean().flat[0] == 0.1


def test_a_large_count_beside_a_float_is_not_rounded():
    row = pandas().DataFrame({"a": [2**53 + 1], "b": [1.0]})
    assert as_list(row, "r") == [2**53 + 1, 1]


def test_a_frame_is_not_read_as_its_labels():
    counts = pandas().read_csv(io.StringIO("0\n3\n12\n1\n244\n"), header=None)
    assert ld.Likelihood(ld.LeaCoulson(), counts).counts == (0, 3, 12, 1, 244)


def test_series_in_different_orders_are_not_paired_by_position():
    frame = pandas().DataFrame({"n": [5, 0, 2], "cells": [3, 1, 2]})
    counts = frame.n.sort_values()
    for call in (lambda **given: ld.Likelihood(POISSON, **given), loglik):
        with pytest.raises(ld.InputError, match=r"cells.reindex\(counts.index\)"):
            call(counts=counts, cells=frame.cells)
    advised = ld.Likelihood(POISSON, counts, cells=frame.cells.reindex(counts.index))
    assert advised.rep == ld.Likelihood(POISSON, [0, 2, 5], cells=[1, 2, 3]).rep


def test_advice_gives_the_values():
    for name, given, advice, values in [
        ("mapping", {1: 5, 2: 7}, "list(mapping.values())", [5, 7]),
        ("mapping", {0: 2, 9: 1}, "list(collections.Counter(mapping).elements())", [0, 0, 9]),
        ("counter", collections.Counter([0, 0, 9]), "list(counter.elements())", [0, 0, 9]),
        ("table", sympy.Matrix([[1, 2], [3, 4]]), "numpy.asarray(table)[:, 0]", [1, 3]),
        ("table", [[1, 2], [3, 4]], "numpy.ravel(table)", [1, 2, 3, 4]),
        ("table", records([1, 2], [3, 4]), "table[label]", [3, 4]),
        ("array", np.ma.array([1, 2], mask=[1, 0]), "array.compressed()", [2]),
    ]:
        with pytest.raises(ld.InputError) as refusal:
            as_list(given, "counts")
        assert advice in str(refusal.value)
        names = {name: given, "numpy": np, "collections": collections, "label": "f1"}
        assert as_list(eval(advice, names), "counts") == values


def test_the_matrices_and_sets_of_other_libraries():
    assert as_list(flint.fmpz_mat([[1, 2]]), "r") == as_list(sympy.Range(1, 3), "r") == [1, 2]
    for bad in (mpmath.eye(2), flint.fmpz_mat(2, 2), sympy.FiniteSet(1), sympy.Dict({1: 2})):
        with pytest.raises(ld.InputError):
            as_list(bad, "r")


def test_one_value_and_endless_values():
    assert POISSON.pmf(np.array(1), 2) == POISSON.pmf("1", 2) == POISSON.pmf([1], 2)[0]
    for endless in (itertools.count(), range(10**30), [range(10**30)]):
        assert as_list(endless, "r", most=3) == [0, 1, 2]
    (itself := []).append(itself)
    with pytest.raises(ld.InputError, match="nested too deeply"):
        as_list(itself, "r")


def test_a_plain_list_loads_no_array_library():
    code = "import sys, ldexact; ldexact.Poisson().pmf([1], 2); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_numpy_text_is_read_or_refused_as_text_is():
    assert ld.Poisson().pmf(1, np.str_("1/2")) == ld.Poisson().pmf(1, "1/2")
    with pytest.raises(ld.InputError):
        ld.Likelihood(ld.Poisson(), np.array([b"0", b"3"]))


def test_the_items_of_a_dict_get_the_advice_for_a_mapping():
    """A list of its one item would be read as a row of two counts."""
    with pytest.raises(ld.InputError, match="not a mapping"):
        ld.Likelihood(ld.Poisson(), {1: 5}.items())
