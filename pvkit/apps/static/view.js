// Draws the site with a depth buffer of its own. That orders crossing faces exactly, tells which
// face is under the pointer, and needs no WebGL, which remote desktops often lack.
const SHADOW_PIXELS = 1600;
const COPLANAR_M = 0.003;
const SKY = [240, 246, 251];
const MODULE_BACK = [200, 200, 200];
const HELP =
  "Drag or use the arrow keys to turn, with Shift to move. Scroll or press + and − to zoom. " +
  "Click a module, or press N and P for the next and previous one.";

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
const typed = (Kind, view) =>
  new Kind(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
const anglesOf = ([x, y, z]) => ({
  azimuth: (Math.atan2(x, y) * 180) / Math.PI,
  elevation: (Math.asin(z) * 180) / Math.PI,
});

// A parallel projection from a compass direction; `scale` is in pixels per metre.
function camera({ azimuth, elevation, target = [0, 0, 0] }, scale, width, height) {
  const [a, e] = [azimuth, elevation].map((degrees) => (degrees * Math.PI) / 180);
  const right = [-Math.cos(a), Math.sin(a), 0];
  const up = [-Math.sin(a) * Math.sin(e), -Math.cos(a) * Math.sin(e), Math.cos(e)];
  const toward = [Math.sin(a) * Math.cos(e), Math.cos(a) * Math.cos(e), Math.sin(e)];
  const x0 = width / 2 - scale * dot(target, right);
  const y0 = height / 2 + scale * dot(target, up);
  return { right, up, toward, scale, width, height, x0, y0 };
}

function readScene(data) {
  const corners = typed(Float32Array, data.corners);
  const count = corners.length / 12;
  const planes = new Float64Array(4 * count); // unit normal, and distance from the origin
  const partOf = new Int32Array(count);
  let start = 0;
  data.parts.forEach((part, index) => partOf.fill(index, start, (start += part.faces)));
  let reach = 0;
  for (let face = 0; face < count; face++) {
    const c = corners.subarray(12 * face, 12 * face + 12);
    const a = [c[6] - c[0], c[7] - c[1], c[8] - c[2]];
    const b = [c[9] - c[3], c[10] - c[4], c[11] - c[5]];
    const n = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
    const size = Math.hypot(...n) || 1;
    planes.set([...n, dot(n, c)].map((value) => value / size), 4 * face);
    for (let at = 0; at < 12; at += 3) reach = Math.max(reach, Math.hypot(c[at], c[at + 1], c[at + 2]));
  }
  const colours = data.parts.map((part) => rgb(part.colour));
  return { ...data, corners, count, planes, partOf, colours, reach, modules: data.parts[0].faces };
}

const facing = (planes, face, v) =>
  planes[4 * face] * v[0] + planes[4 * face + 1] * v[1] + planes[4 * face + 2] * v[2];

// For each pixel the nearest face (or -1) and how near it is.
function rasterise({ corners, planes, count }, view, wanted = () => true) {
  const { right, up, toward, scale, width, height, x0, y0 } = view;
  const faces = new Int32Array(width * height).fill(-1);
  const depths = new Float32Array(width * height).fill(-Infinity);
  const [xs, ys] = [new Float64Array(4), new Float64Array(4)];
  for (let face = 0; face < count; face++) {
    const frontal = facing(planes, face, toward);
    if (Math.abs(frontal) < 1e-4 || !wanted(face)) continue;
    for (let k = 0, at = 12 * face; k < 4; k++, at += 3) {
      xs[k] = x0 + scale * (corners[at] * right[0] + corners[at + 1] * right[1]);
      ys[k] = y0 - scale * (corners[at] * up[0] + corners[at + 1] * up[1] + corners[at + 2] * up[2]);
    }
    const perX = -facing(planes, face, right) / frontal / scale;
    const perY = facing(planes, face, up) / frontal / scale;
    const atOrigin = planes[4 * face + 3] / frontal - perX * x0 - perY * y0;
    const last = Math.min(Math.max(ys[0], ys[1], ys[2], ys[3]), height - 1);
    for (let y = Math.max(Math.ceil(Math.min(ys[0], ys[1], ys[2], ys[3])), 0); y <= last; y++) {
      let from = Infinity;
      let to = -Infinity;
      for (let k = 0, j = 3; k < 4; j = k++) {
        if (ys[k] <= y === ys[j] <= y) continue;
        const x = xs[k] + ((y - ys[k]) * (xs[j] - xs[k])) / (ys[j] - ys[k]);
        from = Math.min(from, x);
        to = Math.max(to, x);
      }
      to = Math.min(to + 1e-6, width - 1);
      for (let x = Math.max(Math.ceil(from - 1e-6), 0); x <= to; x++) {
        const depth = atOrigin + perX * x + perY * y;
        const pixel = y * width + x;
        if (depth > depths[pixel] + COPLANAR_M) {
          depths[pixel] = depth;
          faces[pixel] = face;
        }
      }
    }
  }
  return { faces, depths };
}

// The share of direct sun at a point, from what the sun sees: finely near the site, coarsely beyond.
function sunlight(scene, { sun, month }) {
  if (!sun) return () => 0;
  const { planes, partOf } = scene;
  const passes = scene.parts.map((part) => part.leaves?.[month] ?? part.passes ?? 0);
  const layers = [(share) => share === 0, (share) => share > 0 && share < 1]
    .filter((holds) => passes.some(holds))
    .map((holds) => (face) => holds(passes[partOf[face]]));
  const [near, far] = [1.2 * scene.radius, scene.reach].map((radius) => {
    const view = camera(anglesOf(sun), SHADOW_PIXELS / 2 / radius, SHADOW_PIXELS, SHADOW_PIXELS);
    return { radius, scale: view.scale, view, seen: layers.map((in_) => rasterise(scene, view, in_).faces) };
  });
  const { right, up } = near.view;
  return (x, y, z) => {
    const across = x * right[0] + y * right[1];
    const high = x * up[0] + y * up[1] + z * up[2];
    const { scale, seen } = Math.max(Math.abs(across), Math.abs(high)) < 0.99 * near.radius ? near : far;
    const middle = SHADOW_PIXELS / 2 + 0.5;
    const pixel = ((middle - scale * high) | 0) * SHADOW_PIXELS + ((middle + scale * across) | 0);
    let share = 1;
    for (let layer = 0; layer < seen.length; layer++) {
      const face = seen[layer][pixel];
      if (!(face >= 0)) continue;
      // Measured to the face's own plane, since a stored depth would speckle sloping faces.
      const at = 4 * face;
      const gap = planes[at + 3] - planes[at] * x - planes[at + 1] * y - planes[at + 2] * z;
      if (gap / facing(planes, face, sun) > 1.5 / scale) share *= passes[partOf[face]];
    }
    return share;
  };
}

// Modules show the simulation's own shade, cell by cell.
function paint(scene, light, view, { faces, depths }, chosen) {
  const { corners: c, planes, partOf, colours, modules } = scene;
  const { right, up, toward, scale, width, height, x0, y0 } = view;
  const image = new ImageData(width, height);
  const [out, highlight, cellCount] = [image.data, rgb(scene.chosen), light.cells.length / modules];
  let [current, colour, ambient, sunward, hasCells] = [-2, SKY, 1, 0, false];
  for (let pixel = 0; pixel < faces.length; pixel++) {
    const face = faces[pixel];
    if (face !== current) {
      current = face;
      const frontal = face < 0 ? 0 : facing(planes, face, toward);
      const side = Math.sign(frontal);
      hasCells = face >= 0 && face < modules && side > 0;
      if (face < 0) colour = SKY;
      else if (face === chosen) colour = highlight;
      else colour = face < modules && !hasCells ? MODULE_BACK : colours[partOf[face]];
      ambient = face < 0 ? 1 : 0.46 + 0.1 * side * planes[4 * face + 2] + 0.12 * side * frontal;
      const cosine = face >= 0 && light.sun ? side * facing(planes, face, light.sun) : 0;
      sunward = cosine > 0 ? 0.24 + 0.26 * cosine : 0;
    }
    let brightness = ambient;
    let white = 0;
    if (hasCells || sunward) {
      const a = ((pixel % width) - x0) / scale;
      const b = (y0 - ((pixel / width) | 0)) / scale;
      const x = a * right[0] + b * up[0] + depths[pixel] * toward[0];
      const y = a * right[1] + b * up[1] + depths[pixel] * toward[1];
      const z = b * up[2] + depths[pixel] * toward[2];
      if (hasCells) {
        const u = along(c, 12 * face, 3, x, y, z);
        const v = along(c, 12 * face, 9, x, y, z);
        const columns = light.columns[face];
        const cell = (((v * cellCount) / columns) | 0) * columns + ((u * columns) | 0);
        brightness = (face === chosen ? 0.55 : 0.4) + (0.65 * light.cells[face * cellCount + cell]) / 255;
        if (Math.min(u, v, 1 - u, 1 - v) < 0.02) white = 0.55;
      } else brightness += sunward * light.shareAt(x, y, z);
    }
    for (let k = 0; k < 3; k++) out[4 * pixel + k] = brightness * (colour[k] + white * (255 - colour[k]));
    out[4 * pixel + 3] = 255;
  }
  return image;
}

// How far a point lies along one edge of a rectangle, from 0 to just under 1.
function along(c, at, end, x, y, z) {
  const dx = c[at + end] - c[at];
  const dy = c[at + end + 1] - c[at + 1];
  const dz = c[at + end + 2] - c[at + 2];
  const run = (x - c[at]) * dx + (y - c[at + 1]) * dy + (z - c[at + 2]) * dz;
  return clamp(run / (dx * dx + dy * dy + dz * dz), 0, 0.9999);
}

// Names, the compass and a scale bar. `ratio` is the canvas's pixels for one of the page's.
function annotate(pen, scene, view, depths, ratio) {
  const { right, up, toward, scale, x0, y0 } = view;
  const [width, height] = [view.width / ratio, view.height / ratio];
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  const stroke = (colour, lineWidth) => Object.assign(pen, { strokeStyle: colour, lineWidth, lineJoin: "round" });
  const write = (text, x, y) => {
    stroke("white", 3).strokeText(text, x, y);
    pen.fillStyle = "#222";
    pen.fillText(text, x, y);
  };
  const line = (...points) => {
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    stroke("white", 4).stroke();
    stroke("#222", 1.5).stroke();
  };
  const written = [];
  for (const { name, at } of scene.labels) {
    const [x, y] = [x0 + scale * dot(at, right), y0 - scale * dot(at, up)].map(Math.round);
    if (x < 0 || x >= view.width || y < 20 * ratio || y >= view.height) continue;
    if (depths[y * view.width + x] > dot(at, toward) + 1) continue;
    const text = name.length > 30 ? `${name.slice(0, 29)}…` : name;
    const half = pen.measureText(text).width / 2 + 3;
    const spot = { x: clamp(x / ratio, half, width - half), y: y / ratio - 12, half };
    if (written.some((o) => Math.abs(o.x - spot.x) < o.half + half && Math.abs(o.y - spot.y) < 14)) continue;
    written.push(spot);
    write(text, spot.x, spot.y);
  }
  // The compass stays readable when the view is nearly level.
  const squash = Math.max(toward[2], 0.5) / toward[2];
  const rose = (east, north) => [
    width - 48 + east * right[0] + north * right[1],
    48 - squash * (east * up[0] + north * up[1]),
  ];
  line(rose(-20, 0), rose(20, 0));
  line(rose(0, -20), rose(0, 24), rose(-6, 12), rose(6, 12), rose(0, 24));
  for (const [name, east, north] of [["N", 0, 36], ["E", 32, 0], ["S", 0, -32], ["W", -32, 0]]) {
    write(name, ...rose(east, north));
  }
  const most = (120 * ratio) / scale;
  const metres = [5, 2, 1].map((n) => n * 10 ** Math.floor(Math.log10(most))).find((n) => n <= most);
  const end = 14 + (metres * scale) / ratio;
  line([14, height - 19], [14, height - 14], [end, height - 14], [end, height - 19]);
  write(`${+metres.toPrecision(1)} m`, (14 + end) / 2, height - 25);
}

function render({ model, el }) {
  const make = (tag, parent, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));
  el.classList.add("pvkit-view");
  const canvas = make("canvas", el, { tabIndex: 0, role: "application" });
  const buttons = make("div", el);
  make("p", el, { textContent: HELP });
  let scene, light, pose, shown, drag, frame, settle;

  const home = () => ({ azimuth: scene.azimuth, elevation: 35, zoom: 1, target: [0, 0, 0] });
  const viewAt = (ratio) => {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((n) => Math.round(n * ratio));
    return camera(pose, (pose.zoom * Math.min(width, 1.4 * height)) / 2 / scene.radius, width, height);
  };

  function draw(ratio) {
    if (!canvas.clientWidth || !model.get("scene").corners) return;
    if (!scene) {
      scene = readScene(model.get("scene"));
      if (pose?.radius !== scene.radius) pose = { ...home(), radius: scene.radius };
    }
    if (!light) {
      const data = model.get("light");
      const [cells, columns] = [typed(Uint8Array, data.cells), typed(Uint16Array, data.columns)];
      light = { sun: data.sun, cells, columns, shareAt: sunlight(scene, data) };
      fromSun.disabled = !data.sun;
    }
    const view = viewAt(ratio);
    const seen = rasterise(scene, view);
    const pen = Object.assign(canvas, { width: view.width, height: view.height }).getContext("2d");
    pen.putImageData(paint(scene, light, view, seen, scene.modules ? model.get("module") : -1), 0, 0);
    annotate(pen, scene, view, seen.depths, ratio);
    shown = { faces: seen.faces, ratio };
    const azimuth = ((Math.round(pose.azimuth) % 360) + 360) % 360;
    canvas.ariaLabel = `The site in 3D, from azimuth ${azimuth}°, ${Math.round(pose.elevation)}° high`;
  }

  // Quick while things move, and with smooth edges once they rest.
  function redraw() {
    cancelAnimationFrame(frame);
    clearTimeout(settle);
    frame = requestAnimationFrame(() => {
      draw(1);
      settle = setTimeout(() => draw(2), 200);
    });
  }

  function turn(dx, dy) {
    pose.azimuth += 0.4 * dx;
    pose.elevation = clamp(pose.elevation + 0.4 * dy, 2, 90);
  }
  function move(dx, dy) {
    const { right, up, scale } = viewAt(1);
    pose.target = pose.target.map((value, k) => value + (dy * up[k] - dx * right[k]) / scale);
  }
  function zoom(factor, x = 0, y = 0) {
    move(-x, -y);
    pose.zoom = clamp(pose.zoom * factor, 0.1, Math.max(scene.radius, 4));
    move(x, y);
  }
  function choose(module) {
    if (!scene.modules) return;
    model.set("module", (module + scene.modules) % scene.modules);
    model.save_changes();
  }
  const faceAt = ({ offsetX, offsetY }) =>
    shown.faces[Math.round(offsetY * shown.ratio) * canvas.width + Math.round(offsetX * shown.ratio)] ?? -1;
  const listen = (target, type, action) =>
    target.addEventListener(type, (event) => scene && shown && action(event), { passive: false });

  const [, , , fromSun] = Object.entries({
    "Zoom in": () => zoom(1.4),
    "Zoom out": () => zoom(1 / 1.4),
    "From above": () => Object.assign(pose, { azimuth: 180, elevation: 90 }),
    "From the sun": () => light?.sun && Object.assign(pose, anglesOf(light.sun)),
    "Reset view": () => Object.assign(pose, home()),
  }).map(([textContent, action]) => {
    const button = make("button", buttons, { textContent, className: "jupyter-button widget-button" });
    listen(button, "click", () => (action(), redraw()));
    return button;
  });

  listen(canvas, "pointerdown", (event) => {
    if (event.button === 2) return;
    canvas.setPointerCapture(event.pointerId);
    drag = { x: event.clientX, y: event.clientY, moved: false };
  });
  listen(canvas, "pointermove", (event) => {
    if (!drag) {
      const face = faceAt(event);
      const isModule = face >= 0 && face < scene.modules;
      canvas.title = isModule ? `Module ${face}` : (scene.parts[scene.partOf[face]]?.name ?? "");
      canvas.style.cursor = isModule ? "pointer" : "";
      return;
    }
    const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
    if (!drag.moved && Math.hypot(dx, dy) < 4) return;
    drag = { x: event.clientX, y: event.clientY, moved: true };
    (event.shiftKey || event.buttons === 4 ? move : turn)(dx, dy);
    redraw();
  });
  listen(canvas, "pointerup", (event) => {
    const face = faceAt(event);
    if (drag && !drag.moved && face >= 0 && face < scene.modules) choose(face);
  });
  canvas.addEventListener("lostpointercapture", () => (drag = null));
  listen(canvas, "wheel", (event) => {
    event.preventDefault();
    const [x, y] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
    zoom(Math.exp(-clamp(event.deltaY, -120, 120) / 500), x, y);
    redraw();
  });
  listen(canvas, "keydown", (event) => {
    const shift = event.shiftKey ? move : turn;
    const action = {
      arrowleft: () => shift(-25, 0),
      arrowright: () => shift(25, 0),
      arrowup: () => shift(0, -25),
      arrowdown: () => shift(0, 25),
      "+": () => zoom(1.4),
      "=": () => zoom(1.4),
      "-": () => zoom(1 / 1.4),
      n: () => choose(model.get("module") + 1),
      p: () => choose(model.get("module") - 1),
    }[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    action();
    redraw();
  });

  const changes = Object.entries({
    "change:scene": () => ((scene = light = null), redraw()),
    "change:light": () => ((light = null), redraw()),
    "change:module": redraw,
  });
  for (const [name, action] of changes) model.on(name, action);
  const sizes = new ResizeObserver(redraw);
  sizes.observe(canvas);
  return () => {
    for (const [name, action] of changes) model.off(name, action);
    sizes.disconnect();
    cancelAnimationFrame(frame);
    clearTimeout(settle);
  };
}

export default { render };
