function showScores(scores) {
  const symbols = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "x"];
  const everyScan = scores.names.map((_, scan) => scan);
  const size = everyScan.length < 300 ? 9 : 5;

  function groupMarker(group) {
    const colour = group % scores.palette.length;
    const turn = Math.floor(group / scores.palette.length);
    return { color: scores.palette[colour], symbol: symbols[(colour + turn) % symbols.length] };
  }

  function traces(x, y, colouring) {
    const trace = (scans, marker, name) => ({
      type: "scatter", mode: "markers", hoverinfo: "text", name, showlegend: name !== undefined,
      marker: { size, ...marker },
      x: scans.map((scan) => x[scan]), y: scans.map((scan) => y[scan]),
      text: scans.map((scan) => `${scores.names[scan]}<br>${colouring.title}: ${colouring.names[colouring.group[scan]]}`),
    });
    if (colouring.amounts) {
      const given = everyScan.filter((scan) => colouring.amounts[scan] !== null);
      const colorbar = { title: { text: colouring.title, side: "right" }, thickness: 14 };
      return [
        trace(given, { color: given.map((scan) => colouring.amounts[scan]), colorscale: "Viridis", colorbar }),
        trace(everyScan.filter((scan) => colouring.amounts[scan] === null), { color: "#8C8C8C" }),
      ];
    }
    if (colouring.names.length <= scores.largestLegend) {
      return colouring.names.map((name, group) =>
        trace(everyScan.filter((scan) => colouring.group[scan] === group), groupMarker(group), name));
    }
    const markers = colouring.group.map(groupMarker);
    return [trace(everyScan, { color: markers.map((m) => m.color), symbol: markers.map((m) => m.symbol) })];
  }

  function draw() {
    const method = element("score-method").value;
    const values = scores.values[method];
    const [x, y] = ["score-x", "score-y"].map((id, first) => {
      listComponents(element(id), method, values.length, first);
      return element(id).selectedIndex;
    });
    const colouring = scores.colourings[element("score-colour").selectedIndex];
    const axis = (k) => ({ title: { text: `${componentName(method, k)} (${scores.unit})` }, zerolinecolor: "#BBBBBB" });
    const layout = {
      xaxis: axis(x), yaxis: axis(y), hovermode: "closest", margin: { t: 30 },
      legend: { title: { text: colouring.title } },
    };
    Plotly.react("score-plot", traces(values[x], values[y], colouring), layout, plotOptions);
  }

  for (const id of ["score-method", "score-x", "score-y", "score-colour"]) element(id).addEventListener("input", draw);
  draw();
}

showScores(data.scores);
