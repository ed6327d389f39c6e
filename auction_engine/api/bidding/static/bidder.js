// The bidder's page: the notice, its own offers, and then its statement. Without a token it is the public's page.

import { byId, element, table } from "./dom.js";
import { addLamination, fillForm, markProblems, typedRows, withLabel } from "./laminations.js";
import { byZone, figure, showNotice, timeText } from "./notice.js";
import { answerTo, attempt, auctionPath, inAddress, keepFresh, on, recallCredential, request, save, sendOnce, session, showToken } from "./sealed.js";

const MOST_SHOWN = 500;

const state = { auction: null, receipt: null };
const storedAs = () => `token ${inAddress("auction")}`;

function offersTable(offers) {
  const unit = (row) => state.auction.periods.find((period) => period.period === row.period)?.price_label ?? "";
  const units = new Set(offers.map(unit));
  const price = (row) => (units.size === 1 ? figure(row.price) : `${figure(row.price)} ${unit(row)}`);
  const usual = ["period", "offer_id", "zone", "resource_type", "lamination", "quantity_mw", "price", "flag"];
  const further = [...new Set(offers.flatMap(Object.keys))].filter((column) => !usual.includes(column));
  const hasPeriods = state.auction.periods.length > 1;
  const headings = ["Offer", "MW", units.size === 1 ? `Price (${[...units][0]})` : "Price", "Flag", "Zone", ...(hasPeriods ? ["Period"] : []), "Type", ...further];
  const cells = (row) => [row.offer_id, figure(row.quantity_mw), price(row), row.flag, row.zone, ...(hasPeriods ? [row.period] : []), row.resource_type];
  return table("Your offers", headings, offers.slice(0, MOST_SHOWN).map((row) => [...cells(row), ...further.map((column) => String(row[column] ?? ""))]));
}

function standingParts({ offers, receipt, submitted_at }) {
  const text = (words, className = "") => element("p", { className }, words);
  if (!offers) return [text(`Your offers of ${timeText(submitted_at)} stand. The operator replaced your token, so they cannot be shown until the close.`)];
  if (!offers.length) return [text(submitted_at ? `You withdrew your offers on ${timeText(submitted_at)}.` : "You have submitted no offers.")];
  const count = `${figure(offers.length)} lamination${offers.length > 1 ? "s" : ""}`;
  const cut = offers.length > MOST_SHOWN ? ` These are the first ${MOST_SHOWN}, and the receipt has them all.` : "";
  return [
    text(`Submission ${receipt.submission}, with ${count}, was stored on ${timeText(submitted_at)}. Keep its receipt as evidence.${cut}`),
    ...receipt.warnings.map((warning) => text(warning, "warning")),
    offersTable(offers),
    ...receipt.notes.map((note) => text(note, "caption")),
  ];
}

async function showStanding() {
  const standing = await answerTo("GET", auctionPath("/offers"));
  state.receipt = standing.receipt;
  byId("standing").replaceChildren(...standingParts(standing));
  byId("receipt").hidden = !standing.receipt;
  byId("withdraw").hidden = state.auction.state !== "open" || standing.offers?.length === 0;
  return standing;
}

async function showOutcome(isBidder) {
  const fetched = (path) => async () => (await request("GET", auctionPath(path))).blob();
  const files = {
    ...(isBidder && { "statement.json": fetched("/statement"), "statement.html": fetched("/statement?format=html") }),
    "public.json": fetched("/public"),
    "public.html": fetched("/public?format=html"),
    "operator.pub.pem": () => new Blob([state.auction.public_key_pem]),
  };
  const button = ([name, make]) => element("button", { type: "button", onclick: () => attempt("", async () => save(name, await make())) }, name);
  byId("outcome-downloads").replaceChildren("Download:", ...Object.entries(files).map(button));
  byId("report").srcdoc = await (await files[isBidder ? "statement.html" : "public.html"]()).text();
}

/** Shows all again if the stage or the bidder changed. Otherwise it leaves alone what is being typed. */
async function refresh(always = false) {
  if (!inAddress("auction")) return;
  const [before, auction] = [state.auction, await answerTo("GET", auctionPath())];
  showNotice((state.auction = auction));
  if (!always && before?.state === auction.state && before?.participant === auction.participant) return;
  const isBidder = Boolean(auction.participant);
  byId("sign-in").hidden = isBidder;
  byId("notice").hidden = false;
  byId("own").hidden = byId("account").hidden = !isBidder;
  byId("advice").hidden = !["scheduled", "open"].includes(auction.state);
  byId("submit").hidden = !isBidder || auction.state !== "open";
  if (isBidder) {
    byId("who").textContent = `You bid as ${auction.participant}${auction.qualified_mw ? `, and are qualified for ${byZone(auction.qualified_mw)}` : ""}.`;
    fillForm(auction, (await showStanding()).offers);
  }
  byId("outcome").hidden = auction.state !== "published";
  if (auction.state === "published") await showOutcome(isBidder);
}

async function start() {
  recallCredential("token", storedAs());
  byId("auction").value = inAddress("auction");
  byId("sign-in").hidden = false;
  await refresh(true);
  if (session.credential && !state.auction?.participant) throw { detail: "That token is not one of this auction's, or has been replaced." };
}

async function submit(body) {
  const receipt = await sendOnce("PUT", auctionPath("/offers"), body);
  await showStanding().then(({ offers }) => fillForm(state.auction, offers), () => {});
  byId("own-title").focus();
  return `Stored: submission ${receipt.submission}, stamped ${timeText(receipt.submitted_at)}.${receipt.warnings.length ? " It has warnings." : ""}`;
}

on("sign-in", "Signing in…", () => {
  history.replaceState(null, "", `#${new URLSearchParams({ auction: byId("auction").value.trim() })}`);
  sessionStorage.setItem(storedAs(), byId("token").value.trim());
  byId("token").value = "";
  return start();
});
on("sign-out", "", () => {
  sessionStorage.removeItem(storedAs());
  location.reload();
});
on("upload", "Submitting…", () => {
  const body = new FormData();
  body.append("offers", byId("file").files[0]);
  for (const line of byId("overrides").value.split("\n")) if (line.trim()) body.append("set", line);
  return submit(body).finally(() => {
    const overrides = byId("overrides").value;
    byId("upload").reset();
    byId("overrides").value = overrides;
  });
});
on("typed", "Submitting…", async () => {
  try {
    return await submit({ offers: typedRows() });
  } catch (problem) {
    markProblems(problem.problems);
    throw { ...problem, message: problem.message, problems: problem.problems?.map(withLabel) };
  }
});
byId("add").addEventListener("click", addLamination);
on("receipt", "", () => save("receipt.json", new Blob([JSON.stringify(state.receipt, null, 1)])));
on("withdraw", "", async () => {
  if (!confirm("Withdraw all your offers? Submitting them again gives them a new time stamp.")) return;
  await sendOnce("DELETE", auctionPath("/offers"));
  await showStanding();
  byId("own-title").focus();
  return "Your offers are withdrawn.";
});
on("replace", "", async () => {
  if (!confirm("Replace your token? The present one stops working at once.")) return;
  session.credential = (await answerTo("POST", auctionPath("/tokens"))).token;
  sessionStorage.setItem(storedAs(), session.credential);
  showToken("This is your new token.", session.credential);
});

addEventListener("hashchange", () => location.reload());
attempt("Loading…", start);
keepFresh(() => refresh());
