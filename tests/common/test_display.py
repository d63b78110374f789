"""Users' text stays text on every way out."""

import csv
import io
import itertools
import json

import matplotlib
import pytest
import sympy

import ldexact as ld
from ldexact.common.display import html_table, text_table, visible, visible_name
from ldexact.files.writing import csv_text

# Each name, and how it is shown.
NAMES = {
    "a\x1b[2Jb": r"a\x1b[2Jb",
    "a\x9b2Jb": r"a\x9b2Jb",
    "a\u202eb": r"a\u202eb",
    "a\u2066b": r"a\u2066b",
    "a\x7fb": r"a\x7fb",
    "a\U000e0041b": r"a\U000e0041b",
}


def is_inert(text):
    return text.replace("\n", "").isprintable()


@pytest.fixture
def counts(tmp_path):
    path = tmp_path / "counts.csv"
    rows = [f"{name},{count}\n" for name in NAMES for count in (1, 4)]
    path.write_text("".join(["strain,count\n", *rows, "z\x1b,>5\n" * 2]), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "name", ["Zoë", "野生\u3000型", r"wt\new", "می\u200cخورم", "👩\u200d🔬", "5\xa0µg"]
)
def test_ordinary_names_are_left_alone(name):
    assert visible_name(name) == name


def test_names_that_differ_are_shown_differently():
    pieces = ["\\", "x1b", "x5c", "\x1b", "\n", "\u200d", "é", "'", "="]
    names = {"".join(parts) for n in range(5) for parts in itertools.product(pieces, repeat=n)}
    for show in visible_name, csv_text:
        shown = set(map(show, names))
        assert len(shown) == len(names)
        assert all(visible(text) == text for text in shown)


def test_small_tables():
    assert text_table([["\x1b", "a"], ["b\n", "c"]]) == "\\x1b   a\nb\\x0a  c"
    assert html_table("\u202e", [["<\u202e"]]).count(r"\u202e") == 2


@pytest.mark.parametrize("form", ["text", "csv", "json"])
def test_names_in_a_fit(cli, counts, form):
    status, out, err = cli("fit", counts, "--by", "strain", "--digits", 3, "--format", form)
    assert (status, is_inert(out), is_inert(err)) == (2, True, True)
    assert r"z\x1b: every count is censored" in err
    if form == "json":
        assert [group["name"] for group in json.loads(out)["groups"]][:-1] == list(NAMES)
    elif form == "csv":
        assert [row["name"] for row in csv.DictReader(io.StringIO(out))][:-1] == [*NAMES.values()]
    else:
        assert all(f"\n{shown}: 2 cultures" in out for shown in NAMES.values())


def test_names_in_a_picture(cli, counts, tmp_path):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        cli("fit", counts, "--by", "strain", "--digits", 3, "--plot", tmp_path / "p.svg")
    drawn = (tmp_path / "p.svg").read_text(encoding="utf-8")
    assert all(f">{shown}</text>" in drawn for shown in NAMES.values())


@pytest.mark.parametrize("line", ["fit \x1b\u202e.csv", "fit --\x1b\u202e", "pmf --m 2 \x1b\u202e"])
def test_arguments_in_errors(cli, line):
    err = cli(*line.split()).err
    assert is_inert(err)
    assert r"\x1b\u202e" in err


def test_a_path_in_a_python_error():
    with pytest.raises(ld.InputError, match=r"\\x9b\.csv"):
        ld.read_counts("\x9b.csv")


@pytest.mark.parametrize("form", ["text", "markdown", "latex"])
def test_a_symbol_in_a_table(form):
    model, stream = ld.Poisson(plating=sympy.Symbol("e\x1b\x9b\u202e")), io.StringIO()
    ld.table(model, 2).write(stream, form)
    assert is_inert(stream.getvalue() + repr(model) + model._repr_latex_())
    assert "u202e" in stream.getvalue()


@pytest.mark.parametrize("name", ["t.txt", "t.md", "t.csv", "t.tex"])
def test_the_title_of_a_stored_table(tmp_path, name):
    ld.table(ld.Haldane(), 2).write(stored := tmp_path / "t.json")
    stored.write_text(stored.read_text().replace("haldane", r"\u001b\u009b\u202e"))
    ld.read_table(stored).write(tmp_path / name)
    written = (tmp_path / name).read_text(encoding="utf-8")
    assert is_inert(written)
    assert "u202e" in written


def test_only_a_long_list_may_break_at_its_commas():
    lifetimes = ",".join(f"{steps}:1" for steps in range(1, 31))
    shown = html_table("a <b>", [["lifetimes", lifetimes], ["compared", "20,000"]])
    assert shown.count(",<wbr>") == 29
    assert lifetimes in shown.replace("<wbr>", "")
    assert ">20,000<" in shown
    assert "a &lt;b&gt;" in shown
