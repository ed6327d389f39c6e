from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"


def example(name):
    return ROOT / "offers" / name / "offers.csv", ROOT / "offers" / name / "case.toml"


def case(name):
    return CASES / name / "offers.csv", CASES / name / "auction.toml"
