"""The synthetic files, commands and requests from which `pin.py` makes a release's folder."""

_TIED = """\
{0},2026-11-18T09:00:00,A,East,Acme,physical,1,15,100.00,full
{0},2026-11-18T09:00:00,A,East,Acme,physical,2,10,130.00,partial
{0},2026-11-18T09:03:00,B,West,Bolt,virtual,1,30,200.00,partial
{0},2026-11-18T09:02:00,C,West,Core,physical,1,45,200.00,partial
{0},2026-11-18T09:01:00,D,East,Bolt,physical,1,5,180.00,full
"""

FILES = {
    "rules/offers.csv": "period,timestamp,offer_id,zone,participant,resource_type,lamination,quantity_mw,price,flag\n"
    + "".join(map(_TIED.format, ("spring", "summer", "autumn", "winter"))),
    "rules/case.toml": """\
title = "Every price rule and tie rule"
demand.points = [[0, 500], [40, 500], [70, 300], [70, 0]]
market = { business_days = 60, currency = "CAD", price_cap = 450 }
zones = { East = { max_mw = 25 }, West = { virtual_max_mw = 28 } }

[periods]
spring.pricing = { system = "curve_or_offer", zone = "next_offer", tie_break = "timestamp" }
summer.pricing = { system = "curve", zone = "last_accepted", tie_break = "pro_rata" }
autumn.pricing = { system = "marginal_offer", zone = "next_offer", tie_break = "equal_share" }
winter.pricing = { system = "pay_as_bid", zone = "last_accepted", tie_break = "pro_rata" }
""",
    "product/offers.csv": """\
period,offer_id,participant,zone,technology,interface,ramp_mw_per_min,notice_min,duration_h,derating,min_award_mw,\
linked,exclusive_group,quantity_mw,price,flag
summer,mill,Mill,North,plant,,1,120,8,,,yes,,20,310,full
winter,mill,Mill,North,plant,,1,120,8,,,yes,,20,40,full
summer,small,Zoë & Co,South,battery,,20,5,4,,,no,site,10,330,full
summer,large,Zoë & Co,South,battery,,20,5,2,0.65,,no,site,25,350,full
summer,tie line,Trader,Border,plant,Lakes,2,60,8,,,no,,40,60,partial
summer,pumps,Water,South,plant,,2,60,8,,12,no,,70,210,partial
summer,=typo,Water,South,plant,,2,60,8,,,no,,5,cheap,partial
winter,small,Zoë & Co,North,battery,,20,5,4,,,no,,10,335,full
winter,tie line,Trader,Border,plant,Lakes,2,60,8,,,no,,40,-5,partial
winter,pumps,Water,South,plant,,2,60,8,,,no,,70,190,partial
""",
    "product/case.toml": """\
title = "Links, exclusions, derating, named limits and a rejected offer"
demand = { target_mw = 90, reference_price = 300, cap_multiple = 1.5 }
market = { business_days = 120, currency = "CAD" }
input.reject_invalid = true
derating = { plant = 1, battery = 0.8 }
participant_limits = [{ participant = "Water", zone = "South", max_mw = 45 }]
groups.Upper = { zones = ["North", "Border"], max_mw = 50 }

[zones]
North = { min_mw = 22, shortfall_price = 30 }
South = { demand.points = [[0, 40], [50, 0]] }
Border = { price_cap = 250 }

[limits.fast]
where = { ramp_mw_per_min = { min = 10 }, notice_min = { max = 30 }, duration_h = { min = 2 } }
min_mw = 5

[limits.imports]
where = { interface = ["Lakes"] }
max_mw = 18
sets_price = false

[periods.summer]

[periods.winter]
derating.battery = 0.7
market.business_days = 130
""",
    "mapped/offers.csv": """\
Gebote für Montag

Gebot;Firma;Eingang;cumulative_mw;Preis;full;virtual
Süd 1;Müller;02.03.2026 09:00;10,5;90,125;ja;0
Süd 1;Müller;02.03.2026 09:00;20;120,5;nein;0
Nord;Bäcker;02.03.2026 09:30;30;150;nein;1
""".replace("\n", "\r\n").encode("cp1252"),
    "mapped/case.toml": """\
demand = { points = [[0, 300], [20, 300], [50, 0]], steps = 6 }
market = { step_mw = 0.5, min_award_mw = 2, price_decimals = 3, min_mw = 5, max_mw = 45 }
solver = { dynamic_programme = false, time_limit_s = 600 }

[input]
encoding = "cp1252"
delimiter = ";"
decimal = ","
date_order = "day_first"
timezone = "Europe/Berlin"
columns = { offer_id = "Gebot", participant = "Firma", timestamp = "Eingang", price = "Preis" }
values.full = { ja = "yes", nein = "no" }
""",
    "stepwise/offers.csv": "cumulative_mw,price,partial,virtual\n6,100,0,1\n7,110,1,0\n4,320,0,0\n",
    "stepwise/case.toml": "demand.points = [[0, 500], [8, 500], [14, 0]]\n",
    "workbook/case.toml": "demand.points = [[0, 500], [8, 500], [14, 0]]\ninput.sheet = 'Sheet1'\n",
    "switches/offers.csv": "quantity_mw,price,full\n6,100,1\n7,110,0\n",
    "switches/case.toml": "demand.points = [[0, 500], [10, 500]]\n",
    "on-curve/offers.csv": "offer_id,quantity_mw,price,flag\nG1,600,10,full\nG2,250,60,partial\nG3,200,150,partial\n",
    "on-curve/case.toml": 'demand.file = "../curves/blended/curve.json"\n'
    'market = { currency = "CAD", business_days = 250 }\n',
    "models/subscriptions.csv": "consumer,zone,tier,kw\nA,North,low,20000\nA,North,high,5000\nB,South,high,30000\n",
    "models/units.csv": "capacity_mw,forced_outage_rate\n400,0.02\n400,0.05\n300,0.04\n",
    "models/load.csv": "load_mw\n" + "".join(f"{600 + 15 * hour}\n" for hour in range(24)),
    "models/hours.csv": "programme_mwh,sold_mwh,metered_mwh,reserve_mw,day_ahead_price,sale_price,imbalance_price,"
    "reserve_price\n10,3,8,2,50,90,70,6\n12,1,11,0,45,60,80,4\n",
    "models/capacity.toml": """\
title = "A synthetic system"
currency = "CAD"
subscriptions = "subscriptions.csv"
menu.tiers = [
  { name = "low", reliability_pct = 99, valuation = 200 },
  { name = "high", reliability_pct = 100, valuation = 2000 },
]
adequacy.points = [[900, 90], [1000, 3]]
operator = { points = [[800, 60], [1100, 0]], net_cone = 20, voll = 9000 }
curve = { method = "blended", subscribed_share = 0.05, price_cap = 90 }
aggregator = { hours = "hours.csv", capacity_mw = 5, capacity_price = 40, consumer_share = 0.2 }
""",
    "models/fleet.toml": """\
adequacy = { units = "units.csv", load = "load.csv", resources = [{ name = "DR", capacity_mw = 50 }] }
operator = { net_cone = 20, voll = 9000 }
""",
    "models/markets.toml": """\
currency = "CAD"
hours = 24
demand = { file = "load.csv", columns.value = "load_mw", peak_mw = 800 }
demand_slope = -0.2
reserve_mw = 20
wind = [50, 10, 0]
aggregator = { reference = 10, max_mw = 25, apart_from_auction = true }
technologies = { steam = { maintenance_cost = 9000 }, gas = { maintenance_cost = 4000, investment_cost = 30000 } }
firms.North = { steam = { capacity_mw = 500, marginal_cost = 20 } }
firms.South = { gas = { capacity_mw = 250, marginal_cost = 70 } }
""",
    "models/shedding.toml": """\
currency = "CAD"
rolls = 2
horizon_h = 2
outage = { generator = "out", probabilities = [0.6, 0.4] }
auction.activation_price = 150

[generators]
out = { marginal_cost = 10, capacity_mw = 50 }
taker = { marginal_cost = 15, capacity_mw = 300 }
maker = { marginal_cost = 40, capacity_mw = 100, price_maker = true }

[groups]
passive = { demand_mw = 250, cost_intercept = 200, cost_slope = 3 }

[groups.active]
demand_mw = [180, 190]
cost_intercept = 120
cost_slope = 2
auxiliary = { marginal_cost = 90, capacity_mw = 10, fuel_mwh = 15 }
""",
    "models/small-study.toml": 'auction = { offers = "offers.csv", case = "case.toml" }\n',
    "models/study.toml": """\
auction = { offers = "../switches/offers.csv", case = "../switches/case.toml" }
demand_curve.case = "capacity.toml"
equilibrium.case = "markets.toml"
analyses = { limits = true, market_power = true, price_rules = true, markups = [0.1], withholding = [0.5] }
variants.bid.auction.pricing.system = "pay_as_bid"
variants.gone.offers.offer_id.offer-1.drop = true
variants.partial.offers.make_partial = true
variants.dearer.equilibrium.technologies.gas.investment_cost = { times = 1.2 }
grids.most.auction.market.max_mw = { from = 7, to = 9, points = 2 }
monte_carlo = { draws = 2, seed = 1, vary.offers.price_scale.normal = [1, 0.1], vary.offers.mw_scale.choice = [1, 2] }
""",
}

_CURVE = "demand-curve models/capacity.toml --set curve.method="

# These run in order, and what they write is kept.
WRITING = [
    "generate generated --laminations 24 --zones 3 --seed 5",
    "generate stopped --laminations 24 --zones 3 --seed 2 --full-share 1",
    "example linked-seasons derated-partial",
    *(
        f"clear {name}/offers.csv -c {name}/case.toml --out {name}/result"
        for name in ("generated", "derated-partial", "rules", "product", "mapped", "switches")
    ),
    "clear workbook/offers.xlsx -c workbook/case.toml --out workbook/result",
    "clear stepwise/offers.csv -c stepwise/case.toml --formulation stepwise --out stepwise/result",
    "clear stopped/offers.csv -c stopped/case.toml --time-limit 0 --out stopped/result",
    f"{_CURVE}blended --auction product/result --out curves/blended",
    f"{_CURVE}breakpoints --out curves/breakpoints",
    f"{_CURVE}rationing --auction product/result --set auction.mode=price_responsive --out curves/rationing",
    "clear on-curve/offers.csv -c on-curve/case.toml --out on-curve/result",
    "study models/study.toml --workers 1 --out study",
]

_INPUTS = "product/offers.csv --config product/case.toml"

# Each of these runs with --json in a copy of the folder, and what it prints and writes is described.
COMMANDS = [
    f"clear {_INPUTS} --out new --xlsx",
    f"clear {_INPUTS} --set input.reject_invalid=false",
    f"clear {_INPUTS} --set market.min_mw=150 --set zones.South.max_mw=1",
    f"validate {_INPUTS}",
    f"explain large --offers {_INPUTS}",
    f"verify product/result/result.json --offers {_INPUTS}",
    "verify switches/result/result.json --offers switches/offers.csv -c switches/case.toml --optimal",
    f"verify product/result/result.json --offers {_INPUTS} --set market.max_mw=10",
    "report product/result/result.json --out new --xlsx",
    "report product/result --out new --public",
    "report product/result --out new --participant 'Zoë & Co' --period summer",
    "steps switches/offers.csv -c switches/case.toml",
    "steps switches/offers.csv -c switches/case.toml --out new/steps.csv",
    "export-model switches/offers.csv -c switches/case.toml --out new/model.lp",
    "export-model switches/offers.csv -c switches/case.toml --out new/model.mps",
    *(f"{name} models/capacity.toml --out new" for name in ("menu", "subscriptions", "adequacy", "aggregator")),
    "adequacy models/fleet.toml",
    "demand-curve models/capacity.toml --auction product/result/result.json --out new",
    "equilibrium models/markets.toml --all-cases --out new",
    *(
        f"equilibrium models/markets.toml --demand-curve curves/{name}/curve.json"
        for name in ("blended", "breakpoints", "rationing")
    ),
    "shedding models/shedding.toml --auction switches/result/result.json --out new",
    "study models/study.toml --workers 1 --out new",
    "compare product/result rules/result/result.json --out new",
    "example",
    "generate new --laminations 5",
]

_FORM = "offers=@product/offers.csv config=@product/case.toml"
_RESULT = "@product/result/result.json"

REQUESTS = [
    *(f"GET {path} anonymous" for path in ("/", "/docs", "/health", "/openapi.json", "/metrics")),
    f"POST /v1/clear {_FORM} anonymous",
    f"POST /v1/clear {_FORM} key-header",
    *(f"POST /v1/clear?format={form} {_FORM}" for form in ("csv", "csv&table=prices", "xlsx", "html&public=true")),
    f"POST /v1/clear {_FORM} set=input.reject_invalid=false",
    f"POST /v1/clear {_FORM} set=market.min_mw=150 set=zones.South.max_mw=1",
    "POST /v1/clear",
    "GET /v1/clear",
    f"POST /v1/validate {_FORM}",
    f"POST /v1/preview {_FORM}",
    f"POST /v1/explain {_FORM} offer_id=large period=summer",
    f"POST /v1/verify {_FORM} result={_RESULT}",
    f"POST /v1/report result={_RESULT}",
    f"POST /v1/compare a={_RESULT} b=@rules/result/result.json",
    f"POST /v1/demand-curve case=@models/capacity.toml files=@models/subscriptions.csv auction={_RESULT}",
    "POST /v1/equilibrium case=@models/markets.toml files=@models/load.csv demand_curve=@curves/blended/curve.json",
    "POST /v1/shedding case=@models/shedding.toml",
    "POST /v1/study case=@models/small-study.toml files=@switches/offers.csv files=@switches/case.toml",
    "GET /metrics",
]
