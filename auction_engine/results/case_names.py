"""The words for the cases of an equilibrium and the policies of load shedding, which their notes and pages share."""

MARKET_CASES = {
    "no_dr": "Without DR",
    "energy": "DR in energy",
    "energy_reserve": "DR in energy and reserve",
    "energy_capacity": "DR in energy and capacity",
    "all": "DR in all markets",
}
_POLICIES = {
    "base": "Base case",
    "apu_to_market": "Auxiliary power sold",
    "no_passive": "No passive shedding",
    "no_active": "No active response",
    "rotational": "Rotational shedding",
    "no_market_power": "No market power",
}


def policy_name(policy: str) -> str:
    """A policy that the user wrote keeps the user's name."""
    return _POLICIES.get(policy, policy)
