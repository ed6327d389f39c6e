"""Every route against every role, at every stage."""

import pytest

from auction_engine.api.bidding.endpoints import PREFIX, ROUTES
from tests.support.bidding import CONFIG, Sealed, bearer, in_seconds, row

STAGES = ("scheduled", "open", "closed", "cleared", "published")

# For each route, the body to send, and for each role that may call it the status at each stage.
ALWAYS = (200, 200, 200, 200, 200)
UNTIL_THE_CLOSE = (200, 200, 409, 409, 409)
WHILE_OPEN = (409, 200, 409, 409, 409)
ONCE_CLOSED = (409, 409, 200, 200, 200)
ONCE_CLEARED = (409, 409, 409, 200, 200)
ONCE_PUBLISHED = (409, 409, 409, 409, 200)
EXPECTED = {
    ("POST", ""): ({"config": CONFIG, "closes_at": in_seconds(10**6)}, {"operator": ALWAYS}),
    ("GET", ""): (None, {"operator": ALWAYS}),
    ("GET", "/{id}"): (None, {"anyone": ALWAYS}),
    ("PATCH", "/{id}"): ({"closes_at": in_seconds(10**6)}, {"operator": UNTIL_THE_CLOSE}),
    ("POST", "/{id}/participants"): ({"name": "Cato"}, {"operator": UNTIL_THE_CLOSE}),
    ("PATCH", "/{id}/participants"): ({"name": "Acme"}, {"operator": UNTIL_THE_CLOSE}),
    ("GET", "/{id}/participants"): (None, {"operator": ALWAYS}),
    ("GET", "/{id}/offers"): (None, {"Acme": ALWAYS, "operator": (403, 403, 200, 200, 200)}),
    ("DELETE", "/{id}/offers"): (None, {"Acme": WHILE_OPEN}),
    ("PUT", "/{id}/offers"): ({"offers": [row("mine", 5, 10)]}, {"Acme": WHILE_OPEN}),
    ("GET", "/{id}/statement"): (None, {"Acme": ONCE_PUBLISHED}),
    ("GET", "/{id}/public"): (None, {"anyone": ONCE_PUBLISHED}),
    ("GET", "/{id}/result"): (None, {"operator": ONCE_CLEARED}),
    ("GET", "/{id}/export"): (None, {"operator": ONCE_CLOSED}),
    ("POST", "/{id}/publish"): (None, {"operator": ONCE_CLEARED}),
    ("POST", "/{id}/clear"): (None, {"operator": ONCE_CLOSED}),
    ("POST", "/{id}/tokens"): ({"name": "Acme"}, {"Acme": ALWAYS, "operator": ALWAYS}),
}
BETAS_OFFER = ("hush", "432.19", "13.7")


def test_the_table_has_every_route(client):
    documented = client.get("/openapi.json").json()["paths"]
    served = {
        (method.upper(), path.removeprefix(PREFIX))
        for path in documented
        if PREFIX in path
        for method in documented[path]
    }
    assert set(EXPECTED) == served == {(route.method, route.path) for route in ROUTES}
    assert "PUT /v1/auctions/{id}/offers" in client.get("/docs").text


def at_stage(client, clock, stage):
    clock.seconds = 0
    auction = Sealed.create(client, opens_at=in_seconds(600)).register("Acme", "Beta")
    auction.tokens["replaced"] = auction.tokens["Acme"]
    auction.tokens["Acme"] = auction.ok("Acme", "POST", "/tokens")["token"]
    auction.tokens["elsewhere"] = Sealed.create(client).register("Acme").tokens["Acme"]
    if stage != "scheduled":
        clock.seconds = 1200
        auction.submit("Acme", row("mine", 60, 10))
        auction.submit("Beta", row("hush", 13.7, 432.19))
    if stage not in ("scheduled", "open"):
        clock.seconds = 7200
    for path in ("/clear", "/publish")[: max(STAGES.index(stage) - 2, 0)]:
        auction.ok("operator", "POST", path)
    assert auction.ok(None, "GET")["state"] == stage
    return auction


@pytest.mark.parametrize("stage", STAGES)
def test_every_route_with_every_role(client, clock, stage):
    auction, at, found, due = at_stage(client, clock, stage), STAGES.index(stage), {}, {}
    for (method, path), (body, allowed) in EXPECTED.items():
        for who in (None, "wrong", "replaced", "elsewhere", "Acme", "operator"):
            url, headers = PREFIX + path.format(id=auction.id), bearer(auction.tokens.get(who, who))
            answer = client.request(method, url, json=body, headers=headers)
            statuses, is_known = allowed.get(who) or allowed.get("anyone"), who in ("elsewhere", "Acme", "operator")
            found[method, path, who] = answer.status_code
            due[method, path, who] = statuses[at] if statuses else 403 if is_known else 401
            if who != "operator" or stage in ("scheduled", "open"):
                assert not any(secret in answer.text for secret in (*BETAS_OFFER[:2], '"quantity_mw": 13.7'))
            assert who == "operator" or '"Beta"' not in answer.text
    assert found == due


def test_a_bidder_cannot_reach_anothers_data_by_naming_it(client, clock):
    auction = at_stage(client, clock, "open")
    assert auction.send("Acme", "POST", "/tokens", json={"name": "Beta"}).status_code == 403
    assert (
        auction.send("Acme", "PUT", "/offers", json={"offers": [row("x", 5, 1, participant="Beta")]}).status_code == 422
    )
    assert auction.send("Acme", "GET", "/offers", params={"participant": "Beta"}).status_code == 422
    auction.submit("Beta", row("hush", 13.7, 432.19), headers={"Idempotency-Key": "same"})
    assert auction.submit("Acme", row("mine", 5, 1), headers={"Idempotency-Key": "same"})["participant"] == "Acme"
    for path in ("/metrics", "/v1/validate"):
        assert (
            client.request("POST" if "v1" in path else "GET", path, headers=bearer(auction.tokens["Acme"])).status_code
            == 401
        )
    limits = {who: str(auction.ok(who, "GET")["periods"]) for who in (None, "Acme", "Beta")}
    assert [who for who in limits if "77.7" in limits[who]] == ["Beta"]


def test_a_token_that_the_operator_replaces_does_not_unseal_the_offers(client, clock):
    auction = at_stage(client, clock, "open")
    auction.submit("Beta", row("hush", 13.7, 432.19), headers={"Idempotency-Key": "1"})
    auction.tokens["Beta"] = auction.ok("operator", "POST", "/tokens", json={"name": "Beta"})["token"]
    assert (auction.ok("Beta", "GET", "/offers")["offers"], auction.ok("Beta", "GET", "/offers")["receipt"]) == (
        None,
        None,
    )
    auction.tokens["Beta"] = auction.ok("Beta", "POST", "/tokens")["token"]
    assert auction.ok("Beta", "GET", "/offers")["offers"] is None
    assert "hush" not in auction.send("Beta", "PUT", "/offers", json={}, headers={"Idempotency-Key": "1"}).text
    clock.seconds = 7200
    assert auction.ok("Beta", "GET", "/offers")["offers"][0]["price"] == 432.19


@pytest.mark.parametrize("auction_id", ["0" * 20, "%00", "x" * 5000])
def test_an_unknown_auction_is_not_found(client, auction_id):
    assert Sealed(client, auction_id).send("operator", "GET", "/participants").status_code == 404
