function showModes(viewer) {
  const spokeCount = viewer.spokes.length;
  const frameSize = viewer.vertices + 2 * spokeCount;
  const steps = viewer.deviations.length;
  const globe = viewer.kind === "globe";
  const unpacked = {};

  function numbersOf(method) {
    unpacked[method] ??= new Int16Array(Uint8Array.from(atob(viewer.frames[method]), (c) => c.charCodeAt(0)).buffer);
    return unpacked[method];
  }

  function frameOf(method, component, step) {
    const numbers = numbersOf(method);
    const start = 3 * frameSize * (component * steps + step);
    return Array.from({ length: frameSize }, (_, i) => [0, 1, 2].map((a) => viewer.step * numbers[start + 3 * i + a]));
  }

  function displacement(frame, mean) {
    return frame.map((point, i) => {
      const chord = Math.hypot(...point.map((value, a) => value - mean[i][a]));
      return globe ? (360 / Math.PI) * Math.asin(Math.min(chord / 2, 1)) : chord;
    });
  }

  // A null between points breaks a line.
  const columns = (points) => Object.fromEntries(["x", "y", "z"].map((name, a) => [name, points.map((p) => p && p[a])]));
  const lines = (paths, color, width) => ({
    type: "scatter3d", mode: "lines", hoverinfo: "skip", line: { color, width },
    ...columns(paths.flatMap((path) => [...path, null])),
  });

  function traces(method, component, step) {
    const frames = viewer.deviations.map((_, s) => frameOf(method, component, s));
    const mean = frames[(steps - 1) / 2];
    const furthest = Math.max(...frames.map((frame) => Math.max(...displacement(frame, mean))));
    const frame = frames[step];
    const moved = displacement(frame, mean);
    const firstTip = viewer.vertices + spokeCount;
    const tips = frame.slice(firstTip);
    const scale = { colorscale: "Viridis", cmin: 0, cmax: furthest || 1 };
    const [i, j, k] = viewer.faces;
    const surface = {
      type: "mesh3d", i, j, k, hoverinfo: "skip", ...columns(frame.slice(0, viewer.vertices)),
      ...(globe ? { color: "#E8E8E8", opacity: 0.35 }
                : { ...scale, intensity: moved.slice(0, viewer.vertices), showscale: false, opacity: 0.6 }),
    };
    const ends = {
      type: "scatter3d", mode: "markers", hoverinfo: "text", ...columns(tips),
      text: viewer.spokes.map((name, s) => `${name}: ${moved[firstTip + s].toPrecision(3)} ${viewer.unit}`),
      marker: {
        ...scale, size: globe ? 4.5 : 2.5, color: moved.slice(firstTip),
        colorbar: { title: { text: `Displacement (${viewer.unit})`, side: "right" }, len: 0.7, thickness: 14 },
      },
    };
    const paths = globe
      ? lines(tips.map((_, s) => frames.map((f) => f[firstTip + s])), "#888888", 2)
      : lines(tips.map((tip, s) => [frame[viewer.vertices + s], tip]), "#333333", 2);
    return [...(viewer.vertices ? [surface] : []), paths, ends];
  }

  const longest = Math.max(...viewer.reach);
  const axis = (a) => ({ visible: false, range: [-viewer.reach[a], viewer.reach[a]] });
  const layout = {
    showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: "kept",
    scene: {
      xaxis: axis(0), yaxis: axis(1), zaxis: axis(2), aspectmode: "manual", dragmode: "orbit",
      aspectratio: { x: viewer.reach[0] / longest, y: viewer.reach[1] / longest, z: viewer.reach[2] / longest },
      camera: { eye: viewer.eye },
    },
  };

  function draw() {
    const method = element("mode-method").value;
    const menu = element("mode-component");
    listComponents(menu, method, numbersOf(method).length / (3 * frameSize * steps), 0);
    const deviation = Number(element("mode-slider").value);
    element("mode-deviation").value = deviation ? `${deviation > 0 ? "+" : "−"}${Math.abs(deviation)} SD` : "mean";
    const step = viewer.deviations.indexOf(deviation);
    Plotly.react("mode-view", traces(method, menu.selectedIndex, step), layout, { ...plotOptions, scrollZoom: false });
  }

  for (const id of ["mode-method", "mode-component", "mode-slider"]) element(id).addEventListener("input", draw);
  draw();
}

if (data.viewer) showModes(data.viewer);
