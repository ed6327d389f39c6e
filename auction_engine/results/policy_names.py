"""The words for the built-in policies of load shedding, which its notes and its pages share."""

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
