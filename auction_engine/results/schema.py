"""The columns of a result's tables. Each table also has `period`, first. A nullable column may be empty.

An optional column belongs to a rule that few auctions have. A result in which it would be all empty lacks it.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

FORMAT = 1

_TEXT, _NUMBER, _WHOLE, _FLAG = pa.string(), pa.float64(), pa.int64(), pa.bool_()


OPTIONAL: dict[str, dict[str, Any]] = {
    "periods": {
        **dict.fromkeys(("rule_set", "award_rule", "price_run"), _TEXT),
        **dict.fromkeys(("price_floor", "budget", "expected_use_h", "use_payment"), _NUMBER),
    },
    "limits": dict.fromkeys(("offer_cap", "import_limit_mw", "curve_price"), _NUMBER),
    "awards": {"bundle": _TEXT, "use_payment": _NUMBER},
    "laminations": dict.fromkeys(("availability_price", "utilisation_price"), _NUMBER),
}


def _schema(nullable: tuple[str, ...] = (), **columns: Any) -> Any:
    return pa.schema([pa.field(name, kind, name in nullable) for name, kind in {"period": _TEXT, **columns}.items()])


SCHEMAS = {
    "periods": _schema(
        status=_TEXT,
        cleared_mw=_NUMBER,
        firm_mw=_NUMBER,
        system_price=_NUMBER,
        welfare=_NUMBER,
        gap=_NUMBER,
        offered_mw=_NUMBER,
        payment=_NUMBER,
        make_whole=_NUMBER,
        cost=_NUMBER,
        business_days=_NUMBER,
        currency=_TEXT,
        price_decimals=_WHOLE,
        system_rule=_TEXT,
        zone_rule=_TEXT,
        tie_break=_TEXT,
        price_unit=_TEXT,
        period_length=_NUMBER,
    ),
    "demand": _schema(mw=_NUMBER, price=_NUMBER),
    "zones": _schema(
        zone=_TEXT, cleared_mw=_NUMBER, firm_mw=_NUMBER, price=_NUMBER, offered_mw=_NUMBER, price_cap=_NUMBER
    ),
    "limits": _schema(
        ("zone", "participant", "max_mw", "price", "adder"),
        limit=_TEXT,
        kind=_TEXT,
        zone=_TEXT,
        participant=_TEXT,
        min_mw=_NUMBER,
        max_mw=_NUMBER,
        firm_mw=_NUMBER,
        shortfall_mw=_NUMBER,
        reached=_FLAG,
        minimum_binds=_FLAG,
        price=_NUMBER,
        adder=_NUMBER,
    ),
    "awards": _schema(
        offer_id=_TEXT,
        participant=_TEXT,
        zone=_TEXT,
        resource_type=_TEXT,
        offered_mw=_NUMBER,
        cleared_mw=_NUMBER,
        firm_mw=_NUMBER,
        price=_NUMBER,
        adder=_NUMBER,
        payment=_NUMBER,
        make_whole=_NUMBER,
        derating=_NUMBER,
        linked=_FLAG,
    ),
    "laminations": _schema(
        ("limit",),
        offer_id=_TEXT,
        lamination=_WHOLE,
        quantity_mw=_NUMBER,
        price=_NUMBER,
        flag=_TEXT,
        cleared_mw=_NUMBER,
        firm_mw=_NUMBER,
        reason=_TEXT,
        limit=_TEXT,
        rejected_below_price=_FLAG,
    ),
    "side_runs": _schema(run=_TEXT, offer_id=_TEXT, firm_mw=_NUMBER),
    "rejected": _schema(
        ("file", "row", "column"),
        offer_id=_TEXT,
        participant=_TEXT,
        file=_TEXT,
        row=_WHOLE,
        column=_TEXT,
        message=_TEXT,
        fix=_TEXT,
    ),
}

IN_EACH_PERIOD = ("demand", "zones", "limits", "awards", "laminations")


def period_table(name: str, period: str, columns: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> Any:
    """One period's part of a table, from its columns or from its rows."""
    schema = SCHEMAS[name].remove(0)
    for column, kind in OPTIONAL.get(name, {}).items():
        # The rows of a table all have the same keys, but a column of `limits` may be empty in the first of them.
        holders = [columns] if isinstance(columns, Mapping) else columns if name == "limits" else columns[:1]
        if any(holder.get(column) is not None for holder in holders):
            schema = schema.append(pa.field(column, kind))
    table = pa.table(columns, schema) if isinstance(columns, Mapping) else pa.Table.from_pylist(columns, schema)
    return table.add_column(0, SCHEMAS[name].field(0), pa.repeat(period, len(table)))


def frame(name: str, parts: Sequence[Any]) -> pd.DataFrame:
    table = pa.concat_tables(parts, promote_options="default") if parts else SCHEMAS[name].empty_table()
    nullable_whole = {_WHOLE: pd.Int64Dtype()}.get if name == "rejected" else None
    result: pd.DataFrame = table.to_pandas(types_mapper=nullable_whole, use_threads=False)
    return result


def period_records(periods: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows of the table of periods, each without the optional keys that are empty in it."""
    return [{key: value for key, value in row.items() if not pd.isna(value)} for row in periods.to_dict("records")]
