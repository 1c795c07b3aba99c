function showModes(viewer) {
  const steps = viewer.deviations.length;
  const spokes = viewer.points / 2;
  const facts = { ...viewer };
  const show = makeStage("mode", facts);
  const organMenu = element("mode-organ");
  fillMenu(organMenu, ["All organs", ...viewer.organs.map(([name]) => name)]);
  organMenu.hidden = viewer.organs.length < 2;

  // Returns the frames and faces of the chosen organ alone, and the point that they are centred on.
  function ofChosenOrgan(frames) {
    if (!organMenu.selectedIndex) return { frames, faces: viewer.faces, centre: [0, 0, 0], reach: viewer.reach };
    const sizes = viewer.organs.slice(0, organMenu.selectedIndex).map(([, size]) => size);
    const end = sizes.reduce((sum, size) => sum + size);
    const start = end - sizes.at(-1);
    const own = frames.map((points) => points.slice(start, end));
    const { centre, reach } = boxOf(own.flat());
    const faces = viewer.faces.map((corners) => corners.filter((v) => v >= start && v < end).map((v) => v - start));
    return { frames: own.map((points) => points.map((point) => minus(point, centre))), faces, centre, reach };
  }

  function movement(frame, mean, normals) {
    return frame.map((point, i) => {
      const gap = minus(point, mean[i]);
      if (normals) return gap.reduce((sum, value, a) => sum + value * normals[i][a], 0);
      const chord = Math.hypot(...gap);
      return viewer.kind === "globe" ? (360 / Math.PI) * Math.asin(Math.min(chord / 2, 1)) : chord;
    });
  }

  function spokeTraces(frame, frames, moved, limit) {
    const tips = frame.slice(spokes);
    const ends = {
      type: "scatter3d", mode: "markers", hoverinfo: "text", ...columns(tips),
      text: viewer.spokes.map((name, s) => `${name}: ${moved[spokes + s].toPrecision(3)} ${viewer.unit}`),
      marker: { size: 5, line: { color: "#555", width: 1 }, color: moved.slice(spokes).map((amount) => rgb(signedColour(amount / limit))) },
    };
    if (viewer.kind !== "globe") return [lines(tips.map((tip, s) => [frame[s], tip]), "#333333", 2), ends];
    const globe = { ...surface(viewer.globe, viewer.faces, viewer.globe.map(() => STILL)), opacity: 0.35 };
    return [globe, lines(tips.map((_, s) => frames.map((points) => points[spokes + s])), "#888888", 2), ends];
  }

  // The axis of each turn that the mode consists of, with a label at its upper end.
  function axisTraces(method, mode, centre) {
    return (viewer.axes?.[method][mode] ?? []).map(({ ends, label }) => ({
      type: "scatter3d", mode: "lines+markers+text", hoverinfo: "skip", ...columns(ends.map((end) => minus(end, centre))),
      line: { color: "#111", width: 6 }, marker: { color: "#111", size: 4 },
      text: ends[1][2] > ends[0][2] ? ["", label] : [label, ""], textposition: "top center",
    }));
  }

  // Halfway between two frames, by the cubic through the four nearest. A straight line between
  // them would shrink an organ that turns.
  function frameAt(frames, deviation) {
    const below = viewer.deviations.indexOf(Math.floor(deviation));
    if (Number.isInteger(deviation)) return frames[below];
    const first = Math.min(Math.max(below - 1, 0), steps - 4);
    const weights = [[5, 15, -5, 1], [-1, 9, 9, -1], [1, -5, 15, 5]][below - first];
    return frames[0].map((_, point) => [0, 1, 2].map((axis) =>
      weights.reduce((sum, weight, i) => sum + (weight / 16) * frames[first + i][point][axis], 0)));
  }

  function draw(view) {
    const method = element("mode-method").value;
    const numbers = unpack(viewer.frames[method]);
    const menu = element("mode-component");
    listComponents(menu, method, numbers.length / (3 * viewer.points * steps), 0);
    const deviation = Number(element("mode-slider").value);
    element("mode-deviation").value = deviation ? `${deviation > 0 ? "+" : "−"}${Math.abs(deviation)} SD` : "mean";
    const { frames, faces, centre, reach } = ofChosenOrgan(viewer.deviations.map((_, s) =>
      pointsOf(numbers, viewer.points * (menu.selectedIndex * steps + s), viewer.points, viewer.step)));
    facts.reach = reach;
    const frame = frameAt(frames, deviation);
    const mean = frames[(steps - 1) / 2];
    const normals = viewer.kind === "organ" && normalsOf(mean, faces);
    const limit = Math.max(...[frames[0], frames[steps - 1]].flatMap((points) => movement(points, mean, normals).map(Math.abs))) || 1;
    const moved = movement(frame, mean, normals);
    const shape = (toward) => normals
      ? [surface(frame, faces, moved.map((amount) => signedColour(amount / limit)), moved.map((amount) => `${amount.toPrecision(2)} ${viewer.unit}`), toward)]
      : spokeTraces(frame, frames, moved, limit);
    show((toward) => [...shape(toward), ...axisTraces(method, menu.selectedIndex, centre)], limit, Boolean(normals), view);
  }

  for (const id of ["mode-method", "mode-organ", "mode-component", "mode-slider"]) element(id).addEventListener("input", () => draw());
  draw(viewer.view);
}

if (data.viewer) showModes(data.viewer);
