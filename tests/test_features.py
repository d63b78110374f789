"""Each cell of the table in docs/features.md says what the code does."""

import re
from functools import partial

import pytest
import sympy

import ldexact as ld
from ldexact import m, x
from tests.support import ROOT

k, r = sympy.symbols("k r")

# For each column: the model's class, and the arguments that it cannot do without.
MODELS = {
    "LeaCoulson": (ld.LeaCoulson, {}),
    "Haldane": (ld.Haldane, {}),
    "Haldane with founders": (ld.Haldane, {"generations": 4, "founders": 2}),
    "BellmanHarris": (ld.BellmanHarris, {"lifetimes": {1: 1, 2: 1}}),
    "Poisson": (ld.Poisson, {}),
    "Custom(H)": (partial(ld.Custom, x / 2 + x**2 / 2), {}),
    "Schedule": (partial(ld.Schedule, index=k, fraction=2**-k, clone=x ** (k + 1)), {}),
    "Bartlett": (ld.Bartlett, {"founders": 2, "inoculum": "1/10"}),
    "Angerer": (ld.Angerer, {"founders": 2, "inoculum": "1/10"}),
    "Custom(G=...)": (partial(ld.Custom, G=1 / (1 + m * (1 - x))), {}),
}
PARAMETERS = {
    "plating": "1/2",
    "death": "1/10",
    "fitness": "1/2",
    "cv": "1/2",
    "background": "1/4",
    "lag": 1,
    "inoculum": "1/10",
    "generations": 4,
    "founders": 2,
    "lifetimes": {1: 1, 2: 1},
}


def likelihood(model, counts=(0, 0, 1, 2, 9)):
    return ld.Likelihood(model, counts)


def start_joint_fit(free, model):
    """A whole fit takes seconds, so stop it at the check of digits, which follows the model's."""
    with pytest.raises(ld.LimitError, match="digits must be at most 100 "):
        ld.Likelihood(model, [0, 2, 9], cells=[10, 10, 20]).maximize(free=free, digits=101)


FEATURES = {
    "Proven probabilities": lambda model: model.pmf(2, 1),
    "Single counts to 10^18": lambda model: model.pmf(10**7, 1, digits=2),
    "Simulation": lambda model: ld.simulate(model, 1, 2, seed=1),
    "Verifying a program": lambda model: ld.verify(
        lambda m, max_r: model.pmf(range(max_r + 1), m), model, m=1, max_r=2
    ),
    "Float backends": lambda model: ld.backends.get("mss", model)(1, 2),
    "G, probability, moments": lambda model: (model.G, model.probability(1), model.mean),
    "H, h, alpha": lambda model: (model.H, model.h(1), model.alpha),
    "Tables and q": lambda model: (ld.table(model, 1)[1], model.q(1)),
    "tail": lambda model: model.tail(r),
    "limit_law": lambda model: model.limit_law(),
    "Likelihood": lambda model: likelihood(model).log(1),
    "Estimate of m": lambda model: likelihood(model).maximize(digits=2),
    "Guaranteed limits": lambda model: likelihood(model).guaranteed_limits(digits=2),
    "Estimate of fitness": partial(start_joint_fit, "fitness"),
    "Estimate of background": partial(start_joint_fit, "background"),
    "Comparing groups": lambda model: ld.compare(
        *[likelihood(model, [r]) for r in (1, 2)], digits=2
    ),
    "Regressions and contrasts": lambda model: ld.regress(
        [likelihood(model)], {"a": [1]}, digits=2
    ),
    "Posterior": lambda model: likelihood(model).posterior("flat", digits=2).mean,
    "Sample size": lambda model: ld.sample_size(model, 1, precision="1/2", tntc=20),
}
# For each cell with a note: parameters that meet its condition, and parameters that do not.
NOTES = {
    ("(1)", "Haldane"): (
        [{"plating": "1/2", "fitness": 2}, {"generations": 30}],
        [{"death": "1/10"}, {"cv": 1}, {"background": 1}],
    ),
    ("(1)", "Poisson"): ([{"plating": "1/2"}], [{"cv": 1}, {"background": 1}]),
    ("(2)", "Haldane"): (
        [{"generations": 4}, {"fitness": "1/3"}, {"fitness": "1/2"}],
        [{}, {"fitness": "2/3"}],
    ),
    ("(2)", "BellmanHarris"): ([{"fitness": "1/3"}, {"fitness": "1/2"}], [{}, {"fitness": "2/3"}]),
    ("(2)", "Custom(H)"): ([{}], []),
    ("(2)", "Schedule"): ([{}], [{"fraction": 1 / (k + 1)}]),
    ("(3)", "Bartlett"): (
        [{"death": "1/10"}, {"fitness": 2}],
        [{"fitness": "1/2"}, {"fitness": 2, "death": "1/10"}],
    ),
    ("(4)", "Poisson"): ([{}], []),  # this condition is on the cultures: see the last test
}


def read_table():
    """Return the cells by row and column, without links, marks of code or rows of headings."""
    page = (ROOT / "docs/features.md").read_text(encoding="utf-8")
    lines = re.findall(r"^\|( .*)\|$", re.sub(r"\]\(.*?\)|[\[`]", "", page), re.MULTILINE)
    (_, *columns), *rows = ([cell.strip() for cell in line.split("|")] for line in lines)
    table = {name: dict(zip(columns, row, strict=True)) for name, *row in rows if any(row)}
    return {name: row | {"Schedule": row["Custom(H)"]} for name, row in table.items()}


TABLE = read_table()


def make(column, parameters):
    family, required = MODELS[column]
    return family(**required | parameters)


def works(feature, column, parameters):
    model = make(column, parameters)
    try:
        FEATURES[feature](model)
    except ld.InputError:
        return False
    return True


def test_every_row_and_every_model_is_checked():
    assert list(TABLE) == [*PARAMETERS, *FEATURES]
    assert set(TABLE["plating"]) == {*MODELS, "Not with"}
    members = {name: getattr(ld, name) for name in ld.__all__ if name != "Model"}
    families = {n for n, c in members.items() if isinstance(c, type) and issubclass(c, ld.Model)}
    assert families == {re.match(r"\w+", column)[0] for column in MODELS}


@pytest.mark.parametrize("column", MODELS)
def test_parameters(column):
    family, required = MODELS[column]
    for name, value in PARAMETERS.items():
        cell = TABLE[name][column]
        assert (cell == "required") == (name in required)
        if cell == "-":
            with pytest.raises((TypeError, ld.InputError), match=name):
                make(column, {name: value})
        elif cell == "yes":
            assert make(column, {name: value}) != make(column, {})
        elif (column, name) != ("Haldane with founders", "founders"):
            with pytest.raises((TypeError, ld.InputError), match=name):
                family(**{key: required[key] for key in required if key != name})


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("column", MODELS)
def test_features(feature, column):
    """A "yes" is tried with all the parameters that the table allows, at once."""
    cell, excluded = TABLE[feature][column], TABLE[feature]["Not with"].split(", ")
    optional = {name: value for name, value in PARAMETERS.items() if TABLE[name][column] == "yes"}
    if cell == "-":
        assert not works(feature, column, {})
        return
    allowed = {name: value for name, value in optional.items() if name not in excluded}
    good, bad = ([allowed], []) if cell == "yes" else NOTES[cell, column]
    bad = bad + [good[0] | {name: optional[name]} for name in excluded if name in optional]
    assert [case for case in good if not works(feature, column, case)] == []
    assert [case for case in bad if works(feature, column, case)] == []


def test_poissons_background_needs_unequal_cultures():
    with pytest.raises(ld.InputError, match="background cannot be estimated"):
        likelihood(ld.Poisson()).maximize(free="background")
