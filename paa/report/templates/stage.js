// What all 3D views share. A point is [x, y, z] in RAS, and `faces` are three lists of corners.
const COLOUR_SCALE = data.colours.scale;
const STILL = COLOUR_SCALE[(COLOUR_SCALE.length - 1) / 2];

const mix = (a, b, share) => a.map((value, i) => value + share * (b[i] - value));
const plus = (a, b) => a.map((value, i) => value + b[i]);
const minus = (a, b) => a.map((value, i) => value - b[i]);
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

// Returns the unit normal at each point.
function normalsOf(points, faces) {
  const normals = points.map(() => [0, 0, 0]);
  faces[0].forEach((_, face) => {
    const corners = faces.map((list) => list[face]);
    const [u, v] = [1, 2].map((c) => minus(points[corners[c]], points[corners[0]]));
    const area = [0, 1, 2].map((a) => u[(a + 1) % 3] * v[(a + 2) % 3] - u[(a + 2) % 3] * v[(a + 1) % 3]);
    for (const corner of corners) normals[corner] = plus(normals[corner], area);
  });
  return normals.map((normal) => normal.map((value) => value / (Math.hypot(...normal) || 1)));
}

// Returns a surface's trace. Plotly's lights need perspective, so the colours are shaded here, for
// a viewer who lies in the direction `toward`.
function surface(points, faces, colours, text, toward = [0, 0, 1]) {
  const facing = normalsOf(points, faces).map((normal) => Math.abs(normal.reduce((sum, value, a) => sum + value * toward[a], 0)));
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
  let view;
  let resets = 0;

  function render() {
    const longest = Math.max(...facts.reach);
    const reach = facts.reach.map((length) => length + 0.22 * longest);
    const [toward, up] = data.views[view];
    const across = [0, 1, 2].filter((axis) => !toward[axis]);
    const annotations = across.flatMap((axis) => [-1, 1].map((sign) =>
      label(along(axis, sign * (reach[axis] - 0.08 * longest)), ["LR", "PA", "IS"][axis][(sign + 1) / 2])));
    const traces = makeTraces(toward);
    if (facts.kind !== "globe") {
      const ruler = roundLength(1.4 * longest);
      const corner = reach.map((length) => -0.97 * length);
      const end = corner.map((value, a) => value + (up[a] || toward[a] ? 0 : ruler));
      traces.push(lines([[corner, end]], "#222", 5));
      annotations.push(label(mix(corner, end, 0.5), `${ruler} ${facts.unit}`, { yshift: 11 }));
    }
    const axis = (a) => ({ visible: false, range: [-reach[a], reach[a]] });
    const [wide, tall] = [across.find((a) => !up[a]), up.indexOf(1)];
    const zoom = 0.95 * Math.min(1 / reach[tall], box.clientWidth / box.clientHeight / reach[wide]);
    Plotly.react(box, traces, {
      showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: resets,
      scene: {
        xaxis: axis(0), yaxis: axis(1), zaxis: axis(2), dragmode: "orbit", annotations,
        aspectmode: "manual", aspectratio: xyz(reach.map((length) => 2 * zoom * length)),
        camera: { eye: xyz(toward.map((t) => 4 * t)), up: xyz(up), projection: { type: "orthographic" } },
      },
    }, { ...plotOptions, scrollZoom: false });
    for (const button of element(`${name}-buttons`).children) button.ariaPressed = button.textContent === view;
  }

  for (const viewName of Object.keys(data.views)) {
    const button = Object.assign(document.createElement("button"), { textContent: viewName });
    button.addEventListener("click", () => { view = viewName; resets += 1; render(); });
    element(`${name}-buttons`).append(button);
  }

  // `traces` makes the traces from the direction toward the viewer. With a `limit`, the colour scale
  // runs to it, from its negative if it is `signed`. A `newView` turns the camera.
  return function show(traces, limit, signed, newView) {
    if (limit) showScale(name, limit, facts.unit, signed && ["inward", "outward"]);
    if (newView) { view = newView; resets += 1; }
    makeTraces = traces;
    render();
  };
}
