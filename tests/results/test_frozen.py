"""Editing what a result gives out never changes the result."""

from dataclasses import fields, replace

import pandas as pd
import pytest

import auction_engine as ae
from tests.support.paths import EXAMPLES, ROOT, case

INPUTS = case("zone-limit")
GB = EXAMPLES / "gb-2027" / "case.toml"
CHAIN = ROOT / "tests" / "faults" / "models" / "full-chain"


def overwrite_cells(table):
    for name in table.select_dtypes("float"):
        table.loc[:, name] = 7.0


def add_a_column(table):
    table["mine"] = 1


def drop_everything(table):
    for name in list(table):
        del table[name]


def edit_tables(result, edit):
    for field in fields(result):
        if isinstance(table := getattr(result, field.name), pd.DataFrame):
            edit(table)


def everything_written(result, folder):
    return result.to_json(), {name: (folder / name).read_bytes() for name in result.save(folder)}


@pytest.mark.parametrize("edit", [overwrite_cells, add_a_column, drop_everything])
def test_an_edited_result_is_written_verified_and_used_as_it_was_made(edit, tmp_path):
    result = ae.clear(*INPUTS)

    def uses():
        curve = ae.demand_curve(GB, auction=result)
        shown = repr(result), result.to_html(public=True), result.plot().to_json()
        return everything_written(result, tmp_path), shown, ae.compare(result, result).to_json(), curve.points

    before = uses()
    edit_tables(result, edit)
    result.inputs["offers_sha256"].clear()
    assert uses() == before
    assert ae.verify(result, *INPUTS).failures == ()


MODELS = {
    "menu": lambda: ae.menu(GB),
    "subscriptions": lambda: ae.subscriptions(GB),
    "adequacy": lambda: ae.adequacy(GB),
    "aggregator": lambda: ae.aggregator(GB),
    "curve": lambda: ae.demand_curve(GB),
    "equilibrium": lambda: ae.equilibrium(CHAIN / "markets.toml", overrides={"hours": 24}),
    "shedding": lambda: ae.shedding(EXAMPLES / "irish-shedding" / "case.toml", overrides={"rolls": 1, "horizon_h": 2}),
    "study": lambda: ae.study({"auction": {"offers": str(INPUTS[0]), "case": str(INPUTS[1])}}, workers=1),
    "comparison": lambda: ae.compare(ae.clear(*INPUTS), ae.clear(*case("group-limit"))),
}


@pytest.mark.parametrize("model", MODELS)
def test_the_other_results_are_written_as_they_were_made(model, tmp_path):
    result = MODELS[model]()
    before = everything_written(result, tmp_path)
    for table in result.tables.values():
        overwrite_cells(table)
        add_a_column(table)
    for field in fields(result):
        if isinstance(value := getattr(result, field.name), list | dict):
            value.clear()
    assert everything_written(result, tmp_path) == before


def test_a_menu_and_a_curve_answer_as_they_were_made():
    menu, curve = ae.menu(GB), ae.demand_curve(GB)
    before = menu.best_tier(100), curve.price_at(44_000)
    drop_everything(menu.tiers)
    curve.points.clear()
    assert (menu.best_tier(100), curve.price_at(44_000)) == before


def test_an_edit_does_not_show_in_the_table_that_is_read_next():
    result = ae.clear(*INPUTS)
    awards = result.awards
    awards.loc[0, "cleared_mw"] = 999.0
    assert result.awards["cleared_mw"].tolist() == [20, 40]  # The solved case's awards.


def test_a_new_result_takes_tables_as_they_stand_when_it_is_made():
    result = ae.clear(*INPUTS)
    awards = result.awards.assign(payment=1.0)
    values = {field.name: getattr(result, field.name) for field in fields(result)} | {"awards": awards}
    made = replace(result, awards=awards), ae.Result(*values.values())
    awards["payment"] = 2.0
    for new in made:
        assert [award["payment"] for award in new.to_dict()["periods"][0]["awards"]] == [1, 1]
        assert not ae.verify(new, *INPUTS).passed
