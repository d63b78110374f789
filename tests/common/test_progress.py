"""Progress bars in a real kernel: seen while work runs, and gone from what is saved."""

import pytest

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")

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
    assert list(last.values()) == [{}] * 4
