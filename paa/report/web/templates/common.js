"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const element = (id) => document.getElementById(id);
const plotOptions = { displaylogo: false, responsive: true, modeBarButtonsToRemove: ["sendChartToCloud"] };

const bytesOf = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const unpack = (text) => new Int16Array(bytesOf(text).buffer);

// Returns the numbers that `scaled` in packing.py packed.
function unscale({ bytes, step, text }) {
  const integers = bytes === 1 ? new Int8Array(bytesOf(text).buffer) : unpack(text);
  return Array.from(integers, (integer) => integer * step);
}

// Gives a menu new options. It keeps its choice, and a menu that had none takes `first`.
function fillMenu(menu, names, first = 0) {
  const chosen = menu.selectedIndex < 0 ? first : menu.selectedIndex;
  menu.replaceChildren(...names.map((name) => new Option(name)));
  menu.selectedIndex = Math.min(chosen, names.length - 1);
}

function componentName(method, k) {
  return `Component ${k + 1}, ${(100 * data.scores.shares[method][k]).toFixed(1)}%`;
}

// Methods differ in their shares of variance, so the menu is rewritten for each.
function listComponents(menu, method, count, first) {
  fillMenu(menu, Array.from({ length: count }, (_, k) => componentName(method, k)), first);
}

// Points a viewer's links at the figure with this name, or hides them if there is none.
function linkFigure(viewer, figure) {
  const links = element(`${viewer}-figure`);
  links.hidden = !figure;
  for (const link of links.querySelectorAll("a")) link.href = `${data.figures}/${encodeURIComponent(figure)}.${link.textContent.toLowerCase()}`;
}

// A link to something that is folded away unfolds it.
for (const link of document.querySelectorAll('a[href^="#"]')) {
  link.addEventListener("click", () => element(link.hash.slice(1)).closest("details")?.setAttribute("open", ""));
}

// A browser would otherwise restore the controls after Back, and not what they had drawn.
for (const control of document.querySelectorAll("select, input")) control.autocomplete = "off";

// On a phone each row of a table becomes a card, whose cells need their titles.
for (const table of document.querySelectorAll(".scroll table")) {
  const titles = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  for (const row of table.tBodies[0].rows) [...row.cells].forEach((cell, c) => { cell.dataset.title = titles[c]; });
}
