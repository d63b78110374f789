"""Every public member, on the laws that have no clones: it works, or refuses with that cause."""

import json
import pickle
from functools import partial

import pytest
import sympy
from matplotlib.figure import Figure

import ldexact as ld
from ldexact.cli import main
from tests.cultures import grown_for_a_time, grown_to_a_size
from tests.support import ROOT, agree, model_of

# From a separate program.
REFERENCES = json.loads((ROOT / "tests/data/stochastic-growth.json").read_text())
SMALL = {"founders": 2, "inoculum": 0.05}
MODELS = {
    ld.Angerer(**SMALL): "LeaCoulson(inoculum=1/20)",
    ld.Bartlett(**SMALL): "LeaCoulson(inoculum=1/20, cv=sqrt(2)/2)",
    ld.Bartlett(**SMALL, death=0.1): "LeaCoulson(inoculum=1/20, death=1/10)",
    ld.Custom(G=1 / (1 + ld.m * (1 - ld.x))): "Custom(H)",
}


@pytest.mark.parametrize("case", REFERENCES)
def test_reference_values(case):
    model = model_of(case)
    found = model.pmf(list(map(int, case["p"])), case["m"], 30)
    assert all(map(partial(agree, digits=24), found, case["p"].values()))
    exact = model.probability(1).subs(ld.m, int(case["m"]))
    assert agree(exact.evalf(30), case["p"]["1"], 24)


@pytest.mark.parametrize(("model", "advice"), MODELS.items())
def test_what_needs_clones_is_refused(model, advice):
    like = ld.Likelihood(model, [0, 1, 3])
    for call in [
        lambda: model.alpha,
        lambda: model.H,
        lambda: model.h(0),
        lambda: model.h(sympy.Symbol("k")),
        lambda: model.q(0),
        lambda: model.information(1),
        lambda: model.at(1).rvs(),
        lambda: ld.table(model, 0),
        lambda: ld.table(model, 3, digits=5),
        lambda: ld.sample_size(model, 1, fold=2),
        lambda: ld.simulate(model, 1, 3),
        lambda: ld.survey(model),
        lambda: ld.backends.get("mss", model)(1.0, 3),
        lambda: ld.compare(ld.Likelihood(ld.Poisson(), [1]), like),
        lambda: ld.Likelihood(model, [0, 0]).maximize(),
        lambda: like.maximize(free="fitness"),
        lambda: ld.verify(lambda counts: 1.0, model, kind="mle", counts=[1, 2]),
        like.maximize,
        like.posterior,
        like.classical,
    ]:
        with pytest.raises(ld.InputError, match="so it has no alpha") as refusal:
            call()
        assert advice in str(refusal.value)
    for call in (model.limit_law, lambda: model.tail(sympy.Symbol("r"))):
        with pytest.raises(ld.InputError, match=r"no (expansion|(stable )?limit)"):
            call()


@pytest.mark.parametrize("model", MODELS)
def test_what_needs_only_G_works(model):
    like, p = ld.Likelihood(model, [0, 1, ">2", "1-2"]), model.at(1).pmf(range(3))
    expected = p[0] * p[1] * (1 - sum(p)) * (p[1] + p[2])
    assert float(like(1)) == pytest.approx(expected)
    assert float(like.expr.subs(ld.m, 1)) == pytest.approx(expected)
    assert like([1] * 40) == [like(1)] * 40
    assert (model.pmf([0, 1], 0), model.quantile(1, 0), model.at(0).var()) == ([1, 0], 0, 0)
    assert pickle.loads(pickle.dumps((model, model.G))) == (model, model.G)
    assert type(model).__name__ in model._repr_latex_()
    assert ld.plots.pmf(model, 1, 20, ax=Figure().add_subplot()).lines
    assert ld.plots.cdf(like, 1, ax=Figure().add_subplot()).lines


def test_a_likelihood_is_plotted_over_a_given_range():
    like = ld.Likelihood(ld.Angerer(**SMALL), [0, 1, 3])
    linear, log = (
        ld.plots.likelihood(like, m=(0.5, 8), log=log, ax=Figure().add_subplot()).lines[0]
        for log in (False, True)
    )
    assert max(linear.get_ydata()) == 1
    assert 10 ** log.get_ydata()[0] == pytest.approx(float(like(0.5)), rel=1e-4)
    for axis, cause in [(None, "give m="), ((1, 40), "likelihood is above 0")]:
        with pytest.raises(ld.InputError, match=cause):
            ld.plots.likelihood(like, m=axis)


@pytest.mark.parametrize("model", MODELS)
def test_values_are_verified_and_diagnosed(model):
    assert ld.verify(lambda m, n: model.at(m).pmf(range(n + 1)), model, max_r=8).passed
    report = ld.verify(lambda m, n: model.at(m / 2).pmf(range(n + 1)), model, m=1, max_r=8)
    assert [diagnosis.kind for diagnosis in report.diagnoses] == ["rescaled-m"]


def test_a_simulator_passes_under_its_own_stopping_rule_only():
    rules = [(grown_for_a_time, "bartlett"), (grown_to_a_size, "angerer")]
    for grown, own in rules:
        for model in (ld.Bartlett(**SMALL), ld.Angerer(**SMALL)):
            report = ld.verify(partial(grown, **SMALL), model, m=2, kind="sample", cultures=10_000)
            assert report.passed == (type(model).__name__.lower() == own)
            assert report.passed or own in report.diagnoses[0].message


def test_a_simulator_with_death_fitness_and_plating_passes():
    parameters = {"founders": 2, "inoculum": 0.1, "death": 0.2, "fitness": 1.25, "plating": 0.6}
    model = ld.Bartlett(**parameters)
    assert ld.verify(partial(grown_for_a_time, **parameters), model, m=3, kind="sample").passed


def status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code


@pytest.mark.parametrize("family", ["bartlett", "angerer"])
def test_the_command_line(family, tmp_path, capsys):
    flags = ["--model", family, "--founders", "2", "--inoculum", "1/20"]
    vector = ROOT / f"tables/vectors/{family}-few-cells.csv"
    assert status("verify", vector, "--m", "2", *flags) == 0
    (counts := tmp_path / "counts.txt").write_text("0 1 3 7")
    for command in (
        ["table", "--max", "2"],
        ["fit", counts],
        ["simulate", "--m", "1", "--cultures", "3"],
    ):
        assert status(*command, *flags) == 2
        assert "tends to LeaCoulson(inoculum=1/20" in capsys.readouterr().err
