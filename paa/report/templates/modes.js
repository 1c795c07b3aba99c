function showModes(viewer) {
  const steps = viewer.deviations.length;
  const spokes = viewer.points / 2;
  const show = makeStage("mode", viewer);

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
      marker: { size: 5, line: { color: "#555", width: 1 }, color: moved.slice(spokes).map((own) => rgb(signedColour(own / limit))) },
    };
    if (viewer.kind !== "globe") return [lines(tips.map((tip, s) => [frame[s], tip]), "#333333", 2), ends];
    const globe = { ...surface(viewer.globe, viewer.faces, viewer.globe.map(() => STILL)), opacity: 0.35 };
    return [globe, lines(tips.map((_, s) => frames.map((own) => own[spokes + s])), "#888888", 2), ends];
  }

  function draw(view) {
    const method = element("mode-method").value;
    const numbers = unpack(viewer.frames[method]);
    const menu = element("mode-component");
    listComponents(menu, method, numbers.length / (3 * viewer.points * steps), 0);
    const deviation = Number(element("mode-slider").value);
    element("mode-deviation").value = deviation ? `${deviation > 0 ? "+" : "−"}${Math.abs(deviation)} SD` : "mean";
    const frames = viewer.deviations.map((_, s) =>
      pointsOf(numbers, viewer.points * (menu.selectedIndex * steps + s), viewer.points, viewer.step));
    const [below, above] = [Math.floor, Math.ceil].map((round) => frames[viewer.deviations.indexOf(round(deviation))]);
    const frame = below.map((point, i) => mix(point, above[i], 0.5));
    const mean = frames[(steps - 1) / 2];
    const normals = viewer.kind === "organ" && normalsOf(mean, viewer.faces);
    const limit = Math.max(...[frames[0], frames[steps - 1]].flatMap((own) => movement(own, mean, normals).map(Math.abs))) || 1;
    const moved = movement(frame, mean, normals);
    const traces = (toward) => normals
      ? [surface(frame, viewer.faces, moved.map((own) => signedColour(own / limit)), moved.map((own) => `${own.toPrecision(2)} ${viewer.unit}`), toward)]
      : spokeTraces(frame, frames, moved, limit);
    show(traces, limit, Boolean(normals), view);
  }

  for (const id of ["mode-method", "mode-component", "mode-slider"]) element(id).addEventListener("input", () => draw());
  draw(viewer.view);
}

if (data.viewer) showModes(data.viewer);
