"""Which page shows which kind of findings."""

from importlib import import_module

from auction_engine.reports.page import Page, Section, Text
from auction_engine.results.model_result import Findings

_PAGES = {
    "menu": ("Priority-pricing menu", "capacity", "menu_blocks"),
    "subscriptions": ("Subscriptions", "capacity", "subscription_blocks"),
    "adequacy": ("Adequacy", "capacity", "adequacy_blocks"),
    "demand_curve": ("Capacity demand curve", "capacity", "curve_blocks"),
    "aggregator": ("The aggregator's books", "capacity", "aggregator_blocks"),
    "equilibrium": ("Multi-market equilibrium", "equilibria", "equilibrium_blocks"),
    "shedding": ("Load shedding", "equilibria", "shedding_blocks"),
    "study": ("What-if study", "studies", "study_blocks"),
    "comparison": ("From A to B", "studies", "comparison_blocks"),
}


def findings_page(findings: Findings) -> Page:
    """Only the module that is needed is loaded, since some bring a solver with them."""
    name, module, function = _PAGES[findings.KIND]
    blocks = getattr(import_module(f"auction_engine.reports.{module}"), function)(findings)
    notes = [Text(f"Note: {note}") for note in findings.notes]
    return Page(name, findings.title, [Section("", [*blocks, *notes])])
