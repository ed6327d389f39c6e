// Builds elements. Text is only ever added as text, so a name in a file cannot become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** On a phone, a table that is too wide shows each row as a card. */
function fit(frame) {
  frame.firstChild.classList.remove("cards");
  frame.firstChild.classList.toggle("cards", innerWidth <= 640 && frame.firstChild.offsetWidth > frame.clientWidth);
}

const resizing = new ResizeObserver((entries) => requestAnimationFrame(() => entries.forEach(({ target }) => fit(target))));

export function table(label, headings, rows, wordColumns = 1) {
  const side = (at) => (at < wordColumns ? "words" : "number");
  const head = element("tr", {}, ...headings.map((text, at) => element("th", { scope: "col", className: side(at) }, text)));
  const cell = (content, at) => (content.cellIndex === undefined ? element("td", { className: side(at) }, content) : content);
  const lines = rows.map((row) => (Array.isArray(row) ? element("tr", {}, ...row.map(cell)) : row));
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, ...lines));
  for (const each of whole.querySelectorAll("td")) each.dataset.heading = headings[each.cellIndex];
  const frame = element("div", { className: "scroll", tabIndex: 0, role: "group", ariaLabel: label }, whole);
  resizing.observe(frame);
  return frame;
}
