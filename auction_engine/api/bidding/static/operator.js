// The operator's page: create an auction, register its bidders, and then clear, review and publish it.

import { byId, element, table } from "./dom.js";
import { byZone, showNotice, timeText } from "./notice.js";
import { answerTo, attempt, auctionPath, inAddress, keepFresh, on, recallCredential, request, save, session, showToken } from "./sealed.js";

const STORED_AS = "operator's key";
const STAGES = { scheduled: "Not yet open", open: "Open", closed: "Closed", cleared: "Cleared", published: "Published" };
const UNLISTED_ZONES = 3;

const state = { stage: null, bidders: "", isProven: true, attachments: {} };

const inUtc = (id) => (byId(id).value ? new Date(byId(id).value).toISOString() : undefined);

async function showOverview() {
  const { auctions } = await answerTo("GET", "");
  const row = (each) => [element("a", { href: `#auction=${each.id}` }, each.title || each.id), STAGES[each.state], timeText(each.closes_at)];
  byId("auctions").replaceChildren(auctions.length ? table("Auctions", ["Auction", "Stage", "Close"], auctions.map(row), 3) : "There are none yet.");
  byId("time-zone").textContent = `Times are in your time zone, ${Intl.DateTimeFormat().resolvedOptions().timeZone}.`;
}

function replaceToken(name) {
  attempt("", async () => {
    if (!confirm(`Replace the token of ${name}? Its offers stand, but it cannot read them again until the close.`)) return;
    showToken(`This is the new token of ${name}.`, (await answerTo("POST", auctionPath("/tokens"), { name })).token);
  });
}

function qualifiedCell(qualified) {
  const zones = Object.keys(qualified).length;
  return zones > 1 ? element("details", {}, element("summary", {}, `${zones} zones`), byZone(qualified)) : byZone(qualified);
}

async function showBidders() {
  const { participants } = await answerTo("GET", auctionPath("/participants"));
  if (state.bidders === (state.bidders = JSON.stringify(participants))) return; // Drawing them again would take the focus.
  const row = ({ name, qualified_mw, submitted_at }) => [
    name,
    submitted_at ? timeText(submitted_at) : "No offers",
    qualified_mw ? qualifiedCell(qualified_mw) : "No limit",
    element("button", { type: "button", ariaLabel: `New token for ${name}`, onclick: () => replaceToken(name) }, "New token"),
  ];
  const count = `${participants.filter((each) => each.submitted).length} of ${participants.length} registered bidders have offers in.`;
  const headings = ["Bidder", "Submitted", "Qualified for", "Token"];
  byId("bidders").replaceChildren(element("p", {}, count), participants.length ? table("Bidders", headings, participants.map(row), 4) : "");
}

/** A field for each zone. Where the settings list none, the operator names them. */
function showQualifiedFields({ periods }) {
  const mw = (label, zone) => {
    const input = element("input", { inputMode: "decimal", autocomplete: "off" });
    input.zone = zone;
    return element("label", {}, label, input);
  };
  const listed = periods.every((period) => period.zones.length) ? [...new Set(periods.flatMap((period) => period.zones))] : [];
  const unlisted = Array.from({ length: listed.length ? 0 : UNLISTED_ZONES }, (_, at) => {
    const name = element("input", { value: at ? "" : "all" });
    return [element("label", {}, `Zone ${at + 1}`, name), mw(`MW in zone ${at + 1}`, () => name.value.trim())];
  });
  byId("qualified").replaceChildren(...listed.map((zone) => mw(zone, () => zone)), ...unlisted.flat());
}

async function showResult() {
  const result = await answerTo("GET", auctionPath("/result"));
  state.isProven = result.status === "optimal" && result.proof.method !== "budget_search";
  byId("again").hidden = result.status === "optimal" || state.stage === "published";
  byId("report").srcdoc = await (await request("GET", auctionPath("/result?format=html"))).text();
}

async function refresh(always = false) {
  if (!inAddress("auction") || !session.credential) return;
  await showBidders();
  const auction = await answerTo("GET", auctionPath());
  showNotice(auction);
  if (!always && state.stage === auction.state) return;
  if (!state.stage) showQualifiedFields(auction);
  state.stage = auction.state;
  const [isTakingBids, hasResult] = [["scheduled", "open"], ["cleared", "published"]].map((stages) => stages.includes(auction.state));
  byId("public-link").href = `bidder#auction=${auction.id}`;
  byId("register").hidden = byId("postpone").hidden = !isTakingBids;
  byId("amend").hidden = auction.state !== "scheduled";
  byId("conclude").hidden = isTakingBids;
  byId("clear").hidden = hasResult;
  byId("publish").hidden = auction.state !== "cleared";
  byId("again").hidden = true;
  byId("report").hidden = !hasResult;
  if (hasResult) await showResult();
}

async function start() {
  recallCredential("key", STORED_AS);
  byId("sign-in").hidden = false;
  if (!session.credential) return;
  await (inAddress("auction") ? refresh(true) : showOverview());
  byId("sign-in").hidden = true;
  byId(inAddress("auction") ? "one" : "overview").hidden = false;
}

async function clear(body) {
  await request("POST", auctionPath("/clear"), body);
  await refresh(true);
  byId("conclude-title").focus();
  return state.isProven ? "Cleared. Review the report, and then publish it." : "Cleared, but not proven optimal.";
}

on("sign-in", "Signing in…", () => {
  sessionStorage.setItem(STORED_AS, byId("key").value.trim());
  return start();
});
byId("settings-files").addEventListener("change", async ({ target }) => {
  const files = await Promise.all([...target.files].map(async (file) => [file.name, await file.text()]));
  const isNamed = ([name]) => files.some(([other, text]) => other !== name && text.includes(name));
  byId("config").value = (files.find((file) => !isNamed(file)) ?? ["", ""])[1];
  state.attachments = Object.fromEntries(files.filter(isNamed));
});
on("create", "Creating…", async () => {
  const body = { config: byId("config").value, files: state.attachments, opens_at: inUtc("opens-at"), closes_at: inUtc("closes-at") };
  location.hash = `auction=${(await answerTo("POST", "", body)).id}`;
});
function bidderAsTyped() {
  const filled = [...byId("qualified").querySelectorAll("[inputmode]")].filter((input) => input.value.trim());
  if (filled.some((input) => !/^\d*\.?\d+$/.test(input.value.trim()))) throw { detail: "Write the qualified MW as in 1234.5, with no comma." };
  const qualified_mw = filled.length ? Object.fromEntries(filled.map((input) => [input.zone(), Number(input.value)])) : undefined;
  return { name: byId("name").value, qualified_mw };
}

on("register", "Registering…", async () => {
  const { name, token } = await answerTo("POST", auctionPath("/participants"), bidderAsTyped());
  showToken(`Send this token to ${name}.`, token);
  const zones = [...byId("qualified").querySelectorAll("input:not([inputmode])")];
  for (const input of zones) input.defaultValue = input.value;
  byId("register").reset();
  await showBidders();
});
on("requalify", "", async () => {
  await request("PATCH", auctionPath("/participants"), bidderAsTyped());
  await showBidders();
  return "The qualified MW are changed.";
});
on("amend", "", async () => {
  await request("PATCH", auctionPath(), { config: byId("new-config").value || undefined, opens_at: inUtc("new-opening") });
  await refresh(true);
  return "The auction is changed. Tell the bidders.";
});
on("postpone", "", async () => {
  await request("PATCH", auctionPath(), { closes_at: inUtc("later") });
  await refresh();
  return "The close is changed. Tell the bidders.";
});
on("clear", "Clearing…", () => clear({}));
on("again", "Clearing…", () => clear({ again: true }));
on("publish", "Verifying and publishing…", async () => {
  if (!confirm(`${state.isProven ? "" : "This result is not proven optimal. "}Publishing cannot be undone. Publish it?`)) return;
  const { result_id } = await answerTo("POST", auctionPath("/publish"), { allow_unproven: !state.isProven });
  await refresh(true);
  byId("conclude-title").focus();
  return `Published as the result ${result_id}. Each bidder can now get its statement. The export has the payables.`;
});
on("export", "Exporting…", async () => save("auction.zip", await (await request("GET", auctionPath("/export"))).blob()));

addEventListener("hashchange", () => location.reload());
attempt("Loading…", start);
keepFresh(() => refresh());
