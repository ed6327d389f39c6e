"use strict";

const SCREENFUL = 50;
const MOST_PRINTED = 2000;
const CRAMPED_ROW_PX = 66;
const PRINTED_CHART = { width: 675, height: 330 };

const dataIn = (element) => JSON.parse(element.querySelector(":scope > script").textContent);

const isPhone = matchMedia("screen and (max-width: 640px)");

function fitTable(table) {
  table.classList.remove("cards");
  if (!isPhone.matches) return;
  const isCramped = table.tHead.rows[0].cells.length > 2 && table.tBodies[0].offsetHeight > CRAMPED_ROW_PX * table.tBodies[0].rows.length;
  if (!isCramped && table.offsetWidth <= table.parentElement.clientWidth) return;
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  for (const cell of table.querySelectorAll("td")) cell.dataset.heading = headings[cell.cellIndex];
  table.classList.add("cards");
}

function drawChart(chart) {
  if (chart.dataset.drawn || chart.closest("details:not([open])")) return;
  chart.dataset.drawn = "yes";
  const { data, layout } = dataIn(chart.parentElement);
  if (isPhone.matches) layout.annotations = []; // They would be cut off, and the figures stand just above the chart.
  if (isPhone.matches && data[0]?.orientation === "h") chart.style.minHeight = `${140 + 52 * data[0].y.length}px`;
  const buttons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  Plotly.newPlot(chart, data, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
}

function sizeCharts(size) {
  for (const chart of document.querySelectorAll(".chart[data-drawn]")) Plotly.relayout(chart, size);
}

function setUpSearch(box) {
  const columns = dataIn(box);
  const total = columns[0].codes.length;
  const folded = columns.map((column) => column.texts.map((text) => text.toLowerCase()));
  const [input, previous, next] = box.querySelectorAll("input, button");
  let matches = [];
  let first = 0;

  function filter() {
    matches = Array.from({ length: total }, (_, row) => row);
    for (const word of input.value.toLowerCase().split(/\s+/).filter(Boolean)) {
      const hits = folded.map((texts) => texts.map((text) => text.includes(word)));
      matches = matches.filter((row) => columns.some((column, at) => hits[at][column.codes[row]]));
    }
    show(0);
  }

  function show(from, count = SCREENFUL) {
    const rows = matches.slice(from, from + count).map((row) => {
      const line = document.createElement("tr");
      for (const column of columns) {
        const cell = line.insertCell();
        cell.className = column.numeric ? "number" : "words";
        cell.textContent = column.texts[column.codes[row]];
      }
      return line;
    });
    if (count === SCREENFUL) first = from;
    box.querySelector("tbody").replaceChildren(...rows);
    fitTable(box.querySelector("table"));
    const [start, end, found] = [from + 1, from + rows.length, matches.length].map((n) => n.toLocaleString("en"));
    box.querySelector(".count").textContent = rows.length ? `Rows ${start} to ${end} of ${found}` : "No rows match.";
    previous.disabled = from === 0;
    next.disabled = from + count >= matches.length;
  }

  input.addEventListener("input", filter);
  previous.addEventListener("click", () => show(first - SCREENFUL));
  next.addEventListener("click", () => show(first + SCREENFUL));
  addEventListener("beforeprint", () => show(0, MOST_PRINTED));
  addEventListener("afterprint", () => show(first));
  filter();
}

const drawCharts = () => document.querySelectorAll(".chart").forEach(drawChart);
const fitTables = () => document.querySelectorAll("table").forEach(fitTable);
fitTables();
drawCharts();
isPhone.addEventListener("change", fitTables);
document.addEventListener("toggle", fitTables, true);
document.addEventListener("toggle", drawCharts, true);
document.querySelectorAll(".search").forEach(setUpSearch);
addEventListener("beforeprint", () => sizeCharts(PRINTED_CHART));
addEventListener("afterprint", () => sizeCharts({ width: null, height: null, autosize: true }));
