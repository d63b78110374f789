"""The notebooks run, and their saved outputs are clean and current."""

import json
import re
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

OF_A_MACHINE = re.compile(
    r"/(home|tmp|work|root|usr|opt|var|Users)/|[A-Z]:\\\\[A-Z]|site-packages| at 0x"
    r"|://|localhost|\b\d{1,3}(\.\d{1,3}){3}\b"
)
PROGRESS = re.compile(r"\d%\||\[\d\d:\d\d[<,]|widget-view")


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def code_cells(notebook):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def shown(cell):
    """A cell's text by kind, however it was cut into messages. Pictures are only counted."""
    found = {}
    for output in cell["outputs"]:
        for kind, content in (output.get("data") or {output["name"]: output["text"]}).items():
            text = "a picture\n" if kind.startswith("image/") else "".join(content)
            found[kind] = found.get(kind, "") + text
    return found


def test_the_readme_lists_every_notebook():
    listed = re.findall(r"\]\((.+?\.ipynb)\)", (FOLDER / "README.md").read_text(encoding="utf-8"))
    assert listed == [path.name for path in NOTEBOOKS]
    assert len(listed) == 7


def test_they_are_small():
    assert sum(path.stat().st_size for path in NOTEBOOKS) < 1_500_000


@each_notebook
def test_saved_from_one_clean_run(path):
    cells = code_cells(read(path))
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        assert cell["outputs"]
        assert all(output["output_type"] != "error" for output in cell["outputs"])
        assert "stderr" not in shown(cell)
        assert not PROGRESS.search(json.dumps(shown(cell)))
    assert any("image/png" in shown(cell) for cell in cells)


@each_notebook
def test_nothing_names_a_machine(path):
    notebook = read(path)
    for cell in code_cells(notebook):
        cell["outputs"] = shown(cell)
    assert not OF_A_MACHINE.search(json.dumps(notebook))


@each_notebook
def test_only_the_public_library_is_used(path):
    source = "\n".join("".join(cell["source"]) for cell in code_cells(read(path)))
    assert not re.search(r"\._\w|(from|import) ldexact\.", source)


@pytest.mark.notebooks
@each_notebook
def test_runs_and_is_not_stale(path, tmp_path, monkeypatch):
    nbclient = pytest.importorskip("nbclient")
    nbformat = pytest.importorskip("nbformat")
    pytest.importorskip("ipykernel")
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))  # no user's profile
    monkeypatch.delenv("MPLBACKEND", raising=False)
    fresh = nbformat.read(path, as_version=4)
    nbformat.validate(fresh)
    nbclient.NotebookClient(fresh, timeout=600).execute(cwd=FOLDER)
    for saved, cell in zip(code_cells(read(path)), code_cells(fresh), strict=True):
        now, then = shown(cell), shown(saved)
        assert "Warning" not in now.pop("stderr", "")
        if "varies" in cell.metadata.get("tags", ()):
            now, then = now.keys(), then.keys()
        assert now == then, f"stale output of:\n{cell.source}"
