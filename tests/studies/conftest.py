import pytest

OFFERS = """offer_id,participant,zone,quantity_mw,price,flag
A,Acme,North,60,100,partial
B,Bolt,South,30,200,partial
C,Core,South,50,300,full
"""
AUCTION = "[demand]\npoints = [[0, 500], [100, 500]]\n[zones.North]\nmax_mw = 40\n[zones.South]\n"


@pytest.fixture
def small(tmp_path):
    """100 MW are worth 500 each. The best awards are A 40, B 10 and C 50, at a cost of 21,000."""
    (tmp_path / "offers.csv").write_text(OFFERS)
    (tmp_path / "auction.toml").write_text(AUCTION)
    return {"auction": {"offers": str(tmp_path / "offers.csv"), "case": str(tmp_path / "auction.toml")}}
