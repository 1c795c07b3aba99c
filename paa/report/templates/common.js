"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const element = (id) => document.getElementById(id);
const plotOptions = { displaylogo: false, responsive: true, modeBarButtonsToRemove: ["sendChartToCloud"] };

function componentName(method, k) {
  return `Mode ${k + 1}, ${(100 * data.scores.shares[method][k]).toFixed(1)}%`;
}

// Methods differ in their shares of variance, so the menu is rewritten and keeps its choice.
function listComponents(menu, method, count, first) {
  const chosen = menu.selectedIndex < 0 ? first : menu.selectedIndex;
  menu.replaceChildren(...Array.from({ length: count }, (_, k) => new Option(componentName(method, k))));
  menu.selectedIndex = Math.min(chosen, count - 1);
}

// A link to something that is folded away unfolds it.
for (const link of document.querySelectorAll('a[href="#control"]')) {
  link.addEventListener("click", () => { element("control").open = true; });
}
