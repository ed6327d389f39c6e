"""Each search method on its own against brute force, since the quickest would otherwise hide the others."""

import math
import random
from functools import partial
from itertools import product

import numpy as np
import pytest

from auction_engine import InfeasibleError, clear, verify
from auction_engine.optimiser.branching import batches
from auction_engine.optimiser.branching.reachable import awards_adding_up
from auction_engine.optimiser.branching.subset_sums import nearest_sums
from auction_engine.optimiser.model import Model
from auction_engine.optimiser.routes import Routes
from auction_engine.optimiser.ties import search as tie_search
from auction_engine.optimiser.work import Work
from auction_engine.support.deadlines import Deadline
from tests.support.books import book
from tests.support.brute_force import brute_force, small_auction
from tests.support.realistic import realistic_auction
from tests.support.refined import refined_auction, refined_search

FIRST_ROUTES = {
    "tables": lambda routes: [routes._by_nearest_offers_only, partial(routes._by_tables_of_free_offers, 2e5)],
    "batches": lambda routes: [partial(routes._by_batches, math.inf)],
    "highs counting steps": lambda routes: [partial(routes._by_highs, math.inf)],
    "decomposition": lambda routes: [
        partial(routes._by_decomposition, 1, 1e6),
        partial(routes._by_decomposition, 4, 1e6),
    ],
}


@pytest.fixture(params=FIRST_ROUTES)
def one_method(request, monkeypatch):
    """Narrow beams and few cuts make small books take the paths of large ones."""

    def in_turn(routes):
        routes._by_nearest_offers_only = lambda: routes._by_nearest_offers() and None
        return [*FIRST_ROUTES[request.param](routes), partial(routes._by_nodes, math.inf)]

    monkeypatch.setattr(Routes, "in_turn", in_turn)
    monkeypatch.setattr("auction_engine.optimiser.branching.methods._NODES_BEFORE_BATCHES", 0)
    monkeypatch.setattr("auction_engine.optimiser.milp.search._WORK_A_PATTERN", 0)
    for name, value in {"_FIRST_BEAM": 2, "_WIDEST_BEAM": 3, "_MOST_CUTS": 4}.items():
        monkeypatch.setattr(batches, name, value)
    for name in ("_NODES_BEFORE_SUMS", "_NODES_BEFORE_BATCHES"):
        monkeypatch.setattr(tie_search, name, 1)


@pytest.mark.usefixtures("one_method")
@pytest.mark.parametrize("seed", range(200, 210))
def test_awards_equal_brute_force(seed):
    offers, settings = small_auction(seed, tie_break="timestamp", months=2, maximums=True, few_prices=seed % 2)
    if (best := brute_force(offers, settings)) is None:
        with pytest.raises(InfeasibleError):
            clear(offers, settings)
        return
    firm = {(row.period, row.offer_id): row.firm_mw for row in clear(offers, settings).awards.itertuples()}
    assert firm == pytest.approx({key: float(mw) for key, mw in best.firm_mw.items()}, abs=1e-7)


@pytest.mark.usefixtures("one_method")
@pytest.mark.parametrize("seed", range(12))
def test_awards_in_whole_steps_equal_exhaustive_search(seed):
    offers, settings = refined_auction(seed, ("linked", "named", "exclusive") if seed % 2 else ("curve",))
    if (best := refined_search(offers, settings)) is None:
        with pytest.raises(InfeasibleError):
            clear(offers, settings)
        return
    assert {(row.period, row.offer_id): row.cleared_mw for row in clear(offers, settings).awards.itertuples()} == best[
        1
    ]


def some_offers(draw, count):
    """Offers of up to two laminations, some of them exclusive, and every award that each can take."""
    sizes = [[draw.randint(1, 40) for _ in range(draw.randint(1, 2))] for _ in range(count)]
    least = [[draw.choice([size, size, max(size - 2, 1)]) for size in own] for own in sizes]
    allowed = [
        [0, *(sum(own[:at]) + part for at, size in enumerate(own) for part in range(smallest[at], size + 1))]
        for own, smallest in zip(sizes, least, strict=True)
    ]
    size, zeros = np.concatenate(sizes), np.zeros(count, dtype=np.int64)
    model = Model(
        *(np.cumsum([0, *map(len, sizes)]), size, np.concatenate(least), 0 * size, 0 * size),
        *(np.arange(count), np.array([draw.choice([0, 0, 1]) for _ in sizes]), zeros),
        *(zeros[:1, None], zeros[:1, None] + 1, zeros[:1], zeros[:1] + 999, {}, zeros[:1]),
    )
    return model, allowed


@pytest.mark.parametrize("seed", range(12))
def test_subset_sums_are_found_exactly_when_they_exist(seed):
    model, allowed = some_offers(random.Random(seed), 4)
    sums = {sum(awards) for awards in product(*allowed) if np.count_nonzero(awards * model.exclusive) <= 1}
    for least in range(max(sums) + 2):
        most = least + seed % 2
        found = awards_adding_up(model, np.ones(4, dtype=np.int64), least, most, Work(Deadline()))
        assert (found is None) == sums.isdisjoint((least, most))
        assert found is None or (model.allows(found) and least <= found.sum() <= most)


@pytest.mark.parametrize("seed", range(6))
def test_the_nearest_sums_on_both_sides_are_found(seed):
    draw = random.Random(seed)
    options = [np.array([draw.randint(10_000, 90_000), 0]) for _ in range(10)]
    sums, target = [sum(picks) for picks in product(*options)], draw.randint(100_000, 300_000)
    nearest = [max(total for total in sums if total <= target), min(total for total in sums if total >= target)]
    assert [picks.sum() for picks in nearest_sums(options, target, Work(Deadline()))] == nearest


def test_ties_beyond_the_work_allowed_are_said_to_be_unproven(cli, tmp_path):
    offers, _ = realistic_auction(3, 90, system_mw=200_000, full_share=1, linked=False, exclusive=False)
    offers = offers[["offer_id", "timestamp", "quantity_mw"]].assign(
        price=100, flag="full", derating=np.random.default_rng(1).integers(5000, 9999, len(offers)) / 10_000
    )
    offers = offers.drop_duplicates("offer_id")
    twins = book(*((f"twin{number}", [(7000, 100, "full")], {"derating": 0.9137}) for number in range(9)))
    offers = type(offers)([*offers.to_dict("records"), *twins[offers.columns].to_dict("records")])
    offers.to_csv(tmp_path / "offers.csv", index=False)
    (tmp_path / "case.toml").write_text("demand.points = [[0, 500], [100000, 500]]")
    run = cli("clear", "offers.csv", "--config", "case.toml", "--out", "out")
    assert (run.status, "Welfare is 40,000,000.00" in run.out) == (0, True)
    assert "were not all searched" in " ".join(run.out.split())
    assert "were not all searched" in (tmp_path / "out" / "report.html").read_text()
    result = clear(tmp_path / "offers.csv", tmp_path / "case.toml")
    cleared = result.awards.set_index("offer_id")["cleared_mw"].filter(like="twin").tolist()
    assert (result.proof["ties_settled"], cleared) == (False, sorted(cleared, reverse=True))
    assert verify(result, tmp_path / "offers.csv", tmp_path / "case.toml").passed
