from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
EXAMPLES = ROOT / "offers"


def example(name):
    return EXAMPLES / name / "offers.csv", EXAMPLES / name / "case.toml"


def case(name):
    return CASES / name / "offers.csv", CASES / name / "auction.toml"
