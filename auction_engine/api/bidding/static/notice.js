// An auction's stage, its demand curves and its limits, as anyone may see them.

import { byId, element, table } from "./dom.js";

const MOST_PERIODS = 200;
const TIME = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "long" });

export const timeText = (moment) => TIME.format(new Date(moment));
export const figure = (value) => value?.toLocaleString("en", { maximumFractionDigits: 6 }) ?? "";
export const byZone = (qualified) => Object.entries(qualified).map(([zone, mw]) => `${figure(mw)} MW in ${zone}`).join(", ");

function timeLeft(from, to) {
  const seconds = Math.max(Math.floor((new Date(to) - new Date(from)) / 1000), 0);
  const [count, unit] = [[86_400, "day"], [3600, "hour"], [60, "minute"], [1, "second"]].find(([size]) => seconds >= 2 * size) ?? [1, "second"];
  return `${Math.floor(seconds / count)} ${unit}${Math.floor(seconds / count) === 1 ? "" : "s"}`;
}

export function stageText({ state, now, opens_at, closes_at }) {
  const closed = `It closed on ${timeText(closes_at)}.`;
  return {
    scheduled: `It opens on ${timeText(opens_at)}, in ${timeLeft(now, opens_at)}, and closes on ${timeText(closes_at)}.`,
    open: `It is open until ${timeText(closes_at)}, for ${timeLeft(now, closes_at)} more by the server's clock.`,
    closed: `${closed} It is not yet cleared.`,
    cleared: `${closed} It is cleared, and not yet published.`,
    published: `${closed} Its result is published.`,
  }[state];
}

function periodParts(period) {
  const facts =
    `Prices are ${period.price_label.startsWith("per") ? "" : "in "}${period.price_label}, and are paid for ${period.length_label}. ` +
    `The price cap is ${figure(period.price_cap)} ${period.price_label}. MW go in steps of ${figure(period.step_mw)} MW, ` +
    `and an offer's first lamination has at least ${figure(period.min_award_mw)} MW.`;
  const curve = period.demand.map((point) => [figure(point.mw), figure(point.price)]);
  const name = (limit) => limit[0].toUpperCase() + limit.slice(1);
  const limits = period.limits.map((row) => [name(row.limit), row.min_mw ? figure(row.min_mw) : "", figure(row.max_mw), figure(row.price_cap)]);
  return [
    element("p", {}, facts),
    element("h3", {}, "Demand curve"),
    table("Demand curve", ["MW", `Price (${period.price_label})`], curve, 0),
    element("h3", {}, "Limits"),
    table("Limits", ["Limit", "Minimum MW", "Maximum MW", `Price cap (${period.price_label})`], limits),
    ...period.limits.filter((row) => row.covers).map((row) => element("p", { className: "caption" }, `${name(row.limit)} covers ${row.covers}.`)),
  ];
}

let shown = "";

/** The periods are drawn again only if they changed, so that what a reader has opened stays open. */
export function showNotice(auction) {
  document.title = byId("title").textContent = auction.title || "Sealed-bid auction";
  byId("stage").textContent = stageText(auction);
  if (shown === (shown = JSON.stringify([auction.id, auction.periods]))) return;
  const folded = (period) => element("details", {}, element("summary", {}, `Period ${period.period}`), ...periodParts(period));
  const { periods } = auction;
  const whole = element("a", { href: `v1/auctions/${auction.id}` }, "All settings, as JSON");
  byId("periods").replaceChildren(
    ...(periods.length === 1 ? periodParts(periods[0]) : periods.slice(0, MOST_PERIODS).map(folded)),
    element("p", { className: "caption hash" }, whole, `. Receipts and results are signed with the key ${auction.public_key}.`),
  );
}
