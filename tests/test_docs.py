"""Every example in the manual runs: pycon blocks as doctests, console blocks as commands."""

import doctest
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import pytest

from ldexact.cli import main
from tests.support import ROOT, ExampleChecker

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(pycon|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# A call of ldexact, whose arguments a shell would only split and unquote, and its input.
PLAIN_COMMAND = re.compile(r"(?:(printf '[^']*') \| )?ldexact ((?:[\w ,./=-]|'[^']*')*)")
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
# A block with one of these texts needs a package that only the dev extra installs.
OPTIONAL = {"dask": "distributed", "from scipy": "scipy", "import pandas": "pandas"}


def run_in_shell(command):
    if not shutil.which("bash"):
        pytest.skip("the examples need bash")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-c", command],
        env={**os.environ, "PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        check=False,
    ).stdout


def run_in_process(source, arguments):
    """What a plain command prints on both streams. This saves the second that a start takes."""
    given, printed = run_in_shell(source) if source else "", io.StringIO()
    with (
        patch("sys.stdin", io.TextIOWrapper(io.BytesIO(given.encode()), encoding="utf-8")),
        redirect_stdout(printed),
        redirect_stderr(printed),
        pytest.raises(SystemExit),
    ):
        main(shlex.split(arguments))
    return printed.getvalue()


def run_console(block, always_in_shell):
    for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, _, expected = example.partition("\n")
        plain = not always_in_shell and PLAIN_COMMAND.fullmatch(command)
        printed = run_in_process(*plain.groups()) if plain else run_in_shell(command)
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), (
            f"{command}\n{printed}"
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "console":
            run_console(block, always_in_shell=page == ROOT / "README.md")
        elif all(find_spec(name) for text, name in OPTIONAL.items() if text in block):
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            runner = doctest.DocTestRunner(ExampleChecker(), optionflags=FLAGS)
            assert not runner.run(test, clear_globs=False).failed
            names = test.globs


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    """The file that each link points to, and its anchor or an empty string."""
    found = re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8"))
    return [((page.parent / path if path else page).resolve(), anchor) for path, anchor in found]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), target


def test_every_page_is_in_an_index():
    indexes = [ROOT / "README.md", ROOT / "docs/derivations/README.md"]
    listed = {target for index in indexes for target, _ in links(index)}
    assert [page for page in PAGES[1:] if page.resolve() not in listed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    paths = [f"/{path.relative_to(ROOT).as_posix()}" for path in (ROOT / "ldexact").rglob("*.py")]
    named = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", page.read_text(encoding="utf-8"))
    folders_and_files = [name for name in named if name.endswith(("/", ".py"))]
    known = [name for name in folders_and_files if any(f"/{name}" in path for path in paths)]
    assert [n for n in folders_and_files if n not in known and not (ROOT / n).exists()] == []
