"""The words and signs that units are written with. Letter case does not count."""

import re
import unicodedata
from fractions import Fraction

from auction_engine.inputs.units.unit import Unit


def _each(spellings: str, unit: Unit) -> dict[str, Unit]:
    return dict.fromkeys(spellings.split(), unit)


_CODES = "usd cad aud nzd sgd eur gbp chf dkk nok sek pln czk huf ron jpy cny krw inr brl mxn zar"
CURRENCIES = {code: Unit(code.upper()) for code in _CODES.split()}
CURRENCIES |= _each("$ dollar dollars", Unit("$")) | _each("€ euro euros", Unit("EUR")) | _each("kr", Unit("kr"))
CURRENCIES |= _each("£ pound pounds", Unit("GBP")) | _each("¥", Unit("¥")) | _each("円 yen", Unit("JPY"))
CURRENCIES |= _each("₹", Unit("INR")) | _each("zł", Unit("PLN")) | _each("元 yuan rmb", Unit("CNY"))
CURRENCIES |= _each("₩ 원 won", Unit("KRW")) | _each("currency", Unit(""))
CURRENCIES |= _each("¢ c ct cts cent cents öre øre", Unit("", Fraction(1, 100)))
CURRENCIES |= _each("p pence", Unit("GBP", Fraction(1, 100)))
CURRENCIES |= _each("eurocent eurocents", Unit("EUR", Fraction(1, 100)))

_PREFIXES = {-6: ("", ""), -3: ("k", "kilo"), 0: ("m", "mega"), 3: ("g", "giga"), 6: ("t", "tera")}
POWERS = {
    spelling: Unit(power_mw=Fraction(10) ** exponent)
    for exponent, (letter, prefix) in _PREFIXES.items()
    for spelling in (f"{letter}w", f"{letter}we", f"{prefix}watt", f"{prefix}watts")
    if spelling != "we"
}
POWERS |= _each("квт 千瓦", POWERS["kw"]) | _each("мвт 兆瓦", POWERS["mw"]) | _each("гвт", POWERS["gw"])

TIMES = {
    spelling: Unit(times=(span,))
    for span, spellings in {
        "second": "s sec secs second seconds",
        "minute": "min mins minute minutes",
        "hour": "h hr hrs hour hours stunde heure 時",
        "day": "d day days tag jour 日",
        "week": "wk week weeks woche semaine",
        "month": "mo mon mth month months monat mois 月",
        "year": "a y yr yrs year years annum jahr an 年",
    }.items()
    for spelling in spellings.split()
}

SCALES = _each("k thousand thousands 000 000s 1000 1000s 千", Unit(scale=Fraction(1000)))
SCALES |= _each("万", Unit(scale=Fraction(10**4))) | _each("m mn mio million millions", Unit(scale=Fraction(10**6)))

SHARES = _each("% percent percentage pct", Unit(scale=Fraction(1, 100), is_share=True))
SHARES |= _each("‰", Unit(scale=Fraction(1, 1000), is_share=True))
SHARES |= _each("share fraction pu ratio", Unit(is_share=True))

KNOWN = CURRENCIES | POWERS | TIMES | SCALES | SHARES

PER = frozenset({"/", "per", "pro", "par"})

JOINERS = frozenset({"and", "und", "et"})
"""As in "per MW and year"."""

ADVERBS = {"hourly": "hour", "daily": "day", "monthly": "month", "annual": "year", "annually": "year", "yearly": "year"}
"""In a price's heading these name its span of time, unless the unit does."""

FOREIGN = frozenset(
    "va kva mva gva var kvar mvar kv amp amps hp horsepower btu mmbtu therm therms kj mj gj tj kcal toe "  # noqa: SIM905
    "ton tons tonne tonnes bbl gal mcf fortnight quarter season".split()
)
"""Units that are recognised only in order to be refused."""

QUALIFIERS = frozenset(
    "in of the unit units net gross firm ucap icap derated de rated nameplate installed offered offer bid own total "  # noqa: SIM905
    "cumulative incremental min max minimum maximum avg average mean peak actual forecast nominal real price prices "
    "quantity capacity load demand summer winter ac dc excl incl excluding including vat tax optional required "
    "number decimal numeric value cost preis prix for".split()
)
"""Words that stand in brackets beside a unit, or without one, and do not change it."""

_DOLLARS = {"us": "usd", "ca": "cad", "c": "cad", "au": "aud", "a": "aud", "nz": "nzd", "s": "sgd", "r": "brl"}
_PHRASES = (
    (r"\bday[- _]?ahead\b", " "),
    (r"\bper[- ]?cent\b", "%"),
    (r"\bp\. ?u\b\.?|^per[- ]unit$", "pu"),
    (r"\bp\.a\b\.?|\bpa$", " per year"),
    (r"\b(per|/) ?(?:business|working|calendar|delivery)[- ]", r"\1 "),
    (r"(?<=w)[- ](?:business|working|calendar|delivery)[- ]", "-"),
    (r"\b1[,' ]000\b", "1000"),
)
_TOKEN = re.compile(r"\b1?000s\b|[^\W\d_]+|\d+|[$€£¥₹₩¢%‰/]|(?<=\w)[-\u2010–·・*](?=\w)")


def tokens(text: str) -> list[str]:
    """The words and signs of a text, with compounds such as "kWh" taken apart. A joining mark is "-".

    >>> tokens("PricePerKWh, US$")
    ['price', 'per', 'kw', 'h', 'usd']
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:300]).replace("_", " "))
    folded = re.sub(r"\b(us|ca|c|au|a|nz|s|r)\$", lambda match: f" {_DOLLARS[match[1]]} ", spaced.casefold())
    for phrase, replacement in _PHRASES:
        folded = re.sub(phrase, replacement, folded)
    return [part for token in _TOKEN.findall(folded) for part in _parts("-" if token in "\u2010–·・*" else token)]


def _parts(word: str) -> list[str]:
    if word in KNOWN:
        return [word]
    for cut in range(1, min(len(word), 10)):
        head, tail = word[:cut], word[cut:]
        is_scaled = head in ("k", "m", "千", "万") and (tail.upper() == CURRENCIES.get(tail, Unit()).currency)
        is_energy = head in POWERS and tail in TIMES and (head != "w" or tail == "h") and tail not in ("s", "a")
        if is_scaled or is_energy:
            return [head, tail]
        if head in ("千", "万") and all(part in KNOWN for part in _parts(tail)):
            return [head, *_parts(tail)]
    return [word]
