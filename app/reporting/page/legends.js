// Keys to colours, and the scale bar.

import { h } from "dom";
import { number } from "format";

/** From [name, colour, shape] triples. */
export const swatches = (entries) => h("ul.swatches", entries.map(([name, color, shape = "bar"]) =>
  h("li", h(`i.${shape}`, { style: `color: ${color}` }), name)));

export function gradient(title, color, label = number) {
  const bar = h("i", { style: `background: linear-gradient(to right, ${color.steps.join()})` });
  const [low, high] = color.domain.map((value, end) =>
    h("span", color.domain.clipped?.[end] && `${"≤≥"[end]} `, label(value)));
  return h(".gradient", h("span", title), h("div", low, bar, high));
}

/** A bar of a round length. `show(pixels per metre)` sizes it. */
export function scaleBar() {
  const element = h(".scale");
  element.show = (pixelsPerMetre) => {
    const most = 110 / pixelsPerMetre;
    const power = 10 ** Math.floor(Math.log10(most));
    const metres = power * ([5, 2].find((step) => step * power <= most) ?? 1);
    element.style.width = `${metres * pixelsPerMetre}px`;
    element.textContent = metres >= 1000 ? `${metres / 1000} km` : `${number(metres)} m`;
  };
  return element;
}

export const northArrow = () => h("span.north", { role: "img", "aria-label": "North" }, "N");
