"""Seeded damage to sound inputs. Whatever it does, a loader must answer or say what is wrong with the input."""

import copy
import io
import json
import random
import tomllib
import warnings
import zipfile
from functools import cache

import pandas as pd

import auction_engine as ae
from auction_engine.support.files import File
from tests.support.paths import EXAMPLES, example

OFFERS, SETTINGS = example("linked-seasons")
SCRAPS = [b"\0", b"\xff\xfe", b'"', b"\n", b"\r", b",", b";", b"\t", b"-", b".", b"[", b"{", b"=", b"1e999", b"9" * 40]
SCRAPS += [b"nan", b"\xc3", "\u202e€٣".encode(), b"2026-13-45", b"T25:61", b"," * 3000, b"[" * 3000, b"x" * 70_000]
VALUES = [None, True, "", "x", "\0", "\ud800", -1, 0, 1, 0.5, 1e-300, 1e11, 10**30, 1e308, float("nan"), float("inf")]
VALUES += [[], {}, [[]], [0], [[0, 0]], ["x"], [None], {"x": 1}, {"file": "x"}, {"times": 2}, {"unset": True}]


def damaged_bytes(data, draw):
    """Here and below, a `draw` of None does no damage."""
    if draw is None:
        return data
    data = bytearray(data)
    for _ in range(draw.choice([1, 1, 2, 5])):
        at = draw.randrange(len(data) + 1)
        end = at + draw.choice([0, 0, 1, 1, 3, 20, len(data)])
        data[at:end] = draw.choice([b"", draw.choice(SCRAPS), draw.choice(SCRAPS), draw.randbytes(1), data[at:end] * 2])
    return bytes(data)


def _places(holder):
    for key in list(holder) if isinstance(holder, dict) else range(min(len(holder), 3)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from _places(holder[key])


def damaged_document(document, draw):
    document = copy.deepcopy(document)
    if draw is None:
        return document
    for _ in range(draw.choice([1, 1, 1, 2])):
        holder, key = draw.choice(list(_places(document)))
        if draw.random() < 0.15:
            del holder[key]
        else:
            holder[key] = copy.deepcopy(draw.choice(VALUES))
    return document


@cache
def _workbook():
    stream = io.BytesIO()
    pd.read_csv(OFFERS).to_excel(stream, index=False)
    with zipfile.ZipFile(stream) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _damaged_workbook(draw):
    stream = io.BytesIO()
    victim = draw and draw.choice([*_workbook(), *["xl/worksheets/sheet1.xml"] * 10])
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in _workbook().items():
            archive.writestr(zipfile.ZipInfo(name), damaged_bytes(data, draw) if name == victim else data)
    return damaged_bytes(stream.getvalue(), draw) if draw and draw.random() < 0.2 else stream.getvalue()


@cache
def _result():
    return ae.clear(OFFERS, SETTINGS).to_json()


def _use_result(source):
    result = ae.read_result(source)
    # These two may refuse a result that opens, and must not keep the last from being tried.
    _outcome(result.to_html)
    _outcome(lambda: ae.compare(result, result).to_json())
    ae.verify(result, OFFERS, SETTINGS)


@cache
def _case(name):
    """An example's settings, with each file that they name at its full path."""
    text = (EXAMPLES / name / "case.toml").read_text(encoding="utf-8")
    for path in (EXAMPLES / name).iterdir():
        text = text.replace(f'"{path.name}"', json.dumps(str(path)))
    return tomllib.loads(text)


def _model(function, name, smaller=(), **options):
    def run(draw):
        found = function(damaged_document(_case(name) | dict(smaller), draw), **options)
        found.to_json(), found.to_html()
        if isinstance(found, ae.Study):  # A study records its scenarios' errors, and does not raise them.
            statuses = set(found.scenarios["status"])
            assert statuses <= ({"ok", "bad_input", "infeasible"} if draw else {"ok"}), statuses

    return run


def _on_system(function, more, **options):
    """Damages the settings of a small power system and its case, or else one of its tables."""

    def run(draw):
        files = {path.name: path.read_bytes() for path in (EXAMPLES / "full-chain").glob("*.csv")}
        files |= {name: b"\n".join(files[name].split(b"\n")[:25]) for name in ("load.csv", "profiles.csv")}
        system = tomllib.loads((EXAMPLES / "full-chain" / "system.toml").read_text(encoding="utf-8"))
        system["technologies"]["wind"] = {"investment_cost": 9e4, "max_build_mw": 500, "unit_mw": 50, "firm_share": 0.1}
        case = {"system": system | {"load_scale": 1.1, "years": 1}, **more}
        if draw and draw.random() < 0.5:
            name = draw.choice(["units.csv", "candidates.csv", "profiles.csv"])
            files[name] = damaged_bytes(files[name], draw)
        else:
            case = damaged_document(case, draw)
        found = function(case, files={name: File(name, data) for name, data in files.items()}, **options)
        found.to_json(), found.to_html()

    return run


_RESOURCE = {"name": "DR", "capacity_mw": 90, "max_hours_a_year": 2, "energy_mwh": 99, "forced_outage_rate": 0.1}
_OUTAGE = {"rolls": 2, "horizon_h": 2, "first_hour": 3, "outage": {"mw": 900, "probabilities": [0.5, 0.5]}}
_SECONDS = 60
_FEW_DRAWS = {"draws": 2, "seed": 1, "vary": {"offers.mw_scale": {"normal": [1, 0.1]}}}
_SMALL_STUDY = {"monte_carlo": _FEW_DRAWS, "analyses": {}, "grids": {"g": {"auction.market.max_mw": [400, 500]}}}

TARGETS = {
    "csv": lambda draw: ae.clear(File("o.csv", damaged_bytes(OFFERS.read_bytes(), draw)), SETTINGS),
    "workbook": lambda draw: ae.validate(File("o.xlsx", _damaged_workbook(draw)), SETTINGS),
    "toml": lambda draw: ae.clear(OFFERS, File("c.toml", damaged_bytes(SETTINGS.read_bytes(), draw))),
    "settings": lambda draw: ae.clear(OFFERS, damaged_document(_case("linked-seasons"), draw)).to_html(),
    "json": lambda draw: _use_result(File("r.json", damaged_bytes(_result().encode(), draw))),
    "result": lambda draw: _use_result(damaged_document(json.loads(_result()), draw)),
    "menu": _model(ae.subscriptions, "gb-2027"),
    "adequacy": _model(ae.adequacy, "gb-2027"),
    "curve": _model(ae.demand_curve, "gb-2027"),
    "aggregator": _model(ae.aggregator, "gb-2027"),
    "equilibrium": _model(ae.equilibrium, "irish-markets", {"hours": 24}, time_limit_s=_SECONDS),
    "shedding": _model(ae.shedding, "irish-shedding", {"rolls": 1, "horizon_h": 2}, time_limit_s=_SECONDS),
    "system adequacy": _on_system(
        ae.adequacy, {"adequacy": {"resources": [_RESOURCE], "simulation": {"samples": 20, "seed": 1}}}
    ),
    "system curve": _on_system(ae.demand_curve, {"operator": {"net_cone": 60}}),
    "system equilibrium": _on_system(
        ae.equilibrium, {"capacity": {"firm": True}, "skip_hours": 2, "hours": 12}, time_limit_s=_SECONDS
    ),
    "system shedding": _on_system(ae.shedding, _OUTAGE, time_limit_s=_SECONDS),
    "study": _model(ae.study, "what-if", _SMALL_STUDY, workers=1),
}


def _outcome(work):
    """A solver's error or a time limit is no verdict on the input, so it is raised like any other fault."""
    try:
        work()
    except ae.InputError as error:
        if not error.problems or not all(problem.message and problem.fix for problem in error.problems):
            raise
        return "refused"
    except ae.InfeasibleError:
        return "infeasible"
    return "answered"


def fuzz(target, seed):
    """Returns "answered", "refused" or "infeasible". With a seed of None, the input is left sound."""
    draw = None if seed is None else random.Random(f"{target} {seed}")
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        return _outcome(lambda: TARGETS[target](draw))
