"""Whatever a release offered to programs is still there. Every expected value was recorded from that release."""

from pathlib import Path

import pytest

import auction_engine as ae
from tests.released import surface
from tests.released.surface import breaks
from tests.support.server import serving


@pytest.fixture(scope="module")
def client():
    with serving("--workers", 1, keys=surface.KEY) as server:
        yield server.client


def test_the_first_release_is_pinned():
    """Without any folder, pytest would skip the other tests."""
    assert Path(__file__).with_name("397efd7").joinpath("interface.json").is_file()


def test_python_names_members_and_arguments(pinned):
    assert breaks(pinned["python"], surface.python_interface()) == []


def test_columns_of_tables_and_attributes_of_errors(pinned, folder):
    assert breaks(pinned["objects"], surface.returned_objects(folder)) == []


def test_commands_options_and_arguments(pinned):
    assert breaks(pinned["command_line"], surface.command_line()) == []


def test_exit_status_json_keys_files_and_figures(pinned, folder, command):
    released, today = pinned["commands"][command], surface.command_output(command, folder)
    assert breaks(released, today) == []
    figures = {name: today["figures"][name] for name in released["figures"]}
    # In that case's last hour the aggregator gains the same from shifting as from reserve. Each split is an equilibrium
    # at the same prices, and moves the consumers' cost a little.
    is_not_unique = command.startswith("equilibrium") and "breakpoints" in command
    assert figures == pytest.approx(released["figures"], rel=1e-4 if is_not_unique else 1e-5, abs=1e-3)


def test_the_traceback_variable(pinned, folder):
    assert breaks(pinned["traceback"], surface.traceback_variable(folder)) == []


def test_the_names_of_the_examples(pinned, tmp_path):
    for name in pinned["examples"]:
        assert (ae.write_example(name, tmp_path / name) / "case.toml").is_file()


def test_settings_keys_values_and_defaults(pinned, client):
    assert breaks(pinned["settings"], surface.settings_keys(client.get("/openapi.json").json())) == []


def test_routes_fields_parameters_and_statuses(pinned, client):
    assert breaks(pinned["routes"], surface.routes(client.get("/openapi.json").json())) == []


def test_answers_to_requests(pinned, folder, client):
    """The server has its key from AUCTION_ENGINE_API_KEYS, so the refusals pin that variable too."""
    found = {
        request: breaks(released, surface.answer(request, client, folder))
        for request, released in pinned["requests"].items()
    }
    assert {request: lost for request, lost in found.items() if lost} == {}


@pytest.mark.parametrize(
    ("facts", "demands", "count"),
    [
        ({"f": ["a", "b"], "g": []}, {"f": {"a": True, "minimum": 0, "maximum": 9}, "g": {"x": True}}, 0),
        ({"f": ["a"]}, {}, 0),
        ({}, {}, 1),
        ({"f": ["b"]}, {}, 1),
        ({"f": ["a"]}, {"f": {"b": True}}, 1),
        ({"f": ["a"]}, {"f": {"minimum": 2, "maximum": 4}}, 2),
    ],
    ids=["additions", "no demands", "gone", "renamed", "newly required", "narrower"],
)
def test_only_a_loss_or_a_stricter_demand_is_a_break(facts, demands, count):
    released = {"facts": {"f": ["a"]}, "demands": {"f": {"a": True, "minimum": 1, "maximum": 5}}}
    assert len(breaks(released, {"facts": facts, "demands": demands})) == count
