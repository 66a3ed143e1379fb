// A flat plan on a plain canvas: the small map beside the front, and the view without WebGL.

import { SITE } from "colors";
import { extent } from "format";
import { moduleCorners, site, sunAtlas } from "site";

const KEY_PIXELS = 44;

function pathOf(rings, path = new Path2D()) {
  for (const ring of rings) {
    [...ring, ring[0]].forEach(([x, y], k) => (k ? path.lineTo(x, y) : path.moveTo(x, y)));
  }
  return path;
}

/** It has the methods of `view3d`, less the sun and the turning. */
export function view2d(canvas, onMove) {
  const pen = canvas.getContext("2d");
  const solids = site.solids.map((solid) => ({ ...solid, path: pathOf(solid.rings) }));
  const ofKind = (kind) => solids.filter((solid) => solid.kind === kind);
  const [xs, ys] = [0, 1].map((axis) => extent(site.outline.map((point) => point[axis])));
  let [palette, centre, scale, zones, modules] = [];

  function fillPath(path, color) {
    pen.fillStyle = color;
    pen.fill(path, "evenodd");
  }

  function drawSolids(kind, edge) {
    pen.strokeStyle = SITE.edge + edge;
    for (const solid of ofKind(kind)) {
      fillPath(solid.path, palette.solid(solid, false));
      pen.stroke(solid.path);
    }
  }

  function drawSunHours() {
    const { canvas: image, tiles } = sunAtlas();
    ofKind("roof").forEach(({ path }, k) => {
      const { x, y, width, height, toSite: { a, b, c, d, e, f } } = tiles[k];
      const box = [x - 1, y - 1, width + 2, height + 2];
      pen.save();
      pen.clip(path, "evenodd");
      pen.transform(a, b, c, d, e, f);
      pen.drawImage(image, ...box, ...box);
      pen.restore();
    });
  }

  function drawZones() {
    zones ??= site.zones().flatMap(({ color, polygons }) => polygons.map((rings) => [pathOf(rings), color]));
    for (const [path, color] of zones) fillPath(path, color);
  }

  /** Neighbours of one colour share a path. */
  function modulePaths() {
    const runs = [];
    for (let k = 0; k < site.moduleCount; k++) {
      const color = palette.module(k);
      if (k % 64 === 0 || runs.at(-1)[1] !== color) runs.push([new Path2D(), color]);
      pathOf([moduleCorners(k)], runs.at(-1)[0]);
    }
    return runs;
  }

  function draw() {
    if (!palette || !scale) return;
    const ratio = canvas.width / canvas.clientWidth;
    pen.resetTransform();
    pen.fillStyle = SITE.ground;
    pen.fillRect(0, 0, canvas.width, canvas.height);
    const size = scale * ratio;
    pen.setTransform(size, 0, 0, -size, canvas.width / 2 - size * centre[0], canvas.height / 2 + size * centre[1]);
    pen.lineWidth = Math.min(0.7 / scale, 1);
    drawSolids("context", "22");
    drawSolids("roof", "88");
    ({ zones: drawZones, sun: drawSunHours })[palette.roofs]?.();
    drawSolids("obstacle", "44");
    if (palette.module) for (const [path, color] of (modules ??= modulePaths())) fillPath(path, color);
    onMove(scale, 0);
  }

  function reset() {
    scale = 0.9 * Math.min(canvas.clientWidth / (xs[1] - xs[0]), (canvas.clientHeight - KEY_PIXELS) / (ys[1] - ys[0]));
    centre = [(xs[0] + xs[1]) / 2, (ys[0] + ys[1] - KEY_PIXELS / scale) / 2];
    draw();
  }

  function pan(right, down) {
    centre = [centre[0] + right / scale, centre[1] - down / scale];
    draw();
  }

  canvas.addEventListener("pointermove", (event) => event.buttons && pan(-event.movementX, -event.movementY));
  return {
    reset,
    resize() {
      Object.assign(canvas, { width: 2 * canvas.clientWidth, height: 2 * canvas.clientHeight });
      reset();
    },
    paint(next) {
      [palette, modules] = [next, null];
      draw();
    },
    zoom(factor) {
      scale *= factor;
      draw();
    },
    nudge: (right, up) => pan(40 * right, -40 * up),
    buildingAt(x, y) {
      const ratio = canvas.width / canvas.clientWidth;
      return ofKind("roof").find(({ path }) => pen.isPointInPath(path, x * ratio, y * ratio, "evenodd"))?.owner ?? -1;
    },
  };
}
