import pytest

from tests.support.books import book


@pytest.fixture(scope="session")
def auction():
    """Synthetic. 65 MW clear, where the curve is at 250 and b1 sets 250.30. West is held to 20 MW at 120.05."""
    offers = book(
        ("a1", [(30, 100.01), (10, 400)], {"participant": "Acme"}),
        ("a2", [(15, 110, "full"), (10, 120.05)], {"participant": "Acme", "zone": "West"}),
        ("b1", [(30, 250.3)], {"participant": "Beta"}),
        ("c1", [(5, 480, "full")], {"participant": "Cato", "resource_type": "virtual"}),
        ("d1", [(4, 20)], {"participant": "Dune"}),
    )
    settings = {
        "title": "Winter",
        "demand": {"points": [[0, 500], [40, 500], [90, 0]]},
        "market": {"business_days": 21, "currency": "CAD", "first_day": "2027-01-15", "last_day": "2027-02-12"},
        "zones": {"East": {}, "West": {"max_mw": 20}},
        "participant_limits": [{"participant": "Acme", "zone": "East", "max_mw": 35}],
    }
    return offers, settings
