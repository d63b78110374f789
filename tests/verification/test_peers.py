"""The verdict on each saved output of another program, and the page that lists them."""

import json
import re

import pytest

from tests.support import ROOT, model_of

PEERS = ROOT / "tests" / "data" / "peer-outputs"
ESTIMATES = json.loads((PEERS / "estimates.json").read_text())
CONVENTION = "may be another convention, not a fault"


@pytest.mark.parametrize(
    ("name", "flags", "digits", "kinds"),
    [
        ("rsalvador-m2", "--m 2", 14.3, []),
        ("rsalvador-m41-plated", "--m 41 --plating 0.0024", 15.2, []),
        ("flan-haldane-m2", "--model haldane --m 2", 15.4, []),
        ("rsalvador-m740", "--m 740", 2.0, ["underflow"]),
        ("flan-haldane-death", "--model haldane --m 2 --death 0.1", 5.7, []),
        ("rsalvador-inoculum", "--m 400/99 --inoculum 0.01", 14.9, []),
        ("flan-inoculum", "--m 4.209582785965024 --inoculum 0.049787068367863944", 14.2, []),
        ("rsalvador-cv", "--m 4 --cv 0.3", 14.8, []),
        (
            "rsalvador-founders",
            "--model haldane --generations 25 --founders 1 --m 3.3554432",
            8.8,
            [],
        ),
        ("mlemur-lag", "--m 4 --lag 2", 13.2, []),
        (
            "mlemur-cv-background",
            "--m 8 --cv 0.5 --plating 0.25 --fitness 1.25 --background 2",
            14.4,
            [],
        ),
        # From r = 40 on, its error is 1.4e-6 with alternating signs.
        ("mlemur-lag-plated", "--m 10 --lag 2 --plating 0.5", 2.0, ["noise-floor"]),
        ("mlemur-lag-inoculum", "--m 400/99 --lag 2 --inoculum 0.01", 1.2, []),
    ],
)
def test_digits(verify, name, flags, digits, kinds):
    report = verify(PEERS / f"{name}.csv", *flags.split())
    assert (report["correct_digits"], report["kinds"]) == (digits, kinds)
    assert report["passed"] == (digits > 10)


@pytest.mark.parametrize(
    ("name", "flags", "kind", "phrases"),
    [
        (
            "flan-fitness",
            "--m 2 --fitness 0.8",
            "reciprocal-fitness",
            ["13.1 digits", "fitness 1.25", CONVENTION],
        ),
        (
            "mlemur-death",
            "--m 2 --death 0.1",
            "rescaled-m",
            ["15.1 digits", "1.125", "m = 2.25", CONVENTION],
        ),
        (
            "rsalvador-inoculum",
            "--m 4 --inoculum 0.01",
            "rescaled-m",
            ["14.9 digits", "m = 400/99", CONVENTION],
        ),
        ("rsalvador-inoculum", "--m 4", "other-parameter", ["inoculum 0.01,", CONVENTION]),
        ("rsalvador-cv", "--m 4", "other-parameter", ["14.8 digits with cv 0.3"]),
        ("mlemur-lag", "--m 4", "other-parameter", ["13.2 digits with lag 2"]),
    ],
)
def test_conventions_and_parameters(verify, name, flags, kind, phrases):
    report = verify(PEERS / f"{name}.csv", *flags.split())
    assert report["kinds"] == [kind]
    for phrase in phrases:
        assert phrase in report["diagnoses"][0]["message"]


SAMPLE = ["--kind", "sample", "--column", "count", "--times", "cultures"]


@pytest.mark.parametrize(
    ("name", "family", "passed", "kinds"),
    [
        ("flan-sample", "lea-coulson", True, []),
        ("flan-sample-dirac", "lea-coulson", False, ["other-model"]),
        ("flan-sample-dirac", "haldane", True, []),
        ("flan-sample-default", "lea-coulson", False, []),
        ("flan-sample-default", "haldane", False, []),
    ],
)
def test_simulators(verify, name, family, passed, kinds):
    report = verify(PEERS / f"{name}-frequencies.csv", *SAMPLE, "--m", 2, "--model", family)
    assert (report["passed"], report["kinds"], report["compared"]) == (passed, kinds, 20_000)
    assert (report["p_value"] > 1e-6) == passed
    assert all("haldane" in diagnosis["message"] for diagnosis in report["diagnoses"])


def verify_estimate(verify, write, case):
    flags = [f"--{name}={value}" for name, value in model_of(case).rep.label.changed]
    path = write(case["values"], case["values"].values())
    return verify(path, "--counts", ",".join(map(str, case["counts"])), *flags)


@pytest.mark.parametrize("case", ESTIMATES, ids=lambda case: case["source"])
def test_estimates(verify, write, case):
    also = ["optimiser-tolerance"] if case["kind"] == "wald-limits" else []
    assert verify_estimate(verify, write, case)["kinds"] == [*also, case["kind"]]


def table_rows(path, heading="#"):
    lines = path.read_text(encoding="utf-8").partition(heading)[2].splitlines()
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line[:2] == "| "]
    return [row for row in rows if "Call" not in row]


def plain(text):
    """Without a version, a possessive, commas or the marks of code."""
    return re.sub(r" [\d.]+(?= )|'s| its|[`,]", "", text)


FILES = {call: name.strip("`") for name, _, call in table_rows(PEERS / "README.md")}
PAGE = table_rows(ROOT / "docs" / "other-programs.md", "## Verdicts")


def test_the_page_lists_every_output():
    assert len(PAGE) == len(FILES) + len(ESTIMATES)
    assert FILES.keys() <= {row[1] for row in PAGE}


@pytest.mark.parametrize(("program", "call", "flags", "digits", "cause"), PAGE)
def test_the_page_says_what_verify_says(verify, write, program, call, flags, digits, cause):
    if call in FILES:
        path, more = PEERS / FILES[call], SAMPLE if "sample" in flags else []
        assert path.name.startswith(program.split()[0].lower())
        report = verify(path, *more, *flags.strip("`").replace("--kind sample", "").split())
    else:
        (case,) = [c for c in ESTIMATES if plain(c["source"]) == plain(f"{program} {call}")]
        report = verify_estimate(verify, write, case)
    assert report["kinds"][-1:] == re.findall(r"^`([a-z-]+)`", cause)
    message = report["diagnoses"][-1]["message"] if report["kinds"] else ""
    if "sample" in flags:
        assert digits == ("passes" if report["passed"] else "differs")
    elif digits == "over 14":
        assert re.search(r"right (to 1[4-9]\.\d digits|in every digit)", message)
    elif under := re.search(r"right to ([\d.]+) digits(?! after)", message):
        assert digits == under[1]
    else:
        assert float(digits) == report["correct_digits"]
