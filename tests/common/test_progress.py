"""One progress bar: in a terminal, and in a real kernel, which must not save it."""

import re

import pytest

import ldexact as ld
from ldexact.common.progress import progress, track

WORK = """
import time
from ldexact.common import progress
progress._DELAY = -1
for _ in progress.track(range(3), "outer"):
    for _ in progress.track(range(2), "inner"):
        time.sleep(0.11)
"""


@pytest.mark.notebooks
def test_bars_leave_nothing_in_a_notebook():
    nbclient, nbformat = map(pytest.importorskip, ["nbclient", "nbformat"])
    cell = nbformat.v4.new_code_cell(WORK)
    runner = nbclient.NotebookClient(nbformat.v4.new_notebook(cells=[cell]), timeout=60)
    with runner.setup_kernel():
        runner.execute_cell(cell, 0)
        messages = []
        client = runner.km.blocking_client()
        client.start_channels()
        client.wait_for_ready(60)
        client.execute_interactive(WORK, allow_stdin=True, output_hook=messages.append, timeout=60)
        client.stop_channels()
    assert cell.outputs == []
    assert not {"stream", "error"} & {message["msg_type"] for message in messages}
    shown = [message["content"] for message in messages if "display" in message["msg_type"]]
    assert any("outer: 100%" in one["data"].get("text/plain", "") for one in shown)
    last = {one["transient"]["display_id"]: one["data"] for one in shown}
    assert list(last.values()) == [{}]


@pytest.fixture
def lines(monkeypatch, capsys):
    """A function that runs some work in a terminal, and returns each line that was drawn."""

    def run(work):
        monkeypatch.setattr("ldexact.common.progress._DELAY", -1)
        monkeypatch.setattr("sys.stderr.isatty", lambda: True)
        work()
        text = capsys.readouterr().err
        assert "\n" not in text  # a second bar would need a second line
        return [line.strip() for line in text.split("\r") if line.strip()]

    return run


def test_nested_loops_share_the_outer_bar(lines):
    drawn = lines(lambda: [list(track(range(4), "inner")) for _ in track(range(2), "outer")])
    assert all(line.startswith("outer:") for line in drawn)
    assert any("1/2" in line and "inner 75%" in line for line in drawn)


def test_work_of_one_step_shows_its_stages_in_turn(lines):
    def work():
        with progress("all", 1):
            list(track(range(2), "first"))
            list(track(iter(range(5)), "second", 3))  # its total is too low an estimate

    drawn = lines(work)
    assert list(dict.fromkeys(line.split(":")[0] for line in drawn)) == ["first", "second"]
    assert "3/3" in drawn[-1]


def test_an_error_ends_the_bar(lines):
    with pytest.raises(ZeroDivisionError):
        lines(lambda: [1 / k for k in track([1, 0], "failing")])
    assert lines(lambda: list(track(range(2), "next")))[-1].startswith("next:")


@pytest.mark.parametrize(
    "work",
    [
        lambda: ld.LeaCoulson().pmf([10**6, 10**7], 3),
        lambda: ld.Haldane(death="0.1", plating="0.5").cdf(150, 2),
        lambda: ld.BellmanHarris(lifetimes={2: 1, 3: 5}, death="0.1").pmf(9, 2),
        lambda: ld.Poisson().cdf(10**5, 90_000),
        lambda: ld.Haldane().quantile(0.9, 2),
    ],
)
def test_probabilities_and_quantiles_have_a_total(lines, work):
    drawn = lines(work)
    assert drawn
    assert all(re.search(r"\| \d+/\d+ \[", line) for line in drawn)
