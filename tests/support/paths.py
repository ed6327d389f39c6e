from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
EXAMPLES = ROOT / "offers"
FAULTS = ROOT / "tests" / "faults"


def example(name):
    return EXAMPLES / name / "offers.csv", EXAMPLES / name / "case.toml"


def case(name):
    return CASES / name / "offers.csv", CASES / name / "auction.toml"


def fault(name):
    """A synthetic book that release 397efd7 cleared wrongly, or not at all."""
    return FAULTS / name / "offers.csv", FAULTS / name / "auction.toml"
