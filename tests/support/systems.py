"""Seeded synthetic power systems of real magnitudes, each with a multi-market case on it."""

import numpy as np
import pandas as pd

import auction_engine as ae


def synthetic_case(seed, hours, is_linear=False):
    """The arguments of `equilibrium`. A linear case has no price response and no curve, so a plain LP can check it."""
    draw = np.random.default_rng(seed)

    def maybe(chance):
        return draw.random() < chance

    peak = float(draw.choice([40, 600, 5000, 60_000, 150_000]))
    money = float(draw.choice([1, 1, 1, 0.01, 150]))  # Prices in another currency, or in thousands.
    hour = np.arange(hours)
    shape = 0.7 + 0.15 * np.sin(hour * 2 * np.pi / 24) + 0.1 * np.cos(hour * 2 * np.pi / 8760)
    shape += 0.05 * _wandering(draw, hours) * maybe(0.8)  # Without this, many hours are exactly alike.
    load = (peak * shape / shape.max()).round(1)
    weather = {
        "wind": np.clip(0.35 + 0.3 * _wandering(draw, hours), 0, 1).round(3),
        "solar": np.clip(np.sin(hour * 2 * np.pi / 24) * 0.8, 0, 1).round(3),
    }

    count = int(draw.choice([3, 8, 25, 80]))
    sizes = draw.uniform(0.2, 1, count)
    cost = draw.uniform(5, 160, count).round(draw.choice([-1, 3]))
    cost[0] = -15 if maybe(0.1) else cost[0]
    units = pd.DataFrame(
        {
            "unit": [f"U{at}" for at in range(count)],
            "technology": draw.choice(["base", "mid", "peak"], count),
            "capacity_mw": np.maximum((sizes / sizes.sum() * peak * draw.uniform(0.6, 1.5)).round(), 1),
            "marginal_cost": cost * money,
            "forced_outage_rate": draw.choice([0, 0.03, 0.1], count),
            "maintenance_cost": draw.choice([0, 12_000, 25_000, 60_000], count) * money,
        }
    )
    further = [
        {"unit": name, "technology": name, "capacity_mw": round(peak * draw.uniform(0.1, 1.2)), "maintenance_cost": 0}
        for name in weather
        if maybe(0.6)
    ]
    further += [
        {"unit": f"store {at}", "technology": "store", "capacity_mw": max(round(peak * draw.uniform(0.005, 0.1)), 1)}
        | {"duration_h": draw.choice([1, 4, 12]), "efficiency": draw.choice([0.75, 0.9, 1]), "firm_share": 0.6}
        | {"maintenance_cost": draw.choice([0, 15_000]) * money}
        for at in range(draw.choice([0, 0, 1, 2]))
    ]
    units = pd.concat([units, *(pd.DataFrame([row]) for row in further)], ignore_index=True)

    candidates = [{"technology": "turbine", "investment_cost": 70_000, "marginal_cost": draw.choice([40, 110])}]
    if maybe(0.5):
        candidates.append(
            {"technology": "cycle", "investment_cost": 120_000, "marginal_cost": 28, "max_build_mw": peak / 5}
        )
    if maybe(0.2):
        candidates.append({"technology": "wind", "investment_cost": draw.uniform(6e4, 2e5), "firm_share": 0.1})
    if maybe(0.2):
        battery = {"technology": "battery", "duration_h": 4, "efficiency": 0.85, "firm_share": 0.8}
        candidates.append(battery | {"investment_cost": draw.uniform(4e4, 1e5)})
    candidates = pd.DataFrame(candidates).assign(forced_outage_rate=0.05, maintenance_cost=8000)
    candidates[["investment_cost", "maintenance_cost", "marginal_cost"]] *= money

    system = {"load": "load", "units": "units", "candidates": "candidates"}
    profiles = pd.DataFrame(
        {name: weather[name] for name in weather if name in {*units["unit"], *candidates["technology"]}}
    )
    system |= {"profiles": [{"file": "profiles", "shares": True}]} if profiles.size else {}
    system |= {"voll": float(draw.choice([300, 3000, 20_000])) * money} if maybe(0.6) else {}
    case = {"system": system, "reserve_mw": float(peak * draw.choice([0, 0, 0.03, 0.15]))}
    case["capacity"] = {"target_multiple": float(draw.choice([0, 1, 1.2])), "firm": bool(maybe(0.5))}
    if maybe(0.4):
        reference = (load * draw.uniform(0.01, 0.08)).round(2)
        ways = ["energy", "energy_reserve"] if is_linear else ["energy", "energy_reserve", "energy_capacity", "all"]
        case["aggregator"] = {"reference": reference, "max_mw": 2 * reference.max(), "participation": draw.choice(ways)}
        case["aggregator"]["recovery_hours"] = int(draw.choice([4, 24]))
    arguments = {"case": case, "files": {"load": pd.DataFrame({"load_mw": load}), "units": units}}
    arguments["files"] |= {"candidates": candidates, "profiles": profiles}
    if is_linear:
        return arguments
    case["demand_slope"] = -float(draw.choice([0, 2e-5, 2e-4, 2e-3])) * peak / money
    if maybe(0.5):
        dr_mw = float(draw.choice([0, 0.05])) * peak
        points = [(0, 120), (0.9, 120), (1.05, 70), (1.05, 55), (1.3, 0)]
        arguments["demand_curve"] = {
            "points": [[mw * peak, price * money] for mw, price in points],
            "demand_side_mw": dr_mw,
        }
        if maybe(0.5):  # The system's own curve, which is far steeper.
            own = {"system": system | {"years": hours / 8760}, "operator": {"voll": 20_000 * money}}
            arguments["demand_curve"]["points"] = ae.demand_curve(own, files=arguments["files"]).points
        case["auction"] = {"activation_price": float(draw.choice([60, 500])) * money}
        case["auction"] |= {"max_hours_a_year": 200} if maybe(0.5) else {}
    return arguments


def _wandering(draw, hours):
    """Noise of deviation near 1 that drifts over about a day."""
    return np.convolve(draw.normal(size=hours + 23), np.ones(24) / np.sqrt(24), "valid")
