// Elements and controls. Text only ever becomes a text node, so a user's words are never markup.

/** `h("p.note", {title: "…"}, child, …)`. Children that are false or null are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  if (classes.length) element.className = classes.join(" ");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

let groups = 0;

/** Radio buttons in a strip, from [value, label] pairs. `show(value)` moves the mark. */
export function segments(legend, options, onPick) {
  const name = `group-${groups++}`;
  const inputs = options.map(([value]) =>
    h("input", { type: "radio", name, onchange: () => onPick(value) }));
  const strip = options.map(([, label], k) => h("label", inputs[k], h("span", label)));
  const element = h("fieldset.segments", h("legend", legend), h("div", strip));
  element.show = (value) => inputs.forEach((input, k) => (input.checked = options[k][0] === value));
  element.show(options[0][0]);
  return element;
}

export function dropdown(label, options, onPick) {
  const onchange = (event) => onPick(options[event.target.selectedIndex][0]);
  const select = h("select", { onchange, "aria-label": label },
    options.map(([, text]) => h("option", text)));
  const show = (value) => (select.selectedIndex = options.findIndex(([one]) => one === value));
  return Object.assign(h("label.dropdown", h("span", label), select), { show });
}

export function section(title, ...children) {
  const id = title.toLowerCase().replace(/\W+/g, "-");
  return h("section.chapter", { id }, h("h2", title), h(".blocks", children));
}

const resizers = new Map();
const observer = new ResizeObserver((entries) =>
  requestAnimationFrame(() => entries.forEach(({ target }) => {
    resizers.get(target)?.();
    if (target.isConnected) return;
    observer.unobserve(target);
    resizers.delete(target);
  })));

/** Call `draw` once the element has a size, and whenever that changes. */
export function onResize(element, draw, { height = false } = {}) {
  let drawn;
  resizers.set(element, () => {
    const size = `${element.clientWidth} ${height && element.clientHeight}`;
    if (element.clientWidth && size !== drawn) draw();
    drawn = size;
  });
  observer.observe(element);
}

export const resizeAll = () => resizers.forEach((resize) => resize());
export const onPaper = () => document.documentElement.classList.contains("paper");

// A browser does not wait for observers before it prints, so the page takes the paper's width first.
for (const [event, paper] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(event, () => {
    document.documentElement.classList.toggle("paper", paper);
    resizeAll();
  });
}
