from pathlib import Path

import pytest

PEERS = Path(__file__).parents[1] / "data" / "peer-outputs"


@pytest.mark.parametrize(
    ("name", "flags", "digits", "kinds"),
    [
        ("rsalvador-m2", "--m 2", 14.3, []),
        ("rsalvador-m41-plated", "--m 41 --plating 0.0024", 15.2, []),
        ("flan-haldane-m2", "--model haldane --m 2", 15.4, []),
        ("rsalvador-m740", "--m 740", 2.0, ["underflow"]),
        ("flan-haldane-death", "--model haldane --m 2 --death 0.1", 5.7, []),
    ],
)
def test_peers_digits(verify, name, flags, digits, kinds):
    report = verify(PEERS / f"{name}.csv", *flags.split())
    assert (report["correct_digits"], report["kinds"]) == (digits, kinds)
    assert report["passed"] == (digits > 10)


@pytest.mark.parametrize(
    ("name", "flag", "kind", "phrases"),
    [
        ("flan-fitness", "--fitness=0.8", "reciprocal-fitness", ["13.1 digits", "fitness 1.25"]),
        ("mlemur-death", "--death=0.1", "rescaled-m", ["15.1 digits", "1.125", "m = 2.25"]),
    ],
)
def test_peers_conventions(verify, name, flag, kind, phrases):
    report = verify(PEERS / f"{name}.csv", "--m", 2, flag)
    assert report["kinds"] == [kind]
    for phrase in [*phrases, "another convention, not a fault"]:
        assert phrase in report["diagnoses"][0]["message"]
