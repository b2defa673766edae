"use strict";
const filter = document.getElementById("filter");
const boxes = [...document.querySelectorAll("nav [type=checkbox]")];
const groups = [...document.querySelectorAll("details")].map((element) => ({
  element,
  path: element.querySelector("code").textContent.toLowerCase(),
  rows: [...element.querySelectorAll("article")].map((row) => ({
    row,
    text: row.textContent.toLowerCase(),
  })),
}));
const total = groups.reduce((sum, group) => sum + group.rows.length, 0);

function apply() {
  const wanted = filter.value.toLowerCase();
  const ops = new Set(boxes.filter((box) => box.checked).map((box) => box.value));
  let shown = 0;
  for (const { element, path, rows } of groups) {
    const before = shown;
    for (const { row, text } of rows) {
      const visible = ops.has(row.dataset.op) && (text.includes(wanted) || path.includes(wanted));
      if (row.hidden === visible) row.hidden = !visible;
      shown += visible;
    }
    element.hidden = shown === before;
  }
  if (shown < total && shown <= 200) unfold(true);
  document.getElementById("count").value = shown < total ? `${shown} of ${total} match` : "";
}

function unfold(open) {
  for (const { element } of groups) if (!element.hidden || !open) element.open = open;
}

document.querySelector("nav").addEventListener("input", apply);
document.getElementById("unfold").addEventListener("click", () => unfold(true));
document.getElementById("fold").addEventListener("click", () => unfold(false));
