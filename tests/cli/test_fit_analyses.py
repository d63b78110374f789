"""What `fit` adds on request, in each format."""

import csv
import io
import json


def test_classical_estimates_in_each_format(cli):
    fit = ("fit", "--counts", "0,3,12,>500", "--classical", "--digits", 5)
    lines = [" ".join(line.split()) for line in cli(*fit).out.splitlines()]
    assert "m by p0 1.3863 (an approximation)" in lines  # log 4
    assert "m by luria-delbruck-mean undefined" in lines
    [group] = json.loads(cli(*fit, "--format", "json").out)["groups"]
    assert (group["classical"]["p0"], group["classical"]["luria-delbruck-mean"]) == ("1.3863", None)
    [row] = csv.DictReader(io.StringIO(cli(*fit, "--format", "csv").out))
    assert (row["classical_p0"], row["classical_luria-delbruck-mean"]) == ("1.3863", "")
