// The 3D view. Its projection is parallel, so that one scale bar holds across the picture.

import { SITE } from "colors";
import { summary } from "data";
import { extent } from "format";
import { edgeLines, modulesMesh, solidsMesh, sunHoursMeshes, zoneMeshes } from "meshes";
import { site } from "site";

const OVERLAYS = { zones: zoneMeshes, sun: sunHoursMeshes };
const vector = (point) => new THREE.Vector3(...point);

/** Null without WebGL. `onMove(pixels per metre, north's angle on screen)` follows the camera. */
export function view3d(canvas, onMove) {
  const context = canvas.getContext("webgl2", { antialias: true, preserveDrawingBuffer: true });
  if (!context) return null;
  const renderer = new THREE.WebGLRenderer({ canvas, context });
  renderer.shadowMap.enabled = true;

  const [solids, modules, edges] = [solidsMesh(), modulesMesh(), edgeLines()];
  solids.geometry.computeBoundingSphere();
  const { center, radius } = solids.geometry.boundingSphere;
  const reach = 2 * (center.length() + Math.max(radius, 20));
  const ground = new THREE.Mesh(new THREE.PlaneGeometry(20 * reach, 20 * reach),
    new THREE.MeshLambertMaterial({ color: SITE.ground, depthWrite: false }));
  Object.assign(ground, { receiveShadow: true, renderOrder: -1 });
  const sky = new THREE.HemisphereLight("#f1f5ff", "#f4f2f0", 2.3);
  sky.position.set(0, 0, 1);
  const sun = Object.assign(new THREE.DirectionalLight("#fff3dc"), { castShadow: true });
  const shadowSize = Math.min(4096, renderer.capabilities.maxTextureSize / 4);
  sun.shadow.radius = 1.6;
  sun.shadow.mapSize.set(shadowSize, shadowSize);
  const scene = new THREE.Scene().add(ground, solids, modules, ...edges, sky, sun, sun.target);
  scene.background = new THREE.Color(SITE.ground);
  const overlays = {};

  const camera = new THREE.OrthographicCamera(-1, 1, 1, -1, -2 * reach, 4 * reach);
  camera.up.set(0, 0, 1);
  const controls = Object.assign(new THREE.OrbitControls(camera, canvas), {
    zoomToCursor: true, screenSpacePanning: false, minZoom: 0.3, maxZoom: reach / 8,
  });
  let [towardsSun, pending, isPlan, moved] = [vector([0, 0, 1]), false, false, false];

  /** The shadow map covers only what is in view, so shadows sharpen as the reader zooms in. */
  function aimSun() {
    const slant = Math.max(0.3, Math.cos(controls.getPolarAngle()));
    const half = Math.min(reach, Math.hypot(camera.right, camera.top / slant) / camera.zoom + 20);
    sun.target.position.copy(controls.target);
    sun.position.copy(controls.target).addScaledVector(towardsSun, reach);
    Object.assign(sun.shadow.camera, { left: -half, right: half, top: half, bottom: -half, near: 0, far: 2 * reach });
    sun.shadow.camera.updateProjectionMatrix();
    const texel = (2 * half) / shadowSize;
    sun.shadow.bias = -(0.05 + 3 * texel / Math.max(0.25, towardsSun.z)) / (2 * reach);
  }

  function render() {
    pending = false;
    const pixelsPerMetre = (canvas.clientWidth * camera.zoom) / (2 * camera.right);
    // From afar, full outlines would grey out the roofs.
    for (const { material, strength } of edges) material.opacity = strength * Math.min(1, pixelsPerMetre / 2);
    aimSun();
    renderer.render(scene, camera);
    onMove(pixelsPerMetre, controls.getAzimuthalAngle());
  }

  function redraw() {
    if (!pending) requestAnimationFrame(() => pending && render());
    pending = true;
  }

  /** Centre the study's buildings, as seen from the camera's direction, and fill the view. */
  function fit() {
    camera.updateMatrixWorld();
    const seen = site.outline.flatMap(([x, y, z]) =>
      [z, 0].map((height) => vector([x, y, height]).applyMatrix4(camera.matrixWorldInverse)));
    const [xs, ys] = ["x", "y"].map((axis) => extent(seen.map((point) => point[axis])));
    const aspect = canvas.clientWidth / canvas.clientHeight;
    const half = 0.54 * Math.max((xs[1] - xs[0]) / aspect, (ys[1] - ys[0]) * 1.15, 28);
    Object.assign(camera, { left: -half * aspect, right: half * aspect, top: half, bottom: -half, zoom: 1 });
    const forwards = camera.getWorldDirection(vector([0, 0, 0]));
    const middle = vector([(xs[0] + xs[1]) / 2, (ys[0] + ys[1]) / 2, 0]).applyMatrix4(camera.matrixWorld);
    controls.target.copy(middle).addScaledVector(forwards, -middle.z / forwards.z);
    camera.position.copy(controls.target).addScaledVector(forwards, -reach);
  }

  function update() {
    camera.updateProjectionMatrix();
    controls.update();
    redraw();
  }

  function reset() {
    const side = summary.site.latitude < 0 ? -1 : 1;
    const from = isPlan ? [0, -1e-4, 1] : [0.34 * side, -0.66 * side, 0.7];
    Object.assign(controls, { maxPolarAngle: 1.35, enableRotate: !isPlan });
    controls.mouseButtons.LEFT = isPlan ? THREE.MOUSE.PAN : THREE.MOUSE.ROTATE;
    controls.touches.ONE = isPlan ? THREE.TOUCH.PAN : THREE.TOUCH.ROTATE;
    camera.position.copy(controls.target).addScaledVector(vector(from), reach);
    controls.update();
    fit();
    moved = false;
    update();
  }

  controls.addEventListener("change", redraw);
  controls.addEventListener("start", () => (moved = true));
  canvas.addEventListener("webglcontextrestored", redraw);
  // An upward or downward swipe scrolls the page.
  canvas.style.touchAction = "pan-y";

  return {
    reset,
    resize() {
      renderer.setPixelRatio(Math.min(2, Math.max(devicePixelRatio, 1.5)));
      renderer.setSize(canvas.clientWidth, canvas.clientHeight, false);
      camera.right = (camera.top * canvas.clientWidth) / canvas.clientHeight;
      camera.left = -camera.right;
      (moved ? update : reset)();
      render();
    },
    paint(palette) {
      solids.paint(palette);
      modules.paint(palette);
      if (palette.roofs in OVERLAYS && !overlays[palette.roofs]) {
        scene.add((overlays[palette.roofs] = new THREE.Group().add(...OVERLAYS[palette.roofs]())));
      }
      for (const [name, group] of Object.entries(overlays)) group.visible = name === palette.roofs;
      redraw();
    },
    setPlanView(on) {
      isPlan = on;
      reset();
    },
    setSun(direction) {
      towardsSun = vector(direction);
      // Level roofs stay about as bright all day, so that shadows show at a low sun too.
      sun.intensity = towardsSun.z > 0 ? 1.0 / Math.max(towardsSun.z, 0.55) : 0;
      redraw();
    },
    zoom(factor) {
      camera.zoom = Math.min(controls.maxZoom, Math.max(controls.minZoom, camera.zoom * factor));
      moved = true;
      update();
    },
    /** An arrow key: it turns the 3D view, and moves the plan or with `shift`. */
    nudge(right, up, shift) {
      moved = true;
      if (isPlan || shift) return controls.pan(-40 * right, 40 * up);
      controls.rotateLeft(right * 0.15);
      controls.rotateUp(up * 0.1);
    },
    /** The row of the building at a pixel, or -1. */
    buildingAt(x, y) {
      const caster = new THREE.Raycaster();
      caster.setFromCamera({ x: (2 * x) / canvas.clientWidth - 1, y: 1 - (2 * y) / canvas.clientHeight }, camera);
      caster.ray.origin.addScaledVector(caster.ray.direction, -2 * reach);
      const [hit] = caster.intersectObject(solids);
      return hit ? solids.ownerAt(hit.face.a) : -1;
    },
  };
}
