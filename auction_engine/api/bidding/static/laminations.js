// The form in which a bidder types its laminations.

import { byId, element } from "./dom.js";

const MOST_TAKEN_OVER = 200;

let fields = [];
const rows = new Map(); // For each fieldset, the terms of a stored row that the form has no field for.

function fieldsOf(auction) {
  const listed = auction.periods.every((period) => period.zones.length) ? [...new Set(auction.periods.flatMap((period) => period.zones))] : [];
  const zones = auction.qualified_mw ? Object.keys(auction.qualified_mw) : listed;
  const units = new Set(auction.periods.map((period) => period.price_label));
  return [
    { column: "offer_id", label: "Offer name" },
    { column: "period", label: "Period", choices: auction.periods.map((period) => period.period), isImplied: auction.periods.length < 2 },
    zones.length ? { column: "zone", label: "Zone", choices: zones } : { column: "zone", label: "Zone, if any" },
    { column: "quantity_mw", label: "MW", isNumber: true },
    { column: "price", label: units.size === 1 ? `Price (${[...units][0]})` : "Price", isNumber: true },
    { column: "flag", label: "Flag", choices: ["partial", "full"] },
    { column: "resource_type", label: "Type", choices: ["physical", "virtual"] },
    ...auction.columns.map((column) => ({ column, label: column === "utilisation_price" ? "Utilisation price per MWh" : column })),
  ];
}

function renumber() {
  [...byId("laminations").children].forEach((fieldset, at) => (fieldset.firstChild.textContent = `Row ${at + 1}`));
}

function addRow(values) {
  const control = ({ column, choices, isNumber }) => {
    const options = choices?.map((choice) => element("option", { value: choice }, choice));
    const made = choices ? element("select", { name: column }, ...options) : element("input", { name: column, autocomplete: "off" });
    if (isNumber) Object.assign(made, { type: "number", step: "any" });
    if (values[column] !== undefined) made.value = values[column];
    return made;
  };
  const labels = fields.map((field) => element("label", { hidden: Boolean(field.isImplied) }, field.label, control(field)));
  const remove = element("button", { type: "button" }, "Remove");
  const fieldset = element("fieldset", {}, element("legend"), element("div", { className: "fields" }, ...labels, remove));
  remove.onclick = () => {
    fieldset.remove();
    rows.delete(fieldset);
    renumber();
    byId("add").focus();
  };
  const { lamination, ...terms } = values; // The price orders the laminations.
  rows.set(fieldset, terms);
  byId("laminations").append(fieldset);
  renumber();
  return fieldset;
}

/** Starts from the offers that stand, so that changing one needs no typing of the rest. */
export function fillForm(auction, standing) {
  fields = fieldsOf(auction);
  rows.clear();
  byId("laminations").replaceChildren();
  (standing?.length && standing.length <= MOST_TAKEN_OVER ? standing : [{ offer_id: "A" }]).forEach(addRow);
}

const valuesIn = (fieldset) => Object.fromEntries([...fieldset.querySelectorAll("[name]")].map(({ name, value }) => [name, value]));

/** A new row goes on with the offer of the last. */
export function addLamination() {
  const last = byId("laminations").lastChild;
  const { quantity_mw, price, ...shared } = last ? { ...rows.get(last), ...valuesIn(last) } : { offer_id: "A" };
  addRow(shared).querySelector("input").focus();
}

export function typedRows() {
  const typed = [...rows].map(([fieldset, terms]) => ({ ...terms, ...valuesIn(fieldset) }));
  const hasZones = typed.some((row) => row.zone);
  return typed.map(({ zone, ...rest }) => (hasZones ? { zone, ...rest } : rest));
}

/** A problem that names its column as the form does. */
export const withLabel = (problem) => ({ ...problem, column: fields.find(({ column }) => column === problem.column)?.label ?? problem.column });

export function markProblems(problems = []) {
  [...byId("laminations").children].forEach((fieldset, at) => {
    for (const control of fieldset.querySelectorAll("[name]")) {
      control.ariaInvalid = String(problems.some((problem) => problem.row === at + 1 && problem.column === control.name));
    }
  });
}
