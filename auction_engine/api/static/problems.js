// Shows how each file is read: its columns, and each bad row among its neighbours. Lists every other problem.

import { byId, element, table } from "./dom.js";

const MOST_LISTED = 100;

const sentence = (problem) => `${problem.message} Fix: ${problem.fix}`;

function placed(problem) {
  // The settings are sent as a file that the page writes, so its line numbers would mean nothing to the user.
  const place = problem.file === "form" ? [problem.column] : [problem.file, problem.row && `row ${problem.row}`, problem.column];
  const where = place.filter(Boolean).join(", ");
  return where ? `${where}: ${sentence(problem)}` : sentence(problem);
}

function columnsRead(sheet) {
  const read = sheet.read.map(({ heading, column }) => (heading === column ? heading : `${heading} (as ${column})`));
  const line = (term, names) => [element("dt", {}, term), element("dd", {}, names.join(", ") || "none")];
  return element("dl", { className: "columns-read" }, ...line("Columns read", read), ...line("Columns ignored", sheet.ignored));
}

/** Warnings and notes on inputs that can be cleared. */
export function showRemarks(warnings = [], notes = []) {
  const list = (lines) => element("ul", {}, ...lines.slice(0, MOST_LISTED).map((line) => element("li", {}, line)));
  const count = `${warnings.length.toLocaleString("en")} warning${warnings.length > 1 ? "s" : ""} that could change MW or money.`;
  const rest = notes.filter((note) => !note.includes(": ignored the column"));
  byId("remarks").replaceChildren(
    warnings.length ? element("div", { className: "warning", role: "alert" }, element("strong", {}, count), list(warnings.map(placed))) : "",
    rest.length ? element("div", { className: "caption" }, list(rest)) : "",
  );
}

function excerpt(sheet, problems, shown) {
  const rows = sheet.rows.flatMap(({ row, cells }) => {
    const own = problems.filter((problem) => problem.file === sheet.file && problem.row === row);
    own.forEach((problem) => shown.add(problem));
    const isBad = (at) => own.some((problem) => problem.column === sheet.headings[at]);
    const marked = cells.map((text, at) => element("td", { className: isBad(at) ? "bad" : "" }, text));
    const why = (problem) => element("td", { colSpan: cells.length + 1 }, element("span", {}, `${problem.column}: ${sentence(problem)}`));
    return [[String(row), ...marked], ...own.map((problem) => element("tr", { className: "why" }, why(problem)))];
  });
  const caption = `${sheet.file}: ${sheet.rows.length.toLocaleString("en")} of ${sheet.row_count.toLocaleString("en")} row${sheet.row_count === 1 ? "" : "s"}`;
  return [element("p", { className: "caption" }, caption), columnsRead(sheet), table(sheet.file, ["Row", ...sheet.headings], rows, Infinity)];
}

export function showProblems(problems, sheets) {
  const shown = new Set();
  byId("rows").replaceChildren(...sheets.flatMap((sheet) => excerpt(sheet, problems, shown)));
  const others = problems.filter((problem) => !shown.has(problem));
  const lines = others.slice(0, MOST_LISTED).map(placed);
  if (others.length > MOST_LISTED) lines.push(`And ${others.length - MOST_LISTED} more.`);
  const count = `${problems.length.toLocaleString("en")} problem${problems.length > 1 ? "s" : ""} in the input.`;
  showWarning(problems.length && count + (shown.size ? " Bad rows are marked below." : ""), lines);
}

export function showWarning(text, lines = []) {
  const list = element("ul", {}, ...lines.map((line) => element("li", {}, line)));
  byId("problems").replaceChildren(text ? element("div", { className: "warning", role: "alert" }, element("strong", {}, text), list) : "");
}
