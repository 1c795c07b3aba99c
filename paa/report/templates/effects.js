function showEffects(effects) {
  const numbers = unpack(effects.vertices);
  const points = pointsOf(numbers, 0, numbers.length / 3, effects.step);
  const show = makeStage("effect", effects);

  function draw() {
    const map = effects.maps[element("effect-menu").selectedIndex];
    const values = Array.from(unpack(map.values), (value) => value * map.step);
    const limit = Math.max(...values.map(Math.abs)) || 1;
    const clear = (vertex) => map.significant[vertex] === "1";
    const colours = values.map((value, v) => mix(signedColour(value / limit), [205, 205, 205], clear(v) ? 0 : 0.8));
    const text = values.map((value, v) => `${value.toPrecision(2)} ${effects.unit}${clear(v) ? "" : ", not significant"}`);
    show((toward) => [surface(points, effects.faces, colours, text, toward)], limit, true, map.view);
  }

  element("effect-menu").addEventListener("input", draw);
  draw();
}

if (data.effects) showEffects(data.effects);
