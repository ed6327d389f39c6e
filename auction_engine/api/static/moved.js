// What differs between the last two results.

import { byId, element, table } from "./dom.js";

const MOST_ROWS = 100;

function figures(result) {
  const found = { totals: new Map(), awards: new Map() };
  for (const period of result.periods) {
    const add = (kind, what, value, decimals) => found[kind].set(JSON.stringify([period.period, what]), { value, decimals });
    const [per, time] = [period.currency ? `${period.currency}/` : "per ", period.price_unit.split("-")[1]];
    const price = time ? ` (${per}${period.price_unit})` : "";
    add("totals", "Cleared MW", period.cleared_mw, 1);
    add("totals", `System price${price}`, period.system_price, 2);
    add("totals", `Cost (${`${period.currency} over the period`.trim()})`, period.cost, 2);
    add("totals", time ? `Welfare (${per}${time})` : "Welfare", period.welfare, 2);
    for (const zone of period.zones) {
      add("totals", `${zone.zone}: cleared MW`, zone.cleared_mw, 1);
      add("totals", `${zone.zone}: price${price}`, zone.price, 2);
    }
    for (const award of period.awards) add("awards", `${award.offer_id} (${award.participant}, ${award.zone})`, award.cleared_mw, 1);
  }
  return found;
}

function changes(before, after) {
  return [...new Set([...after.keys(), ...before.keys()])].flatMap((key) => {
    const [was, is] = [before.get(key)?.value ?? 0, after.get(key)?.value ?? 0];
    const digits = { minimumFractionDigits: (after.get(key) ?? before.get(key)).decimals, maximumFractionDigits: 2 };
    const text = (value, more) => value.toLocaleString("en", { ...digits, ...more });
    return was === is ? [] : [[...JSON.parse(key), text(was), text(is), text(is - was, { signDisplay: "always" })]];
  });
}

export function showMoved(before, after) {
  if (!before) return byId("moved").replaceChildren();
  const [was, is] = [before, after].map(figures);
  const [totals, awards] = ["totals", "awards"].map((kind) => changes(was[kind], is[kind]));
  const grid = (label, rows) => table(label, ["Period", label, "Before", "Now", "Change"], rows.slice(0, MOST_ROWS), 2);
  const cut = (rows) => (rows.length > MOST_ROWS ? element("p", { className: "caption" }, `These are the first ${MOST_ROWS} of ${rows.length} rows.`) : "");
  const summary = element("summary", {}, `${awards.length} award${awards.length === 1 ? "" : "s"} changed`);
  return byId("moved").replaceChildren(
    element("h3", {}, "What moved since the last clearing"),
    ...(totals.length ? [grid("Figure", totals), cut(totals)] : [element("p", {}, awards.length ? "No total or price moved." : "Nothing moved.")]),
    awards.length ? element("details", {}, summary, grid("Cleared MW of the offer", awards), cut(awards)) : "",
  );
}
