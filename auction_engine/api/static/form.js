// The form for the demand curve and the limits.

import { byId, element, table } from "./dom.js";

const round = (value) => Math.round(value * 100) / 100;
const withUnit = (name, unit) => (unit ? `${name} (${unit})` : name);

function numberInput(label, value, change, properties = {}) {
  const input = element("input", { type: "number", step: "any", min: 0, ariaLabel: label, value: value ?? "", ...properties });
  input.addEventListener("input", () => change(input.value === "" ? undefined : input.valueAsNumber));
  return input;
}

const button = (text, act, properties = {}) => element("button", { type: "button", onclick: act, ...properties }, text);
const rowHeading = (text) => element("th", { scope: "row", className: "words" }, text);

export function showForm(settings, changed) {
  const period = byId("period").value;
  showCurve(settings, period, changed);
  showLimits(settings, period, changed);
}

function showCurve(settings, period, changed) {
  const curve = structuredClone(settings.curve(period));
  const save = () => {
    for (const name of Object.keys(curve)) if (curve[name] === undefined) delete curve[name];
    settings.setCurve(period, curve);
    changed();
  };
  const redraw = (focus) => {
    save();
    showCurve(settings, period, changed);
    [...byId("curve").querySelectorAll("input")].at(focus)?.focus();
  };
  const hasPoints = Array.isArray(curve.points) && curve.points.every(Array.isArray);
  const fields = hasPoints ? pointFields(curve, save, redraw, settings.priceUnit) : targetFields(curve, save, redraw, settings);
  byId("curve").replaceChildren(element("legend", {}, "Demand curve"), ...fields);
}

function pointFields(curve, save, redraw, priceUnit) {
  const rows = curve.points.map((point, at) => [
    ...["MW", "price"].map((name, side) =>
      numberInput(`Point ${at + 1} ${name}`, point[side], (value) => ((point[side] = value), save()), { required: true }),
    ),
    button("Remove", () => (curve.points.splice(at, 1), redraw(0)), { ariaLabel: `Remove point ${at + 1}`, disabled: curve.points.length < 3 }),
  ]);
  const add = () => (curve.points.push([round((curve.points.at(-1)?.[0] ?? 0) * 1.1), 0]), redraw(-2));
  return [table("Points of the curve", ["MW", withUnit("Price", priceUnit), ""], rows, 0), element("p", {}, button("Add a point", add))];
}

function targetFields(curve, save, redraw, { capMultiple, priceUnit }) {
  const field = (label, name, properties, unit) => [
    rowHeading(withUnit(label, unit)),
    numberInput(label, curve[name], (value) => ((curve[name] = value), save()), properties),
  ];
  const rows = [
    field("Target MW", "target_mw", { required: true }),
    field("Reference price", "reference_price", { required: true }, priceUnit),
    field("Cap multiple", "cap_multiple", { placeholder: capMultiple }, "× the reference price"),
  ];
  const toPoints = () => {
    const { target_mw: target = 100, reference_price: price = 100, cap_multiple: k = capMultiple } = curve;
    const points = [[0, k * price], [target / k, k * price], [target + target / k, 0]].map((point) => point.map(round));
    Object.assign(curve, { points, target_mw: undefined, reference_price: undefined, cap_multiple: undefined });
    redraw(0);
  };
  return [table("The curve's target", ["", ""], rows), element("p", {}, button("Edit it as points", toPoints))];
}

function showLimits(settings, period, changed) {
  const field = (label, ...path) => {
    const change = (value) => (settings.setLimit(period, path, value, byId("all-periods").checked), changed());
    return numberInput(label, settings.get(period, path), change, { placeholder: "none" });
  };
  const rows = [
    [rowHeading("Whole system"), field("System maximum MW", "market", "max_mw"), "", field("System price cap", "market", "price_cap")],
    ...settings.names(period, "groups").map((name) => [
      rowHeading(`Group ${name}`),
      field(`Group ${name} maximum MW`, "groups", name, "max_mw"),
    ]),
    ...settings.zones(period).map((name) => [
      rowHeading(name),
      field(`${name} maximum MW`, "zones", name, "max_mw"),
      field(`${name} virtual maximum MW`, "zones", name, "virtual_max_mw"),
      field(`${name} price cap`, "zones", name, "price_cap"),
    ]),
  ];
  const headings = ["Zone", "Maximum MW", "Virtual MW", withUnit("Price cap", settings.priceUnit)];
  byId("limits").replaceChildren(element("legend", {}, "Limits"), table("Limits", headings, rows));
}
