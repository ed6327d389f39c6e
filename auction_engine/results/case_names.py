"""The words for an equilibrium's cases and load shedding's policies and figures, which results and pages share."""

MARKET_CASES = {
    "no_dr": "Without DR",
    "energy": "DR in energy",
    "energy_reserve": "DR in energy and reserve",
    "energy_capacity": "DR in energy and capacity",
    "all": "DR in all markets",
}
INFORMATION = {
    "cost_under_uncertainty": "Consumer cost under uncertainty",
    "evpi": "EVPI",
    "textbook_vss": "VSS",
    "vss": "Cost overlooked by planning on the mean",
}
_POLICIES = {
    "base": "Base policy",
    "apu_to_market": "Auxiliary power sold",
    "no_passive": "No passive shedding",
    "no_active": "No active response",
    "rotational": "Rotational shedding",
    "no_market_power": "No market power",
}


def policy_name(policy: str) -> str:
    """A policy that the user wrote keeps the user's name."""
    return _POLICIES.get(policy, policy)


def plan_unit(currency: str, horizon_h: int) -> str:
    return f"{currency} over a plan of {horizon_h:,} hours".strip()
