"""Priority pricing, adequacy and the capacity demand curve.

Each function takes a case as a TOML file or a dictionary. `files` gives DataFrames in place of tables that it names.
"""

from auction_engine.capacity.adequacy import Adequacy, assess
from auction_engine.capacity.aggregator import AggregatorBooks, keep_books
from auction_engine.capacity.demand_curve import CapacityCurve, build_curve
from auction_engine.capacity.menu import Menu, build_menu
from auction_engine.capacity.settings import CapacitySettings
from auction_engine.capacity.subscriptions import Subscriptions, read_subscriptions
from auction_engine.inputs.case import read_case
from auction_engine.inputs.document import ConfigSource, Files, Overrides
from auction_engine.results.loading import ResultSource, read_result
from auction_engine.support.deadlines import Deadline, time_limit_reported


def menu(case: ConfigSource, *, overrides: Overrides = ()) -> Menu:
    """Finds a priority-pricing menu's charges from its valuations, or its valuations from its charges.

    Both are in currency per MWh.

    Args:
        case: The case's settings, as a TOML file or a dictionary with the same keys.
        overrides: Single settings to change, by their dotted keys, such as `{"strict": True}`.

    >>> tiers = [{"name": "green", "reliability_pct": 70, "valuation": 30}]
    >>> tiers += [{"name": "red", "reliability_pct": 100, "valuation": 600}]
    >>> designed = menu({"menu": {"tiers": tiers}})
    >>> designed.tiers["priority_charge"].tolist(), designed.best_tier(100)
    ([21.0, 201.0], 'green')
    """
    return build_menu(read_case(CapacitySettings, case, overrides))


def subscriptions(case: ConfigSource, *, files: Files | None = None, overrides: Overrides = ()) -> Subscriptions:
    """Adds up the subscribed kW by tier and zone, and gives each consumer's bill, saving and mean value of lost load.

    Args:
        case: The case's settings, as a TOML file or a dictionary with the same keys.
        files: DataFrames to use in place of tables that the case names, such as `{"load.csv": frame}`.
        overrides: Single settings to change, by their dotted keys, such as `{"strict": True}`.

    >>> import pandas as pd
    >>> case = {"menu": {"tiers": [{"name": "red", "reliability_pct": 100, "valuation": 50}]}, "subscriptions": "rows"}
    >>> rows = pd.DataFrame({"consumer": ["A"], "tier": ["red"], "kw": [2]})
    >>> subscriptions(case, files={"rows": rows}).consumers["bill"].tolist()
    [72.0]
    """
    read = read_case(CapacitySettings, case, overrides, files)
    return read_subscriptions(read, build_menu(read))


def adequacy(
    case: ConfigSource,
    *,
    zone: str | None = None,
    files: Files | None = None,
    overrides: Overrides = (),
    time_limit_s: float | None = None,
) -> Adequacy:
    """Finds a power system's risk of shortage, and how much each resource lowers it.

    The result has the loss of load expectation (LOLE, in hours a year) and the expected energy unserved (EEU, in MWh a
    year) at each firm capacity, and each resource's effective load carrying capability (ELCC). Its
    `economic_capacity_mw` is where a further MW just pays for itself: Net CONE = LOLE × the value of lost load.

    Args:
        case: The case's settings, as a TOML file or a dictionary with the same keys.
        zone: The name of one of the case's zones, to assess in place of the whole system.
        files: DataFrames to use in place of tables that the case names, such as `{"load.csv": frame}`.
        overrides: Single settings to change, by their dotted keys, such as `{"strict": True}`.
        time_limit_s: The seconds after which to stop and raise `TimeLimitError`.

    >>> case = {"adequacy": {"points": [[900, 100], [1100, 1]]}, "operator": {"net_cone": 50, "voll": 5000}}
    >>> adequacy(case).economic_capacity_mw
    1000.0
    """
    deadline = Deadline.after(time_limit_s)
    with time_limit_reported("the last figure of adequacy", "use fewer samples or resources"):
        return assess(read_case(CapacitySettings, case, overrides, files, deadline), zone)


def demand_curve(
    case: ConfigSource,
    *,
    auction: ResultSource | None = None,
    zone: str | None = None,
    files: Files | None = None,
    overrides: Overrides = (),
    time_limit_s: float | None = None,
) -> CapacityCurve:
    """Builds the capacity demand curve, whose points are firm MW and a price per kW-year.

    Args:
        case: The case's settings, as a TOML file or a dictionary with the same keys.
        auction: An auction's result. The DR that it cleared is taken off the curve.
        zone: The name of one of the case's zones, to build that zone's curve.
        files: DataFrames to use in place of tables that the case names, such as `{"load.csv": frame}`.
        overrides: Single settings to change, by their dotted keys, such as `{"strict": True}`.
        time_limit_s: The seconds after which to stop and raise `TimeLimitError`.

    >>> case = {"menu": {"tiers": [{"name": "red", "reliability_pct": 100, "valuation": 600}]}}
    >>> case |= {"adequacy": {"points": [[900, 30], [1000, 3]]}, "curve": {"method": "breakpoints"}}
    >>> demand_curve(case).points
    [(0.0, 1.8), (1000.0, 1.8), (1000.0, 0.0)]
    """
    deadline, result = Deadline.after(time_limit_s), None if auction is None else read_result(auction)
    with time_limit_reported("the curve", "use a shorter load, or fewer tiers"):
        return build_curve(read_case(CapacitySettings, case, overrides, files, deadline), result, zone)


def aggregator(case: ConfigSource, *, files: Files | None = None, overrides: Overrides = ()) -> AggregatorBooks:
    """Settles each hour between an aggregator, its retailer and the operator, and finds the aggregator's profit.

    Args:
        case: The case's settings, as a TOML file or a dictionary with the same keys.
        files: DataFrames to use in place of tables that the case names, such as `{"load.csv": frame}`.
        overrides: Single settings to change, by their dotted keys, such as `{"strict": True}`.

    >>> import pandas as pd
    >>> hour = {"programme_mwh": 10, "sold_mwh": 2, "metered_mwh": 8, "day_ahead_price": 50, "sale_price": 80}
    >>> rows = pd.DataFrame([hour | {"imbalance_price": 90}])
    >>> aggregator({"aggregator": {"hours": "rows"}}, files={"rows": rows}).profit
    60.0
    """
    return keep_books(read_case(CapacitySettings, case, overrides, files))
