// A table that sorts and turns pages.

import { fill, h, onPaper, onResize } from "dom";
import { extent, fixed, known, number, percent, splitTitle } from "format";

const [SCREEN_ROWS, PAPER_ROWS] = [12, 30];
const collator = new Intl.Collator("en", { numeric: true });

/** A column whose numbers all get the same decimals. */
export function column(title, values, more) {
  const [name, unit] = splitTitle(title);
  // A column with a unit is one of figures even if none exists, as where no plan pays back.
  const numeric = (unit !== "" || values.some((value) => typeof value === "number")) &&
    !values.some((value) => typeof value === "string" || typeof value === "boolean");
  const largest = extent(Array.from(values, Math.abs))[1];
  const whole = values.every((value) => !known(value) || Number.isInteger(value));
  const decimals = whole || largest >= 1000 ? 0 : largest >= 10 ? 1 : largest >= 1 ? 2 : 3;
  const word = (value) => (typeof value === "boolean" ? (value ? "Yes" : "No")
    : typeof value === "number" ? number(value) : value ?? "");
  const text = !numeric ? word : unit === "%" ? percent : (value) => fixed(value, decimals);
  return { name, unit: unit === "%" ? "" : unit, values, numeric, text, ...more };
}

function comparing({ values, numeric }, direction) {
  if (!numeric) return (a, b) => direction * collator.compare(values[a] ?? "", values[b] ?? "");
  return (a, b) => known(values[b]) - known(values[a]) || direction * (values[a] - values[b]) || 0;
}

/** `show(rows)` picks the rows. With `onPick`, each row's first cell is a button. */
export function table(label, columns, { sortBy, onPick, isCurrent, mark } = {}) {
  let rows = Array.from(columns[0]?.values ?? [], (_, row) => row);
  let [sorted, direction, page] = [sortBy, -1, 0];
  const heads = columns.map((one) => h(one.numeric ? "th.number" : "th", { scope: "col" },
    h("button", { onclick: () => sort(one) }, one.name, h("small", one.unit))));
  const [body, place] = [h("tbody"), h("span", { "aria-live": "polite" })];
  const [back, on] = [["Previous", -1], ["Next", 1]].map(([name, step]) =>
    h("button", { onclick: () => { page += step; draw(); } }, name));
  const pager = h(".pager", place, back, on);
  const element = h("div", h(".scroller", { tabindex: 0, role: "region", "aria-label": label },
    h("table", h("thead", h("tr", heads)), body)), pager);

  function sort(one) {
    direction = one === sorted ? -direction : one.numeric ? -1 : 1;
    [sorted, page] = [one, 0];
    draw();
  }

  function line(row) {
    const cells = columns.map(({ numeric, text, values }, k) => {
      const content = text(values[row]);
      if (k || !onPick) return h(numeric ? "td.number" : "td", content);
      return h("td", h("button", { "data-row": row }, mark?.(row), content));
    });
    const onclick = () => onPick?.(row);
    return h(onPick ? "tr.pickable" : "tr", { onclick, "aria-current": isCurrent?.(row) }, cells);
  }

  function draw() {
    const size = onPaper() ? PAPER_ROWS : rows.length <= 16 ? 16 : SCREEN_ROWS;
    const first = onPaper() ? 0 : page * size;
    const order = sorted ? [...rows].sort(comparing(sorted, direction)) : rows;
    const shown = order.slice(first, first + size);
    const focused = body.contains(document.activeElement) && document.activeElement.dataset.row;
    fill(body, shown.map(line));
    if (focused) body.querySelector(`[data-row="${focused}"]`)?.focus();
    const way = direction > 0 ? "ascending" : "descending";
    heads.forEach((head, k) => head.setAttribute("aria-sort", columns[k] === sorted ? way : "none"));
    place.textContent = rows.length
      ? `${fixed(first + 1)}–${fixed(first + shown.length)} of ${fixed(rows.length)}` : "Nothing to list";
    pager.hidden = rows.length > 0 && rows.length <= size;
    [back.disabled, on.disabled] = [!page, first + size >= rows.length];
  }

  element.show = (next) => {
    [rows, page] = [next, 0];
    draw();
  };
  onResize(element, draw);
  return element;
}
