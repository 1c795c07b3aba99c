// What all 3D views share. A point is [x, y, z] in RAS, and `faces` are three lists of corners.
const COLOUR_SCALE = data.colours.scale;
const STILL = COLOUR_SCALE[(COLOUR_SCALE.length - 1) / 2];

const mix = (a, b, share) => a.map((value, i) => value + share * (b[i] - value));
const plus = (a, b) => a.map((value, i) => value + b[i]);
const minus = (a, b) => a.map((value, i) => value - b[i]);
const times = (a, factor) => a.map((value) => value * factor);
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const cross = (u, v) => [0, 1, 2].map((a) => u[(a + 1) % 3] * v[(a + 2) % 3] - u[(a + 2) % 3] * v[(a + 1) % 3]);
const unit = (a) => times(a, 1 / (Math.hypot(...a) || 1));
const rgb = (colour) => `rgb(${colour.map(Math.round)})`;
const pointsOf = (numbers, start = 0, count = numbers.length / 3, step = 1) =>
  Array.from({ length: count }, (_, i) => [0, 1, 2].map((a) => step * numbers[3 * (start + i) + a]));

// Returns the colour for a value that is given as a share of the scale's limit, from −1 to 1.
function signedColour(share, pale = false) {
  const place = ((Math.max(-1, Math.min(share, 1)) + 1) / 2) * (COLOUR_SCALE.length - 1);
  const colour = mix(COLOUR_SCALE[Math.floor(place)], COLOUR_SCALE[Math.ceil(place)], place % 1);
  return pale ? mix(STILL, colour, data.colours.paleStrength) : colour;
}

// A null between points breaks a line.
const columns = (points) => Object.fromEntries(["x", "y", "z"].map((name, a) => [name, points.map((p) => p && p[a])]));
const lines = (paths, color, width) => ({
  type: "scatter3d", mode: "lines", hoverinfo: "skip", line: { color, width },
  ...columns(paths.flatMap((path) => [...path, null])),
});

// Returns the middle of the box that holds some points, and how far it reaches along each axis.
function boxOf(points) {
  const [low, high] = [Math.min, Math.max].map((pick) =>
    points.reduce((bound, point) => bound.map((value, a) => pick(value, point[a]))));
  return { centre: mix(low, high, 0.5), reach: times(minus(high, low), 0.5) };
}

// Returns the unit normal at each point.
function normalsOf(points, faces) {
  const normals = points.map(() => [0, 0, 0]);
  faces[0].forEach((_, face) => {
    const corners = faces.map((list) => list[face]);
    const [u, v] = [1, 2].map((c) => minus(points[corners[c]], points[corners[0]]));
    const area = cross(u, v);
    for (const corner of corners) normals[corner] = plus(normals[corner], area);
  });
  return normals.map(unit);
}

// Returns a surface's trace. Plotly's lights need perspective, so the colours are shaded here, for
// a viewer who lies in the direction `toward`.
function surface(points, faces, colours, text, toward = [0, 0, 1]) {
  const facing = normalsOf(points, faces).map((normal) => Math.abs(dot(normal, toward)));
  const vertexcolor = colours.map((colour, v) => rgb(colour.map((value) => value * (0.6 + 0.4 * facing[v]))));
  const [i, j, k] = faces;
  const lighting = { ambient: 1, diffuse: 0, specular: 0, fresnel: 0 };
  return { type: "mesh3d", i, j, k, ...columns(points), vertexcolor, lighting, text, hoverinfo: text ? "text" : "skip" };
}

// Returns a ruler's length: 1, 2 or 5 times a power of ten, and at most a third of `size`.
function roundLength(size) {
  const power = 10 ** Math.floor(Math.log10(size / 3));
  return Number(([5, 2, 1].find((step) => step * power <= (size / 3) * 1.001) * power).toPrecision(1));
}

// Shows what the ends of a view's colour scale mean. The words and the unit are escaped already.
function showScale(name, limit, unit, ends, pale = false) {
  const [low, bar, high] = element(`${name}-scale`).children;
  const amount = `${Number(limit.toPrecision(2))} ${unit}`;
  low.innerHTML = ends ? `${amount} ${ends[0]}` : "0";
  high.innerHTML = ends ? `${amount} ${ends[1]}` : amount;
  const shares = ends ? [-1, -0.5, 0, 0.5, 1] : [0, 0.5, 1];
  bar.style.background = `linear-gradient(to right, ${shares.map((share) => rgb(signedColour(share, pale)))})`;
}

// Sets up a 3D view with direction labels, a ruler and buttons for the standard views, and returns
// the function that draws in it. `facts.reach` is how far the scene extends from the origin along
// each axis, and may change between calls.
function makeStage(name, facts) {
  const box = element(`${name}-view`);
  const along = (axis, length) => [0, 1, 2].map((a) => (a === axis ? length : 0));
  const xyz = ([x, y, z]) => ({ x, y, z });
  const label = (point, text, more) => ({ ...xyz(point), text, showarrow: false, font: { size: 14, color: "#444" }, ...more });
  let makeTraces;
  let view; // The name of the standard view, or null once the reader has turned the organ.
  let toward;
  let up;

  // Plotly reports no turn if a drag ends outside the view, so its camera is asked directly.
  function followCamera() {
    const camera = box._fullLayout?.scene?._scene?.getCamera();
    if (!camera) return;
    const [eye, top] = [camera.eye, camera.up].map(({ x, y, z }) => unit([x, y, z]));
    if (dot(eye, toward) < 0.9999 || dot(top, up) < 0.9999) [view, toward, up] = [null, eye, top];
  }

  function turnTo(viewName) {
    view = viewName;
    [toward, up] = data.views[view];
  }

  function render() {
    const margin = 0.22 * Math.max(...facts.reach);
    const extent = (direction) => Math.min(dot(direction.map(Math.abs), facts.reach), Math.hypot(...facts.reach)) + margin;
    const right = cross(up, toward);
    // Each letter lies in the plane of the picture, clear of the organ.
    const annotations = [0, 1, 2].filter((axis) => Math.abs(toward[axis]) < 0.7).flatMap((axis) => [-1, 1].map((sign) => {
      const direction = unit(minus(along(axis, sign), times(toward, sign * toward[axis])));
      return label(times(direction, extent(direction) - 0.36 * margin), ["LR", "PA", "IS"][axis][(sign + 1) / 2]);
    }));
    const traces = makeTraces(toward);
    if (facts.kind !== "globe") {
      const ruler = roundLength(1.4 * Math.max(...facts.reach));
      const corner = plus(times(right, -0.97 * extent(right)), times(up, -0.97 * extent(up)));
      const end = plus(corner, times(right, ruler));
      traces.push(lines([[corner, end]], "#222", 5));
      annotations.push(label(mix(corner, end, 0.5), `${ruler} ${facts.unit}`, { yshift: 11 }));
    }
    const radius = 1.5 * (Math.hypot(...facts.reach) + margin);
    const axis = () => ({ visible: false, range: [-radius, radius] });
    const side = 1.9 * radius * Math.min(1 / extent(up), box.clientWidth / box.clientHeight / extent(right));
    Plotly.react(box, traces, {
      showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 },
      scene: {
        xaxis: axis(), yaxis: axis(), zaxis: axis(), dragmode: "orbit", annotations,
        aspectmode: "manual", aspectratio: xyz([side, side, side]),
        camera: { eye: xyz(times(toward, 8)), up: xyz(up), projection: { type: "orthographic" } },
      },
    }, { ...plotOptions, scrollZoom: false, displayModeBar: false });
    for (const button of element(`${name}-buttons`).children) button.ariaPressed = button.textContent === view;
  }

  for (const viewName of Object.keys(data.views)) {
    const button = Object.assign(document.createElement("button"), { textContent: viewName });
    button.addEventListener("click", () => { turnTo(viewName); render(); });
    element(`${name}-buttons`).append(button);
  }
  // After a drag, once the camera has come to rest, the organ is lit and labelled for its new view.
  box.addEventListener("pointerdown", () => window.addEventListener("pointerup", () =>
    setTimeout(() => { followCamera(); if (!view) render(); }, 150), { once: true }), true);

  // `traces` makes the traces from the direction toward the viewer. With a `limit`, the colour scale
  // runs to it, from its negative if it is `signed`. A `newView` turns the camera.
  return function show(traces, limit, signed, newView) {
    if (limit) showScale(name, limit, facts.unit, signed && ["inward", "outward"]);
    if (newView) turnTo(newView);
    else followCamera();
    makeTraces = traces;
    render();
  };
}
