"""Arguments and options that several commands share."""

import json
from pathlib import Path
from typing import Annotated

import typer

_OFFERS_HELP = "Offer files (CSV, Excel or Parquet, also zipped), a folder of them, or - for standard input."

Offers = Annotated[list[str], typer.Argument(metavar="OFFERS...", help=_OFFERS_HELP, show_default=False)]
OffersOption = Annotated[list[str], typer.Option("--offers", metavar="PATH", help=f"{_OFFERS_HELP} May be repeated.")]
Config = Annotated[Path, typer.Option("--config", "-c", metavar="TOML", help="The auction's settings.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the settings. May be repeated."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else, on standard output.")]
TimeLimit = Annotated[float | None, typer.Option("--time-limit", metavar="SECONDS", help="Stop after this long.")]
RejectInvalid = Annotated[
    bool, typer.Option("--reject-invalid", help="Leave out each offer that has a bad row, instead of stopping.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Treat a warning about the inputs as an error.")]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")]
Period = Annotated[str | None, typer.Option("--period", metavar="NAME", help="Only this period.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that are already there.")]


def overrides(
    assignments: list[str] | None,
    reject_invalid: bool = False,
    sheet: str | None = None,
    time_limit: float | None = None,
    strict: bool = False,
) -> list[str]:
    """The options that stand for settings, as overrides of them.

    >>> overrides(["market.max_mw=80"], sheet="Offers", time_limit=5)
    ['market.max_mw=80', 'input.sheet="Offers"', 'solver.time_limit_s=5']
    """
    chosen = list(assignments or ())
    if reject_invalid:
        chosen.append("input.reject_invalid=true")
    if strict:
        chosen.append("strict=true")
    if sheet is not None:
        is_position = sheet.isdecimal() and not sheet.startswith("0")
        chosen.append(f"input.sheet={sheet if is_position else json.dumps(sheet, ensure_ascii=False)}")
    if time_limit is not None:
        chosen.append(f"solver.time_limit_s={time_limit}")
    return chosen
