"""The words for each figure that a model reports and a study measures."""

from collections.abc import Iterable

from auction_engine.reports.names import name_of
from auction_engine.results.case_names import INFORMATION, policy_name

MEASURES = {
    "welfare": "Welfare",
    "total_welfare": "Total welfare",
    "cost": "Auction cost",
    "system_price": "System price",
    "cleared_mw": "Cleared capacity",
    "zone_price": "Zone price",
    "curve_highest_price": "Highest price on the capacity demand curve",
    "curve_end_mw": "End of the capacity demand curve",
    "curve_dr_mw": "DR on the demand side",
    "capacity_price": "Capacity price",
    "capacity_mw": "Capacity bought",
    "investment_mw": "Investment",
    "exit_mw": "Exit",
    "aggregator_bid_mw": "Aggregator's capacity bid",
    "mean_energy_price": "Mean energy price",
    "highest_reserve_price": "Highest reserve price",
    "consumer_cost": "Consumer cost",
    "aggregator_cost": "Aggregator's net cost",
    "firms_profit": "Firms' profit",
    "dr_called_mwh": "DR called",
    "shed_mwh": "Load shed",
    "unserved_mwh_a_year": "Energy unserved",
    "dr_bought_mw": "DR bought",
    "dr_auction_cost_a_year": "Cost of the DR auction",
    "capacity_cost_a_year": "Cost of capacity",
    "energy_cost_a_year": "Cost of energy",
    "reserve_cost_a_year": "Cost of reserve",
    "lost_load_cost_a_year": "Cost of lost load",
    "total_cost_a_year": "Total cost to consumers",
    "expected_cost": "Expected consumer cost",
    "expected_shed_mwh": "Expected load shed",
    "expected_auxiliary_mwh": "Expected auxiliary generation",
    "expected_dr_mwh": "Expected DR called",
    "mean_price": "Mean price",
    "expected_profit": "Generators' expected profit",
    **INFORMATION,
}


def measure_name(measure: str, all_measures: Iterable[str]) -> str:
    """What follows a full stop names a period, a zone or a policy. The other measures tell which names are periods.

    >>> measure_name("zone_price.winter.St. John", ["system_price.winter"])
    'Zone price, winter, St. John'
    >>> measure_name("expected_cost.no_active", [])
    'Expected consumer cost, No active response'
    """
    figure, _, rest = measure.partition(".")
    names = [rest]
    if figure == "zone_price":
        periods = (each.removeprefix("system_price.") for each in all_measures if each.startswith("system_price."))
        period = max((each for each in periods if rest.startswith(f"{each}.")), key=len, default="")
        names = [period, rest.removeprefix(f"{period}.")]
    elif figure.startswith(("expected_", "mean_price")):
        names = [policy_name(rest)]
    return ", ".join(filter(None, (name_of(figure, MEASURES), *names)))
