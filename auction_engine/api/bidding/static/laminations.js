// The form in which a bidder types its laminations.

import { byId, element } from "./dom.js";

const MOST_TAKEN_OVER = 200;

let fields = [];
let stored = [];

/** Terms such as a link or a bundle have no field. They come from a file, and stay with the offer of that name. */
function otherTerms({ offer_id, period }) {
  const shown = ["lamination", ...fields.map((field) => field.column)];
  const row = stored.find((each) => each.offer_id === offer_id && each.period === period) ?? {};
  return Object.fromEntries(Object.entries(row).filter(([column]) => !shown.includes(column)));
}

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
    ...auction.columns.map((column) => (column === "utilisation_price" ? { column, label: "Utilisation price per MWh", isNumber: true } : { column, label: column })),
  ];
}

function renumber() {
  [...byId("laminations").children].forEach((fieldset, at) => (fieldset.firstChild.textContent = `Row ${at + 1}`));
}

function addRow(values) {
  const control = ({ column, choices, isNumber }) => {
    const options = choices?.map((choice) => element("option", { value: choice }, choice));
    const made = choices ? element("select", { name: column }, ...options) : element("input", { name: column, autocomplete: "off" });
    if (isNumber) Object.assign(made, { inputMode: "decimal" });
    if (values[column] !== undefined) made.value = values[column];
    return made;
  };
  const labels = fields.map((field) => element("label", { hidden: Boolean(field.isImplied) }, field.label, control(field)));
  const remove = element("button", { type: "button" }, "Remove");
  const terms = element("p", { className: "caption" });
  const fieldset = element("fieldset", {}, element("legend"), element("div", { className: "fields" }, ...labels, remove), terms);
  const showTerms = () => {
    const listed = Object.entries(otherTerms(valuesIn(fieldset))).map(([column, value]) => `${column.replaceAll("_", " ")}: ${value}`);
    terms.textContent = listed.length ? `This offer keeps its terms from your file (${listed.join(", ")}). Rename it to drop them.` : "";
  };
  fieldset.oninput = showTerms;
  showTerms();
  remove.onclick = () => {
    fieldset.remove();
    renumber();
    byId("add").focus();
  };
  byId("laminations").append(fieldset);
  renumber();
  return fieldset;
}

/** Starts from the offers that stand, so that changing one needs no typing of the rest. */
export function fillForm(auction, standing) {
  fields = fieldsOf(auction);
  stored = standing?.length <= MOST_TAKEN_OVER ? standing : [];
  byId("laminations").replaceChildren();
  (stored.length ? stored : [{ offer_id: "A" }]).forEach(addRow);
}

const valuesIn = (fieldset) => Object.fromEntries([...fieldset.querySelectorAll("[name]")].map(({ name, value }) => [name, value]));

/** A new row goes on with the offer of the last. */
export function addLamination() {
  const last = byId("laminations").lastChild;
  const { quantity_mw, price, ...shared } = last ? valuesIn(last) : { offer_id: "A" };
  addRow(shared).querySelector("input").focus();
}

export function typedRows() {
  const problems = [];
  const typed = [...byId("laminations").children].map(valuesIn).map((values, at) => {
    for (const { column } of fields.filter((field) => field.isNumber && values[field.column].includes(","))) {
      problems.push({ row: at + 1, column, message: "A comma could be a decimal mark or a thousands mark.", fix: "Write it as in 1234.5." });
    }
    return { ...otherTerms(values), ...values };
  });
  if (problems.length) throw { problems };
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
