const INWARD = [33, 102, 172];
const OUTWARD = [178, 24, 43];
const STILL = [240, 240, 240];

const unpack = (text) => new Int16Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const mix = (a, b, share) => a.map((value, i) => value + share * (b[i] - value));
const minus = (a, b) => a.map((value, i) => value - b[i]);
const rgb = (colour) => `rgb(${colour.map(Math.round)})`;
const signedColour = (share) => mix(STILL, share < 0 ? INWARD : OUTWARD, Math.min(Math.abs(share), 1));
const pointsOf = (numbers, start, count, step) =>
  Array.from({ length: count }, (_, i) => [0, 1, 2].map((a) => step * numbers[3 * (start + i) + a]));

// A null between points breaks a line.
const columns = (points) => Object.fromEntries(["x", "y", "z"].map((name, a) => [name, points.map((p) => p && p[a])]));
const lines = (paths, color, width) => ({
  type: "scatter3d", mode: "lines", hoverinfo: "skip", line: { color, width },
  ...columns(paths.flatMap((path) => [...path, null])),
});

function normalsOf(points, faces) {
  const normals = points.map(() => [0, 0, 0]);
  faces[0].forEach((_, face) => {
    const corners = faces.map((own) => own[face]);
    const [u, v] = [1, 2].map((c) => minus(points[corners[c]], points[corners[0]]));
    const area = [0, 1, 2].map((a) => u[(a + 1) % 3] * v[(a + 2) % 3] - u[(a + 2) % 3] * v[(a + 1) % 3]);
    for (const corner of corners) normals[corner] = normals[corner].map((value, a) => value + area[a]);
  });
  return normals.map((normal) => normal.map((value) => value / (Math.hypot(...normal) || 1)));
}

// Plotly's lights do not work without perspective, so the colours are shaded for the chosen view.
function surface(points, faces, colours, text, toward = [0, 0, 1]) {
  const facing = normalsOf(points, faces).map((normal) => Math.abs(normal.reduce((sum, value, a) => sum + value * toward[a], 0)));
  const vertexcolor = colours.map((colour, v) => rgb(colour.map((value) => value * (0.6 + 0.4 * facing[v]))));
  const [i, j, k] = faces;
  const lighting = { ambient: 1, diffuse: 0, specular: 0, fresnel: 0 };
  return { type: "mesh3d", i, j, k, ...columns(points), vertexcolor, lighting, text, hoverinfo: text ? "text" : "skip" };
}

// A 3D view in RAS, with labels for the directions, a ruler, a colour scale and the standard views.
function makeStage(name, facts) {
  const longest = Math.max(...facts.reach);
  const reach = facts.reach.map((own) => own + 0.2 * longest);
  const along = (axis, length) => [0, 1, 2].map((a) => (a === axis ? length : 0));
  const xyz = ([x, y, z]) => ({ x, y, z });
  let shown;
  let view;
  let turns = 0;

  function render() {
    const [toward, up] = facts.views[view];
    const across = [0, 1, 2].filter((axis) => !toward[axis]);
    const label = (point, text, more) => ({ ...xyz(point), text, showarrow: false, font: { size: 14, color: "#444" }, ...more });
    const letters = across.flatMap((axis) => [-1, 1].map((sign) =>
      label(along(axis, sign * (reach[axis] - 0.06 * longest)), ["LR", "PA", "IS"][axis][(sign + 1) / 2])));
    const corner = reach.map((own) => -0.97 * own);
    const end = corner.map((value, a) => value + (up[a] || toward[a] ? 0 : facts.ruler));
    const ruled = facts.kind !== "globe";
    const axis = (a) => ({ visible: false, range: [-reach[a], reach[a]] });
    const box = element(`${name}-view`);
    const [wide, tall] = [across.find((a) => !up[a]), up.indexOf(1)];
    const zoom = 0.95 * Math.min(1 / reach[tall], box.clientWidth / box.clientHeight / reach[wide]);
    Plotly.react(box, [...shown(toward), ...(ruled ? [lines([[corner, end]], "#222", 5)] : [])], {
      showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: turns,
      scene: {
        xaxis: axis(0), yaxis: axis(1), zaxis: axis(2), dragmode: "orbit",
        aspectmode: "manual", aspectratio: xyz(reach.map((own) => 2 * zoom * own)),
        camera: { eye: xyz(toward.map((t) => 4 * t)), up: xyz(up), projection: { type: "orthographic" } },
        annotations: [...letters, ...(ruled ? [label(mix(corner, end, 0.5), `${facts.ruler} ${facts.unit}`, { yshift: 11 })] : [])],
      },
    }, { ...plotOptions, scrollZoom: false });
    for (const button of element(`${name}-buttons`).children) button.ariaPressed = button.textContent === view;
  }

  for (const own of ["Front", "Back", "Left", "Right", "Above", "Below"]) {
    const button = Object.assign(document.createElement("button"), { textContent: own });
    button.addEventListener("click", () => { view = own; turns += 1; render(); });
    element(`${name}-buttons`).append(button);
  }

  // `traces` makes them, from the direction toward the viewer.
  return function show(traces, limit, signed, newView) {
    const [low, bar, high] = element(`${name}-scale`).children;
    const amount = `${Number(limit.toPrecision(2))} ${facts.unit}`;
    // The unit is escaped already.
    low.innerHTML = signed ? `${amount} inward` : "0";
    high.innerHTML = signed ? `${amount} outward` : amount;
    bar.style.background = `linear-gradient(to right, ${(signed ? [-1, 0, 1] : [0, 1]).map((s) => rgb(signedColour(s)))})`;
    if (newView) { view = newView; turns += 1; }
    shown = traces;
    render();
  };
}
