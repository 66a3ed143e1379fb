// The site as three.js meshes. x is east, y north and z up.

import { SITE, rgb } from "colors";
import { moduleCorners, site, sunAtlas } from "site";

const FOOT = [0.8, 0.8, 0.83];
const linear = Array.from({ length: 256 }, (_, value) =>
  new THREE.Color().setRGB(value / 255, 0, 0, THREE.SRGBColorSpace).r);

/** Collects triangles. */
class Mesher {
  points = [];
  triangles = [];

  get count() {
    return this.points.length / 3;
  }

  quad(corners) {
    const at = this.count;
    for (const corner of corners) this.points.push(corner[0], corner[1], corner[2]);
    this.triangles.push(at, at + 1, at + 2, at, at + 2, at + 3);
  }

  polygon(rings) {
    const at = this.count;
    const [shell, ...holes] = rings.map((ring) => ring.map(([x, y]) => new THREE.Vector2(x, y)));
    const triangles = THREE.ShapeUtils.triangulateShape(shell, holes);
    // That call drops a ring's last point if it repeats the first.
    [shell, ...holes].forEach((ring, k) => ring.forEach((_, i) => this.points.push(...rings[k][i])));
    for (const [a, b, c] of triangles) this.triangles.push(at + a, at + b, at + c);
  }

  wall([ax, ay, az], [bx, by, bz], bottom, above = 0) {
    this.quad([[ax, ay, bottom], [bx, by, bottom], [bx, by, bz + above], [ax, ay, az + above]]);
  }

  /** `lift` pulls it towards the camera, over whatever lies in the same plane. */
  mesh({ lift = 0, ...look }) {
    const geometry = new THREE.BufferGeometry().setIndex(new THREE.Uint32BufferAttribute(this.triangles, 1));
    geometry.setAttribute("position", new THREE.Float32BufferAttribute(this.points, 3));
    if (look.vertexColors) geometry.setAttribute("color", new THREE.Float32BufferAttribute(this.points.length, 3));
    const offset = { polygonOffset: true, polygonOffsetFactor: 1 - lift / 4, polygonOffsetUnits: 8 - 2 * lift };
    // Colours that stand for values are not lit, so that they match their key.
    const material = look.color || look.map
      ? new THREE.MeshBasicMaterial({ side: THREE.DoubleSide, ...offset, ...look })
      : new THREE.MeshLambertMaterial({ side: THREE.DoubleSide, flatShading: true, ...offset, ...look });
    const mesh = new THREE.Mesh(geometry, material);
    mesh.castShadow = mesh.receiveShadow = Boolean(look.vertexColors);
    return mesh;
  }
}

function paint(mesh, from, to, color) {
  const attribute = mesh.geometry.attributes.color;
  const [r, g, b] = rgb(color);
  for (let k = from; k < to; k++) attribute.setXYZ(k, linear[r], linear[g], linear[b]);
  attribute.needsUpdate = true;
}

/** Walls darken towards their foot, as they do under a real sky. That sets them off the ground. */
function paintWalls(mesh, from, to, color) {
  paint(mesh, from, to, color);
  const { array } = mesh.geometry.attributes.color;
  for (let wall = from; wall < to; wall += 4) for (let k = 0; k < 6; k++) array[3 * wall + k] *= FOOT[k % 3];
}

const sides = (rings) => rings.flatMap((ring) => ring.map((from, k) => [from, ring[(k + 1) % ring.length]]));

/** Roofs and walls. `paint(palette)` colours them, and `ownerAt(vertex)` names a building. */
export function solidsMesh() {
  const mesher = new Mesher();
  const spans = site.solids.map((solid) => {
    const top = mesher.count;
    mesher.polygon(solid.rings);
    const walls = mesher.count;
    for (const [from, to] of sides(solid.rings)) mesher.wall(from, to, solid.bottom, solid.parapet);
    return { solid, top, walls, end: mesher.count };
  });
  const screens = mesher.count;
  for (const [from, to] of site.screens) mesher.wall(from, to, 0);
  const mesh = mesher.mesh({ vertexColors: true });
  paintWalls(mesh, screens, mesher.count, SITE.context);
  mesh.paint = (palette) => spans.forEach(({ solid, top, walls, end }) => {
    paint(mesh, top, walls, palette.solid(solid, false));
    paintWalls(mesh, walls, end, palette.solid(solid, true));
  });
  mesh.ownerAt = (vertex) => spans.find(({ end }) => vertex < end)?.solid.owner ?? -1;
  return mesh;
}

export function edgeLines() {
  return [[true, 0.16], [false, 0.42]].map(([isContext, strength]) => {
    const solids = site.solids.filter((solid) => (solid.kind === "context") === isContext);
    const points = solids.flatMap((solid) => sides(solid.rings)).flat(2);
    const geometry = new THREE.BufferGeometry().setAttribute("position", new THREE.Float32BufferAttribute(points, 3));
    const material = new THREE.LineBasicMaterial({ color: SITE.edge, transparent: true });
    return Object.assign(new THREE.LineSegments(geometry, material), { strength });
  });
}

export function modulesMesh() {
  const mesher = new Mesher();
  for (let k = 0; k < site.moduleCount; k++) mesher.quad(moduleCorners(k));
  const mesh = mesher.mesh({ vertexColors: true, lift: 5 });
  const lit = mesh.material;
  const unlit = new THREE.MeshBasicMaterial({ side: THREE.DoubleSide, vertexColors: true });
  mesh.paint = (palette) => {
    mesh.visible = Boolean(palette.module);
    mesh.material = palette.modulesShowValues ? unlit : lit;
    if (mesh.visible) for (let k = 0; k < site.moduleCount; k++) paint(mesh, 4 * k, 4 * k + 4, palette.module(k));
  };
  return mesh;
}

export function zoneMeshes() {
  return site.zones().map(({ color, polygons }, order) => {
    const mesher = new Mesher();
    for (const rings of polygons) mesher.polygon(rings.map((ring) => ring.map(([x, y, z]) => [x, y, z + 0.02])));
    // They write no depth, so where they overlap the last one drawn wins.
    return Object.assign(mesher.mesh({ color, lift: 2, depthWrite: false }), { renderOrder: order + 1 });
  });
}

export function sunHoursMeshes() {
  const { canvas, tiles } = sunAtlas();
  const [mesher, uv] = [new Mesher(), []];
  site.roofs.forEach(({ rings }, k) => {
    const [from, toCanvas] = [mesher.count, tiles[k].toSite.inverse()];
    mesher.polygon(rings);
    for (let at = from; at < mesher.count; at++) {
      const { x, y } = toCanvas.transformPoint({ x: mesher.points[3 * at], y: mesher.points[3 * at + 1] });
      uv.push(x / canvas.width, 1 - y / canvas.height);
    }
  });
  const map = Object.assign(new THREE.CanvasTexture(canvas), {
    colorSpace: THREE.SRGBColorSpace, generateMipmaps: false, minFilter: THREE.LinearFilter,
  });
  const mesh = mesher.mesh({ map, lift: 2 });
  mesh.geometry.setAttribute("uv", new THREE.Float32BufferAttribute(uv, 2));
  return [mesh];
}
