import json

import pytest

import ldexact as ld


@pytest.mark.parametrize("digits", [None, 20])
def test_tables(verify, tmp_path, digits):
    path = tmp_path / "table.json"
    table = ld.table(ld.Haldane(fitness="1/2"), 12, digits=digits)
    table.write(path)
    assert ld.verify(table)
    assert verify(path)["model"]["fitness"] == "1/2"
    assert verify(path)["passed"]
    assert verify(path, "--fitness", 2)["kinds"] == ["reciprocal-fitness"]
    assert verify(path, "--model", "lea-coulson", "--fitness", 0.5)["kinds"] == ["other-model"]
    assert verify(path, "--max", 13)["first_failure"] == 13

    document = json.loads(path.read_text())
    path.write_text(json.dumps(document | {"alpha": "2"}), encoding="utf-16")
    assert "alpha" in verify(path)["reasons"][0]
    document["rows"][2]["coefficients"][1] = (
        "0.18750001" if digits else f"3{'0' * 30}1/16{'0' * 31}"
    )
    path.write_text(json.dumps(document))
    report = verify(path)
    assert (report["first_failure"], report["worst"][0]["name"]) == (2, "m^1 in q")
