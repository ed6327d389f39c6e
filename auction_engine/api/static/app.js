// The page's flow: load offers, edit, clear, compare and download.

import { byId, element } from "./dom.js";
import { showForm } from "./form.js";
import { showMoved } from "./moved.js";
import { showProblems, showRemarks, showWarning } from "./problems.js";
import { Settings } from "./settings.js";
import { toToml } from "./toml.js";

const DOWNLOADS = {
  "awards.csv": "format=csv&table=awards",
  "laminations.csv": "format=csv&table=laminations",
  "prices.csv": "format=csv&table=prices",
  "result.xlsx": "format=xlsx",
  "report.html": "format=html",
  "report-public.html": "format=html&public=true",
};

const state = { offers: [], settingsFile: null, settings: null, result: null, retry: null, queue: Promise.resolve() };

async function post(route, fields) {
  const body = new FormData();
  for (const [name, value] of fields) body.append(name, value);
  const key = byId("key").value.trim();
  const response = await fetch(`v1/${route}`, { method: "POST", body, headers: key ? { "X-API-Key": key } : {} });
  if (response.ok) return response;
  throw await response.json().catch(() => ({ detail: `The server answered with status ${response.status}.` }));
}

/** Runs one action after another, and shows whatever stops it. */
function attempt(doing, action) {
  state.queue = state.queue.then(async () => {
    byId("status").textContent = doing;
    byId("clear").ariaDisabled = "true";
    try {
      byId("status").textContent = (await action()) ?? "";
    } catch (problem) {
      byId("status").textContent = "";
      if (problem.status === 401) {
        state.retry = () => attempt(doing, action);
        byId("key-form").hidden = false;
        byId("key").focus();
      } else {
        showWarning(problem.detail ?? `The request failed: ${problem.message}. Is the server running, and the file still there?`);
        byId("problems").focus();
      }
    }
    byId("clear").ariaDisabled = "false";
  });
}

const overrides = () => [
  ...byId("overrides").value.split("\n").filter((line) => line.trim()),
  ...(byId("reject-invalid").checked ? ["input.reject_invalid=true"] : []),
  ...(byId("strict").checked ? ["strict=true"] : []),
];

const formFile = () => new File([toToml(state.settings.content)], "form");

const inputs = (config, assignments = overrides()) => [
  ...state.offers.map((file) => ["offers", file]),
  ...(config ? [["config", config]] : []),
  ...assignments.map((assignment) => ["set", assignment]),
];

const preview = async (...args) => (await post("preview", inputs(...args))).json();

function markStale() {
  byId("stale").hidden = false;
}

/** Fills the form from the inputs. A period with no curve gets one to start from. */
async function load(settingsFile) {
  // The form holds the settings without the overrides, so that an override can be taken back.
  const plain = await preview(settingsFile, []);
  let seen = overrides().length ? await preview(settingsFile) : plain;
  let note = "";
  if (plain.settings) {
    const settings = (state.settings = new Settings(plain.settings, seen.periods.length ? seen.periods : ["default"], seen.zones));
    const bare = settings.periods.filter((period) => !Object.keys(settings.curve(period)).length);
    if (bare.length && seen.periods.length) {
      const [mw, price] = [seen.offered_mw / settings.periods.length, seen.highest_price].map((value) => Math.max(Math.ceil(value), 2));
      for (const period of bare) settings.setCurve(period, { points: [[0, price], [Math.floor(mw / 2), price], [mw, 0]] });
      note = " The demand curve is only a guess from the offers, so put in your own.";
      seen = await preview(formFile());
    }
    const chosen = byId("period").value;
    byId("period").replaceChildren(...settings.periods.map((name) => element("option", { value: name, selected: name === chosen }, name)));
    byId("period-choice").hidden = settings.periods.length < 2;
    const { currency, price_unit: stated } = seen.settings?.market ?? {};
    const unit = seen.price_unit ?? stated;
    settings.priceUnit = !unit ? "" : currency ? `${currency}/${unit}` : `per ${unit}`;
    settings.capMultiple = seen.cap_multiple;
    showForm(settings, markStale);
  }
  byId("settings").hidden = !plain.settings;
  byId("loaded").textContent = `Loaded ${[...state.offers, state.settingsFile].filter(Boolean).map((file) => file.name).join(", ")}.${note}`;
  showProblems(seen.problems, seen.tables);
  showRemarks(seen.warnings, seen.notes);
  markStale();
}

function take(files) {
  attempt("Reading the files…", async () => {
    const copies = await Promise.all(files.map(async (file) => new File([await file.arrayBuffer()], file.name)));
    const settingsFile = copies.find((file) => /\.toml$/i.test(file.name));
    const offers = copies.filter((file) => file !== settingsFile);
    // A mended file of the same name keeps the form as it is. Another auction starts afresh.
    const isSame = offers.length === state.offers.length && offers.every((file, at) => file.name === state.offers[at].name);
    const keepsForm = isSame && state.settings && !settingsFile && !byId("example").dataset.used;
    if (settingsFile || (state.offers.length && !keepsForm)) state.settingsFile = settingsFile;
    if (offers.length) state.offers = offers;
    if (offers.length && !keepsForm) forgetResult();
    byId("example").dataset.used = byId("example").value;
    if (!state.offers.length) return "Now add the offers.";
    return load(keepsForm ? formFile() : state.settingsFile);
  });
}

function forgetResult() {
  state.result = null;
  byId("result").hidden = true;
}

async function clear() {
  const config = formFile();
  const cleared = inputs(config);
  let stored;
  try {
    stored = await (await post("clear", cleared)).blob();
  } catch (problem) {
    if (!problem.problems) throw problem;
    showProblems(problem.problems, (await preview(config)).tables);
    byId("problems").focus();
    return "Nothing was cleared.";
  }
  const result = JSON.parse(await stored.text());
  const isProven = result.status === "optimal" && result.proof.method !== "budget_search";
  const used = overrides().length ? new Blob([toToml((await preview(config)).settings)]) : config;
  const shown = (query) => post(`report?${query}`, [["result", stored]]);
  const report = await (await shown("format=html")).text();
  showWarning("");
  showMoved(state.result, result);
  state.result = result;
  // Excel needs a byte-order mark to read accents, and a script may trip over one.
  const names = result.periods.flatMap((period) => period.awards.flatMap((award) => [period.period, award.offer_id, award.participant, award.zone]));
  const tables = names.some((name) => /[^\0-\x7f]/.test(name)) ? Object.entries(DOWNLOADS).filter(([name]) => name.endsWith(".csv")) : [];
  const forExcel = tables.map(([name, query]) => [name.replace(".csv", "-excel.csv"), `${query}&excel=true`]);
  showDownloads({
    "result.json": () => stored,
    ...Object.fromEntries([...Object.entries(DOWNLOADS), ...forExcel].map(([name, query]) => [name, async () => (await shown(query)).blob()])),
    "case.toml": () => used,
    "publication.zip": async () => {
      if (!isProven && !confirm("This result is not proven optimal. Publish it anyway?")) return null;
      return (await post("publish", [...cleared, ["result", stored], ["allow_unproven", String(!isProven)]])).blob();
    },
  });
  byId("result").hidden = false;
  byId("stale").hidden = true;
  byId("report").srcdoc = report;
  byId("result-title").focus();
  byId("result-title").scrollIntoView();
  if (result.status !== "optimal") return "Stopped at the time limit, so the result is not proven best.";
  if (result.proof.method === "merit_order") return "Cleared in merit order.";
  return isProven ? "Cleared to a proven optimum." : "Cleared within the budget, and not proven best.";
}

function showDownloads(makers) {
  const save = (name) =>
    attempt(`Making ${name}…`, async () => {
      const content = await makers[name]();
      if (!content) return;
      const link = element("a", { href: URL.createObjectURL(content), download: name });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    });
  const buttons = Object.keys(makers).map((name) => element("button", { type: "button", onclick: () => save(name) }, name));
  byId("downloads").replaceChildren("Download:", ...buttons);
}

function takeOwn(files) {
  byId("example").value = "";
  if (files.length) take([...files]);
}

byId("files").addEventListener("change", ({ target }) => {
  takeOwn(target.files);
  target.value = ""; // So that choosing the same file again, once it is mended, is a change.
});
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", kind === "dragover");
    if (kind === "drop") takeOwn(event.dataTransfer.files);
  });
}
byId("period").addEventListener("change", () => showForm(state.settings, markStale));
byId("more").addEventListener("change", () => attempt("Reading the files…", () => load(formFile())));
byId("settings").addEventListener("submit", (event) => {
  event.preventDefault();
  attempt("Clearing…", clear);
});
byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  byId("key-form").hidden = true;
  state.retry?.();
});

const examples = await (await fetch("static/examples.json")).json();
byId("example").append(...Object.keys(examples).map((name) => element("option", {}, name)));
byId("example").addEventListener("change", ({ target }) => {
  if (target.value) take(Object.entries(examples[target.value]).map(([name, text]) => new File([text], name)));
});
