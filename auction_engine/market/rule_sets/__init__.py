"""Rule sets: the units and rules of a real market as a short TOML file, which an auction's own keys override."""

from importlib.resources import files
from typing import Any

from auction_engine.inputs.document import Document, Sent, read_document, validated
from auction_engine.market.settings import FileSettings, PeriodSettings
from auction_engine.support.errors import InputError, bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import nearest, quoted

RULE_SETS = ("ontario", "pjm", "nyiso", "iso-ne", "gb", "ireland", "fcr")

_SHARED_KEYS = ("strict", "input", "solver")


def rule_set_text(name: str) -> str:
    """A bundled rule set's TOML file.

    >>> 'curve_rule = "higher"' in rule_set_text("pjm")
    True
    """
    if name not in RULE_SETS:
        raise bad_input(*_unknown(name))
    return files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8")


def names_a_file(rules: Any) -> bool:
    return isinstance(rules, str) and rules.lower().endswith(".toml")


def rule_set_of(document: Document) -> dict[str, Any]:
    """The keys of the rule set that a document names under `rules`. Without one there are none."""
    name = document.content.get("rules")
    if not isinstance(name, str):
        return {}
    if name in RULE_SETS:
        return read_document(Sent(File(f"{name}.toml", rule_set_text(name).encode()))).content
    if not names_a_file(name):
        raise InputError([document.problem(("rules",), *_unknown(name))])
    rule_set = read_document(document.other_case(name, ("rules",)), files=document.files)
    shared = {key: value for key, value in rule_set.content.items() if key in _SHARED_KEYS}
    by_period = {key: value for key, value in rule_set.content.items() if key not in shared}
    # The file is checked alone first, so that a fault is shown at its own line.
    if faults := [*validated(FileSettings, shared)[1], *validated(PeriodSettings, by_period, _SHARED_KEYS)[1]]:
        raise InputError(rule_set.problem(*fault) for fault in faults)
    return rule_set.content


def _unknown(name: str) -> tuple[str, str]:
    guess = nearest(name.lower(), RULE_SETS)
    fix = f"Choose from {', '.join(RULE_SETS)}, or name a file that ends in .toml."
    return f"There is no rule set {quoted(name)}.", f"Did you mean {quoted(guess)}? {fix}" if guess else fix
