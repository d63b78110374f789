"""Public calls whose output must stay as it was released, by topic.

A call is a Python expression, or a command line that starts with `ldexact`. It runs in a folder
that holds a copy of tests/data, and may use the names in `NAMES`. Its text is its key in the
record, so add calls and do not edit them.
"""

import io
import math
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import sympy
from matplotlib.figure import Figure

import ldexact as ld


def recursion(m, max_r):
    """Lea-Coulson probabilities by Panjer's recursion, in float64."""
    p = [math.exp(-m)]
    for r in range(1, max_r + 1):
        p.append(m / r * math.fsum(p[j] / (r - j + 1) for j in range(r)))
    return p


def exact_q(m, max_r):
    """The Lea-Coulson q_r(m), as fractions."""
    q = [Fraction(1)]
    for r in range(1, max_r + 1):
        q.append(m * sum(q[j] / (r - j + 1) for j in range(r)) / r)
    return q


def sample(name):
    """A function that gives the counts in one of the peers' frequency tables."""
    (group,) = ld.read_counts(f"peer-outputs/{name}", column="count", times="cultures")
    return lambda m, cultures: list(group)


def written(table, format):
    stream = io.StringIO()
    table.write(stream, format)
    return stream.getvalue()


def read_back(table, name):
    table.write(name)
    found = ld.read_table(name)
    Path(name).unlink()
    return found == table, found.model, found.max_r, found.digits


def file(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def shown(result):
    """Every form in which a result is shown."""
    html = result._repr_html_() if hasattr(result, "_repr_html_") else None
    return result, str(result), html, result.to_dict()


def printed(*expressions):
    return [(str(one), sympy.latex(one)) for one in expressions]


def drawn(plot, *arguments, **options):
    """The words on a plot."""
    ax = plot(*arguments, **options, ax=Figure().subplots())
    return ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), ax.get_legend_handles_labels()[1]


class Pairs(ld.Model):
    """The subclass that the manual shows."""

    _family = "pairs"

    def __init__(self):
        super().__init__()

    def _alpha(self):
        return sympy.S.One

    def _H(self):
        return ld.x**2

    def _exact_h(self, n):
        return [sympy.Integer(k == 2) for k in range(n + 1)]


NAMES = {
    **{one.__name__: one for one in (io, math, mpmath, pickle, sympy, Decimal, Fraction, Pairs)},
    **{one.__name__: one for one in (recursion, exact_q, sample, written, read_back, file)},
    **{one.__name__: one for one in (shown, printed, drawn)},
    **{name: sympy.Symbol(name) for name in "ktw"},
    "ld": ld,
    "np": np,
    "m": ld.m,
    "x": ld.x,
    "LC": ld.LeaCoulson(),
    "COUNTS": [0, 3, 12, 0, 1, 44, 2, 5],
}

RATIONAL = [
    "ld.Poisson()",
    "ld.Haldane()",
    "ld.Haldane(generations=4)",
    "ld.LeaCoulson()",
    "ld.LeaCoulson(fitness=0.5)",
]
WITH_CONSTANTS = [
    "ld.Haldane(plating=0.5)",
    "ld.Haldane(death=0.1)",
    "ld.Haldane(fitness=0.8)",
    "ld.LeaCoulson(plating=0.1)",
    "ld.LeaCoulson(death=0.1)",
    "ld.LeaCoulson(inoculum=0.01)",
    "ld.LeaCoulson(lag=2)",
    "ld.LeaCoulson(plating=0.3, lag=1)",
    "ld.LeaCoulson(plating=0.5, death=0.1, fitness=0.7)",
    "ld.BellmanHarris(lifetimes={1: 1, 2: 1})",
]
NOT_COMPOUND_POISSON = [
    "ld.Poisson(plating=0.5, cv=0.2, background=1)",
    "ld.Haldane(generations=3, founders=2)",
    "ld.LeaCoulson(cv=0.5)",
]
BUILT_IN = [
    *RATIONAL,
    *WITH_CONSTANTS,
    *NOT_COMPOUND_POISSON,
    "ld.LeaCoulson(background=0.5)",
]
USER_DEFINED = [
    "ld.Custom(x / 2 + x**3 / 4, plating=0.5)",
    "ld.Custom(sympy.exp(x) - 1)",
    "ld.Custom(sympy.Sum(x**k / k**2, (k, 1, sympy.oo)))",
    "ld.Schedule(index=k, fraction=2**-k, clone=x**2**k)",
]
MODELS = BUILT_IN + USER_DEFINED
FORMATS = ["text", "latex", "markdown", "csv", "json"]

PROBABILITIES = [
    *(f"{model}.pmf([0, 1, 2, 7, 60], m=2, digits=25)" for model in MODELS),
    *(
        f"[f([0, 9], '3/2') for one in [{model}] for f in (one.logpmf, one.cdf, one.sf)]"
        for model in MODELS
    ),
    *(f"{model}.quantile([0.1, 0.5, 0.9], m=2)" for model in BUILT_IN[::3]),
    "ld.Poisson().sf(1000, m=2)",
    "ld.Poisson().logpmf(10**15, m=2)",
    "ld.Haldane().pmf([127, 128, 10**12], m=2)",
    "ld.Haldane().sf(10**9, m=2)",
    "ld.Haldane(plating=0.5).pmf(10**6, m=2)",
    "ld.Haldane().pmf_bounds(10**12, m=2, digits=20)",
    "LC.pmf([10**6, 10**12, 10**18], m=2, digits=30)",
    "LC.pmf([0, 6000], m=800)",
    "LC.pmf(5, m=2, digits=300)",
    "LC.cdf(10**9, m=50), LC.sf(10**9, m=50)",
    "LC.quantile('0.999999999999', m=2)",
    "LC.pmf([0, 1], m=0), LC.logpmf(1, m=0)",
    "ld.LeaCoulson(plating=0.1, death=0.1, fitness=0.7).pmf(10**9, m=3)",
    "ld.LeaCoulson(cv=0.3, background=1).pmf(10**8, m=3)",
    "ld.LeaCoulson(lag=2).pmf(10**7, m=3)",
    "ld.LeaCoulson(inoculum=0.001).pmf(10**6, m=3)",
    "ld.BellmanHarris(lifetimes={4: 1, 5: 2, 6: 1}, plating=0.3, death=0.1).pmf(17, m=2)",
    "ld.Custom(0.7 * LC.H + 0.3 * ld.LeaCoulson(fitness=0.5).H).pmf(5, m=2)",
    "[LC.pmf(3, v) for v in (0.5, '1/2', Fraction(1, 2), np.float32(0.5), mpmath.mpf(0.5))]",
    "[format(LC.pmf(3, 2), f) for f in ('', '.3e', '.5f', '12.4g', '.1%')]",
    "LC.information(4, digits=8), ld.Haldane().information(2, tntc=100)",
    "LC.at(2).pmf([0, 1, 2.5, 100]), LC.at(2).logpmf(3)",
    "LC.at(2).cdf([-1, 0, 2.5, math.inf]), LC.at(2).sf(10**6)",
    "LC.at(2).ppf([0, 0.5, 1]), LC.at(2).median(), LC.at(2).mean()",
    "ld.Poisson().at([1, 2]).cdf([[0], [1]])",
    "ld.Haldane(generations=4).at([1, 2]).var()",
    "LC.at(2)",
    "ld.LeaCoulson(plating=0.1, lag=1).replace(death='1/8'), ld.Haldane(founders=1, generations=2)",
    "pickle.loads(pickle.dumps(ld.Haldane(plating=0.5))) == ld.Haldane(plating='1/2')",
    "Pairs().pmf([1, 4], m=2), ld.Likelihood(Pairs(), [2, 8, 0, 4]).maximize().m",
    "[float(one.h(3)) for one in (ld.Haldane(death=0.1), ld.LeaCoulson(plating=0.3, lag=1))]",
]

EXPRESSIONS = [
    *(
        f"[printed(one.H, one.G, one.alpha, one.h(2), one.probability(2)) for one in [{model}]]"
        for model in MODELS
        if "founders" not in model
    ),
    *(
        f"[printed(one.mean, one.variance, one.cumulant(3)) for one in [{model}]]"
        for model in BUILT_IN[::2]
    ),
    *(f"{model}.q(4)" for model in RATIONAL),
    *(f"LC.q(6, method={method!r})" for method in ("partitions", "recurrence", "powers")),
    "printed(ld.Haldane(generations=2, founders=1).G)",
    "ld.Haldane(generations=3, founders=1).probability(4)",
    "printed(ld.LeaCoulson(plating=0.5).q(2), ld.Haldane(fitness=w).q(3))",
    "printed(LC.h(k), ld.LeaCoulson(fitness=w).mean, ld.LeaCoulson(death=t).alpha)",
    "ld.LeaCoulson(death=t).h(2).subs(t, 0)",
    "ld.Haldane(death=t).alpha.diff(t).subs(t, 0.1).evalf(10)",
    "ld.LeaCoulson(death=0.01).probability(10).subs(m, 2.0).evalf()",
    "LC.H.doit(), LC.G.subs(x, 0), LC.G.subs(x, 1), LC.H.series(x, 0, 4)",
    "sympy.lambdify(x, LC.H, 'numpy')(np.array([0, 0.5, 1])).round(12)",
    "ld.Likelihood(ld.Haldane(), [0, 1, 2]).expr",
    "ld.Likelihood(LC, [1, 2, 4]).posterior('flat').exact_mean",
    "ld.Likelihood(LC, [1, 2, 4]).posterior('flat').exact_variance",
    "list(ld.table(LC, 3)), ld.table(LC, 3, digits=5)[2], Pairs().q(4)",
    "ld.LeaCoulson(plating=0.1, cv=0.5).parameters, ld.Haldane().parameters, LC.plating",
    "ld.BellmanHarris(lifetimes={4: 1, 5: 2}).parameters",
    "ld.Custom(x / 2), ld.Schedule(index=k, fraction=2**-k, clone=x**2**k)",
]

TABLES = [
    *(f"written(ld.table(ld.Haldane(), 6), {format!r})" for format in FORMATS),
    *(f"written(ld.table(ld.LeaCoulson(plating=0.1), 4, digits=8), {f!r})" for f in FORMATS),
    *(f"str(ld.table({model}, 40))" for model in RATIONAL),
    *(f"str(ld.table({model}, 4, digits=20))" for model in WITH_CONSTANTS),
    *(f"read_back(ld.table(LC, 5), 'out.{extension}')" for extension in ("json", "csv")),
    "read_back(ld.table(ld.Haldane(death=0.1), 3, digits=9), 'out.json')",
    "read_back(ld.table(ld.LeaCoulson(plating=0.1), 3), 'out.csv')",
    "ld.table(LC, 5), len(ld.table(LC, 5))",
    "str(ld.read_table('tables-v1/exact.json')), str(ld.read_table('tables-v1/decimal.json'))",
]

TABLES_WITH_CONSTANTS = [
    *(f"written(ld.table({model}, 3), 'json')" for model in WITH_CONSTANTS),
    *(f"str(ld.table({model}, 2))" for model in WITH_CONSTANTS + USER_DEFINED),
    *(f"written(ld.table(ld.LeaCoulson(death=0.1), 3), {f!r})" for f in FORMATS[1:4]),
    *(f"written(ld.table(ld.Haldane(plating=0.5), 2), {f!r})" for f in FORMATS[1:4]),
    *(f"str(ld.read_table('tables-v2/{name}.json'))" for name in ("custom", "sums", "lifetimes")),
    "ldexact table --plating 0.1 --max 2",
    "ldexact table --model haldane --fitness w --max 3",
    "ldexact table --death t --max 2 --format latex",
]

FITS = [
    *(f"ld.Likelihood({model}, [0, 3, 12, 0, 1]).maximize(digits=10)" for model in MODELS),
    "ld.Likelihood(LC, COUNTS), ld.Likelihood(LC, COUNTS).counts",
    "ld.Likelihood(LC, COUNTS)([0.5, 2]), ld.Likelihood(LC, COUNTS).log(2, digits=40)",
    "ld.Likelihood(ld.Haldane(), [0, '6-10', '>500']).log([1, 3])",
    "shown(ld.Likelihood(LC, COUNTS, cells=2e8).maximize())",
    "shown(ld.Likelihood(LC, [0, '6-10', 12, '>500']).maximize('0.9', 6))",
    "ld.Likelihood(LC, [0, 3, 12], cells=[1e8, 2e8, 3e8], plating=[1, 0.5, 0.1]).maximize()",
    "ld.Likelihood(LC, [0, 0, 0]).maximize(), ld.Likelihood(LC, COUNTS).maximize().intervals",
    "ld.Likelihood(LC, [2, 5, 10**9]).maximize(digits=8)",
    "ld.Likelihood(LC, [4100, 5200, 9000]).maximize(digits=8)",
    "ld.Likelihood(ld.Haldane(), [1023]).maximize(digits=6).intervals",
    "ld.Likelihood(ld.Haldane(plating=0.0024), ld.datasets.EXPERIMENT_A.counts).maximize()",
    "shown(ld.Likelihood(LC, [0, 0, 0, 1, 1, 2, 3, 5, 9, 40]).maximize(free='fitness', digits=6))",
    "ld.Likelihood(LC, [1, 0, 1, 2]).maximize(free='fitness', digits=4)",
    "ld.Likelihood(ld.Haldane(), [0, 1, 2, 4, 16]).maximize(free='fitness', digits=4)",
    *(
        f"shown(ld.Likelihood(LC, COUNTS).posterior({prior!r}, digits=8))"
        for prior in ("flat", "1/m", "1/m^2", "m^-0.5")
    ),
    "[(p.pdf(2), p.cdf(2), p.quantile(0.1), p.interval('0.9'))"
    " for p in [ld.Likelihood(LC, COUNTS).posterior(digits=8)]]",
    "ld.Likelihood(ld.LeaCoulson(plating=0.5), [0, 3, '>50']).posterior(digits=6)",
    "ld.Likelihood(ld.LeaCoulson(cv=0.3), [0, 3, 5]).posterior(digits=6)",
    "shown(ld.compare(ld.Likelihood(LC, [41, 18, 305]), ld.Likelihood(LC, COUNTS), digits=8))",
    "shown(ld.compare(ld.Likelihood(ld.LeaCoulson(plating=0.1), [4, 18, '>50'], cells=1e8),"
    " ld.Likelihood(ld.Haldane(), COUNTS, cells=2e8), '0.9', 5))",
    "ld.compare(ld.Likelihood(LC, [0, 0]), ld.Likelihood(LC, COUNTS), digits=5)",
    "ld.compare(ld.Likelihood(LC, [0, 0]), ld.Likelihood(LC, [0]), digits=5)",
    "ld.compare(ld.Likelihood(LC, COUNTS), ld.Likelihood(LC, COUNTS), digits=5)",
    "ld.sample_size(LC, 4, precision=0.25), ld.sample_size(LC, 1, fold=2)",
    "ld.sample_size(ld.Haldane(plating=0.5), 2, fold=3, power=0.9, level=0.99, tntc=100)",
    "ld.Likelihood(LC, COUNTS).classical()",
    "ld.Likelihood(ld.Haldane(plating=0.1), [1, 4, 9, '>50']).classical(digits=6)",
]

SIMULATIONS = [
    *(f"ld.simulate({model}, 2, 12, seed=1)" for model in BUILT_IN),
    "LC.at([1, 20]).rvs((3, 2), random_state=1)",
    "ldexact simulate --model haldane --m 2 --cultures 10 --seed 1",
    "ldexact simulate --m 2 --cultures 10 --seed 1 --plating 0.5 --format csv",
    "ldexact simulate --m 2 --cultures 10 --seed 1 -o out.json",
]

INPUTS = """
    binned.csv blocks.xls ceiling-value.csv censored.csv counting-plates.csv
    fraction-per-culture.csv fraction-per-group.csv frequency.csv long.csv margin-comment.xlsx
    numbered.csv one-quantity-a-line.txt one-row-an-assay.csv pasted.txt plates.csv r-dput.txt
    r-matrix.csv r-print-frame.txt r-print-matrix.txt r-print.txt r-vector-no-names.csv
    r-vector-table.txt r-vector.csv r-vector2-no-names.csv r-write-csv.csv r-write-csv2.csv
    r-write-table.txt r-write.txt scaled-to-culture.csv scaled-with-zeros.csv scaled.csv
    second-block-unmarked.csv second-block.csv setting-row.csv settings.csv side-notes.xlsx
    titled-list.txt titre-as-cells.csv wide.tsv
"""
COUNT_FILES = [
    *(f"ld.read_counts('inputs/{name}')" for name in INPUTS.split()),
    "ld.read_counts('inputs/binned.csv', column='mutants', times='cultures')",
    "ld.read_counts('inputs/censored.csv', tntc=500, plating=0.5)",
    "ld.read_counts('inputs/long.csv', column='mutants', by='strain', cells_column='cells')",
    "ld.read_counts('inputs/plates.csv', column='CFU', where='plate=selective')",
    "ld.read_counts('inputs/wide.tsv', column=['wt', 'mutS'])",
    "ld.read_counts('inputs/second-block.csv', range='A1:A4')",
    "ld.read_counts('inputs/fraction-per-culture.csv', plating_column='fraction')",
    r"ld.read_counts(io.StringIO('wt,0,3,1\nmutS,41,18,9\n'), transpose=True, column='mutS')",
    r"ld.read_counts(io.StringIO('strain,mutants\nwt,0\nwt,3\n'), by='strain',"
    r" settings=io.StringIO('strain,cells,plating\nwt,2e8,1/10\n'))",
]

PEERS = [
    "rsalvador-m2.csv --m 2",
    "rsalvador-m2.csv --m 2 --format json",
    "rsalvador-m2.csv --m 2 --plating 0.5",
    "rsalvador-m2.csv --m 4",
    "rsalvador-m41-plated.csv --m 41 --plating 0.0024",
    "rsalvador-m740.csv --m 740",
    "rsalvador-inoculum.csv --m 4 --inoculum 0.01",
    "rsalvador-cv.csv --m 4 --cv 0.3",
    "rsalvador-founders.csv --m 3.3554432 --model haldane --generations 25 --founders 1",
    "flan-haldane-m2.csv --m 2 --model haldane",
    "flan-haldane-m2.csv --m 2 --format json",
    "flan-haldane-death.csv --m 2 --model haldane --death 0.1",
    "flan-fitness.csv --m 2 --fitness 0.8",
    "mlemur-death.csv --m 2 --death 0.1",
    "mlemur-lag.csv --m 4 --lag 2",
    "mlemur-cv-background.csv --m 8 --cv 0.5 --plating 0.25 --fitness 1.25 --background 2",
    "flan-sample-frequencies.csv --kind sample --m 2 --column count --times cultures",
]
VERIFICATIONS = [
    *(f"ldexact verify peer-outputs/{arguments}" for arguments in PEERS),
    "shown(ld.verify(recursion, LC, m=[0.1, 2], max_r=30))",
    "ld.verify(recursion, LC, m=2, max_r=3).rows",
    "ld.verify(recursion, LC, max_r=20).to_json()",
    "[(r.by_m, r.reasons, r.notes, r.diagnoses, r.first_failure, r.compared, r.too_small, bool(r))"
    " for r in [ld.verify(lambda m, n: recursion(2 * m, n), LC, m=2, max_r=20)]]",
    "str(ld.verify(lambda m, n: np.float32(recursion(m, n)), LC, m=2, max_r=20))",
    "str(ld.verify(lambda m, n: recursion(m, n)[1:], LC, m=2, max_r=20))",
    "str(ld.verify(lambda m, n: [math.nan] * (n + 1), LC, m=2, max_r=5))",
    "str(ld.verify(lambda m, n: np.cumsum(recursion(m, n)), LC, m=2, max_r=20, kind='cdf'))",
    "str(ld.verify(lambda m, n: LC.logpmf(range(n + 1), m, 30), LC, 2, 9, 25, kind='logpmf'))",
    "shown(ld.verify(exact_q, LC, m=2, max_r=10, kind='q'))",
    "str(ld.verify(exact_q, ld.Haldane(), m=2, max_r=10, kind='q'))",
    "str(ld.verify(lambda m, c: sum(math.log(recursion(m, r)[r]) for r in c), LC, m=2,"
    " counts=COUNTS))",
    "str(ld.verify(lambda c: 1.566363, LC, kind='mle', counts=[0, 3, 12, 1, 5], require=5))",
    "str(ld.verify(lambda c: -math.log(0.25), LC, kind='mle', counts=COUNTS))",
    "shown(ld.verify(sample('flan-sample-frequencies.csv'), LC, m=2, kind='sample'))",
    "ld.verify(sample('flan-sample-dirac-frequencies.csv'), LC, m=2, kind='sample').to_json()",
    r"str(ld.verify(file('out.csv', 'r,p\n0,0.135335\n1,0.135335\n2,0.112779\n'), LC, m=2))",
    r"ld.verify(file('out.csv', 'mle,lower,upper\n1.57,0.5,3\n'), LC, counts=COUNTS).to_json()",
    "shown(ld.verify(ld.table(ld.Haldane(), 8)))",
    "str(ld.verify(ld.table(ld.Haldane(), 8), LC))",
    "ldexact verify tables-v1/decimal.json",
    "ldexact verify tables-v2/plating.json --format json",
    "ld.testing.assert_matches(recursion, LC, m=2, max_r=20)",
    "ld.testing.assert_matches(recursion, ld.Haldane(), m=2, max_r=20)",
]

# The last bits of a backend depend on the processor, so these calls leave them out.
MODULES = [
    "ld.backends.NAMES",
    *(
        f"[f'{{float(p):.4g}}' for p in ld.backends.get({name!r}, LC)(2, 4)]"
        for name in ("mss", "mss-float32", "mss-log", "fft", "mss-ieee128")
    ),
    "round(float(ld.backends.get('likelihood-logs', LC)(2, COUNTS)), 9)",
    "[d.kind for d in ld.verify(ld.backends.get('mss', LC), LC, m=800, max_r=200).diagnoses]",
    "[row[:4] for row in ld.survey(LC, m=2, max_r=16, backends=['mss']).accuracy]",
    "ld.datasets.CREDIT, ld.datasets.EXPERIMENT_A, ld.datasets.EXPERIMENT_B",
    "ld.datasets.EXPERIMENT_A.counts, ld.datasets.EXPERIMENT_B.plates",
    "drawn(ld.plots.pmf, [ld.Haldane(), LC], m=2, max_r=16)",
    "drawn(ld.plots.likelihood, ld.Likelihood(LC, COUNTS), label='wt')",
    "drawn(ld.plots.cdf, ld.Likelihood(LC, COUNTS))",
    "drawn(ld.plots.posterior, ld.Likelihood(LC, COUNTS).posterior(digits=5))",
    "drawn(ld.plots.estimates, {'wt': ld.Likelihood(LC, COUNTS, cells=1e8).maximize()})",
    "drawn(ld.plots.digits, ld.verify(recursion, LC, m=2, max_r=9))",
]

REFUSALS = [
    "ld.LeaCoulson(plating=0)",
    "ld.LeaCoulson(death=0.5)",
    "ld.LeaCoulson(fitness='fast!')",
    "ld.LeaCoulson(inoculum=1)",
    "ld.LeaCoulson(lag=101)",
    "ld.Poisson(cv=-1)",
    "ld.Haldane(generations=1.5)",
    "ld.Haldane(founders=1)",
    "ld.Haldane(generations=3, founders=1).pmf(1, m=9)",
    "ld.Haldane(generations=3, founders=1).q(2)",
    "ld.BellmanHarris(lifetimes={})",
    "ld.Custom(x - x**2 / 2).pmf(2, 1)",
    "ld.LeaCoulson(death=t).pmf(1, 2)",
    "LC.pmf(-1, 2)",
    "LC.pmf(1, math.nan)",
    "LC.pmf(10**19, 2)",
    "LC.pmf(1, 2, digits=10001)",
    "format(LC.pmf(1, 2), '.40f')",
    "LC.quantile(1.5, 2)",
    "LC.at(2).pmf(math.nan)",
    "LC.q(3, method='other')",
    "ld.table(LC, 2001)",
    "ld.table(ld.LeaCoulson(cv=0.5), 3)",
    "ld.read_table('inputs/long.csv')",
    "ld.Likelihood(LC, [])",
    "ld.Likelihood(LC, [1.5])",
    "ld.Likelihood(LC, [1, 2], cells=[1e8])",
    "ld.Likelihood(LC, ['>5']).maximize()",
    "ld.Likelihood(LC, COUNTS).maximize(level=95)",
    "ld.Likelihood(ld.LeaCoulson(cv=0.5), COUNTS).maximize(free='fitness')",
    "ld.Likelihood(LC, [0, 0]).posterior()",
    "ld.compare(ld.Likelihood(LC, [1], cells=1e8), ld.Likelihood(LC, [2]))",
    "ld.sample_size(LC, 2)",
    "ld.simulate(ld.Custom(x), 2, 5)",
    "ld.verify(recursion, LC, kind='other')",
    "ld.backends.get('other', LC)",
    "ld.Custom(sympy.Sum(x**k / (k * sympy.log(k + 1)**2), (k, 1, sympy.oo))).pmf(2, m=1)",
]

COMMANDS = [
    *(f"ldexact table --model haldane --max 5 --format {format}" for format in FORMATS),
    "ldexact table --plating 0.0024 --max 3 --digits 6 -o out.csv",
    "ldexact table --max 5 --method partitions",
    "ldexact table --max 2001",
    "ldexact table --max 2 --max 3",
    *(f"ldexact pmf --m 2 --max 4 --format {format}" for format in ("text", "csv", "json")),
    "ldexact pmf --m 2 --r 1000000000000 --of sf --digits 12",
    "ldexact pmf --model bellman-harris --lifetimes 4:1,5:2,6:1 --m 2 --max 3 --of cdf",
    "ldexact pmf --model poisson --death 0.1 --m 2 --max 3",
    "ldexact pmf --m 2",
    *(
        "ldexact fit inputs/long.csv --column mutants --by strain --cells-column cells"
        f" --control wt --classical --prior flat --digits 5 --format {format}"
        for format in ("text", "csv", "json")
    ),
    "ldexact fit --counts '0,3,12,1,0,>500' --cells 2e8 --level 0.9 --plating 0.5",
    "ldexact fit --counts 0,0,1,2,3,9,40 --free fitness --digits 4 -o out.json",
    "ldexact fit inputs/counting-plates.csv --column colonies --by line --plating-column share"
    " --counting medium=count --digits 4",
    "ldexact fit inputs/wide.tsv --column wt --column mutS --model haldane --digits 4",
    "ldexact fit inputs/censored.csv --tntc 500",
    "ldexact fit inputs/frequency.csv",
    "ldexact fit --counts '>5'",
    "ldexact verify peer-outputs/rsalvador-m2.csv",
    "ldexact simulate --m -1 --cultures 3",
]

GROUPS_OF = "[ld.Likelihood(LC, c) for c in (COUNTS, [4, 9, 30, 7], [11, 25, 14, 90])]"
ANALYSES = [
    "ld.Likelihood(LC, COUNTS).guaranteed_limits()",
    "ld.Likelihood(ld.Haldane(), [2, 3, 3, 4, 5, 9]).maximize(free='background', digits=8)",
    f"ld.contrast({GROUPS_OF}, [1, -2, 1])",
    f"ld.regress({GROUPS_OF}, {{'one': [1, 1, 1], 'dose': [0, 1, 2]}}).coefficients",
    "ld.Bartlett(founders=2, inoculum=0.01).pmf(range(3), 2)",
    "ld.Angerer(founders=2, inoculum=0.01).pmf(range(3), 2)",
    "LC.q(range(4), m='3/2')",
    "ld.verify(lambda n: [1 / (k * k + k) for k in range(1, n + 1)], LC, kind='h').passed",
    "ldexact fit --counts 0,3,1,12,0,2 --guaranteed --format csv",
    "ldexact fit inputs/wide.tsv --column wt --column mutS --pairs --format json",
    "ldexact fit inputs/from-to.csv --column from --upper-column to --times tubes",
]

GROUPS = {
    "probabilities": PROBABILITIES,
    "expressions": EXPRESSIONS,
    "tables": TABLES,
    "tables with constants": TABLES_WITH_CONSTANTS,
    "fits": FITS,
    "simulations": SIMULATIONS,
    "count files": COUNT_FILES,
    "verifications": VERIFICATIONS,
    "modules": MODULES,
    "refusals": REFUSALS,
    "commands": COMMANDS,
    "further analyses": ANALYSES,
}

# These groups are compared only under the version of the package that was recorded.
DEPENDS_ON = {"expressions": "sympy", "tables with constants": "sympy", "simulations": "numpy"}
