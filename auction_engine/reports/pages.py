"""Which page shows which kind of model result."""

from importlib import import_module

from auction_engine.reports.page import Page, Section, Text
from auction_engine.results.model_result import ModelResult

_PAGES = {
    "menu": ("Priority-pricing menu", "priority_pricing", "menu_blocks"),
    "subscriptions": ("Subscriptions", "priority_pricing", "subscription_blocks"),
    "adequacy": ("Adequacy", "adequacy", "adequacy_blocks"),
    "demand_curve": ("Capacity demand curve", "capacity_curve", "curve_blocks"),
    "aggregator": ("The aggregator's books", "priority_pricing", "aggregator_blocks"),
    "equilibrium": ("Multi-market equilibrium", "markets", "equilibrium_blocks"),
    "shedding": ("Load shedding", "shedding", "shedding_blocks"),
    "study": ("What-if study", "studies", "study_blocks"),
    "comparison": ("From A to B", "comparison", "comparison_blocks"),
}


def model_result_page(result: ModelResult) -> Page:
    """Only the module that is needed is loaded, since some bring a solver with them."""
    name, module, function = _PAGES[result.KIND]
    blocks = getattr(import_module(f"auction_engine.reports.{module}"), function)(result)
    notes = [Text(f"Note: {note}") for note in result.notes]
    warnings = [Text(f"Warning: {warning}", warning=True) for warning in result.warnings]
    return Page(name, result.title, [Section("", [*warnings, *blocks, *notes])])
