"""The unit of each measure, with the span of time that it is for, by its name up to any full stop."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from auction_engine.market.price_unit import price_label
from auction_engine.results.case_names import INFORMATION, plan_unit
from auction_engine.results.result import Result, currency_of, welfare_unit, whole_cost_unit
from auction_engine.studies.jobs import StageResult
from auction_engine.studies.settings import Stage
from auction_engine.studies.total_cost import PARTS
from auction_engine.support.messages import quoted, rate_unit

_MOST_EXAMPLES = 4


def _over(unit: str, hours: int) -> str:
    return f"{unit} over {hours:,} hour{'s' * (hours != 1)}".strip()


def auction_units(result: Result) -> dict[str, str]:
    periods, currency = result.periods, currency_of(result)
    price_unit = periods["price_unit"].iloc[0]
    return {
        "welfare": welfare_unit(result),
        "cleared_mw": "MW",
        **dict.fromkeys(("cost", "total_welfare"), whole_cost_unit(result)),
        **dict.fromkeys(("system_price", "zone_price"), price_label(currency, price_unit)),
    }


def curve_units(currency: str) -> dict[str, str]:
    return {"curve_highest_price": rate_unit(currency, "kW-year"), "curve_end_mw": "firm MW", "curve_dr_mw": "firm MW"}


def market_units(currency: str, hours: int, sells_firm_mw: bool) -> dict[str, str]:
    return {
        "capacity_price": _over(rate_unit(currency, "MW"), hours),
        "capacity_mw": "firm MW" if sells_firm_mw else "MW",
        "mean_energy_price": rate_unit(currency, "MWh"),
        "highest_reserve_price": rate_unit(currency, "MW-hour"),
        "unserved_mwh_a_year": "MWh/year",
        "dr_bought_mw": "firm MW",
        **dict.fromkeys(("investment_mw", "exit_mw", "aggregator_bid_mw"), "MW"),
        **dict.fromkeys(("consumer_cost", "aggregator_cost", "firms_profit"), _over(currency, hours)),
        **dict.fromkeys(("dr_called_mwh", "shed_mwh"), _over("MWh", hours)),
        **{f"{part}_cost_a_year": rate_unit(currency, "year") for part in (*PARTS, "total")},
    }


def shedding_units(currency: str, hours: int, horizon_h: int) -> dict[str, str]:
    return {
        "mean_price": rate_unit(currency, "MWh"),
        **dict.fromkeys(("expected_cost", "expected_profit"), _over(currency, hours)),
        **dict.fromkeys(("expected_shed_mwh", "expected_auxiliary_mwh", "expected_dr_mwh"), _over("MWh", hours)),
        **dict.fromkeys(INFORMATION, plan_unit(currency, horizon_h)),
    }


@dataclass
class StudyUnits:
    """The units of the first scenario to have each measure, and for each other unit the first that has it so."""

    first: dict[str, str] = field(default_factory=dict)
    currencies: dict[str, str] = field(default_factory=dict)
    _others: dict[str, dict[str, str]] = field(default_factory=dict)

    def add(self, scenario: str, results: Mapping[Stage, StageResult]) -> None:
        for stage, result in results.items():
            if result.units:
                self.currencies.setdefault(stage, result.currency)
            for figure, unit in result.units.items():
                if self.first.setdefault(figure, unit) != unit:
                    self._others.setdefault(figure, {}).setdefault(unit, scenario)

    def warnings(self, measures: Iterable[str]) -> list[str]:
        return [
            f"The {figure.replace('_', ' ')} is labelled {quoted(self.first[figure])}, but some scenarios have it "
            f"in another unit or for another time: {_examples(other)}."
            for figure in dict.fromkeys(measure.partition(".")[0] for measure in measures)
            if (other := self._others.get(figure))
        ]


def _examples(scenarios: Mapping[str, str]) -> str:
    texts = [f"{quoted(scenario)} has it in {quoted(unit)}" for unit, scenario in scenarios.items()]
    return "; ".join(texts[:_MOST_EXAMPLES]) + "; and so on" * (len(texts) > _MOST_EXAMPLES)
