// Shows a viewer's maps on the mean organ, with a menu of maps and a choice of what to colour by.
function showMaps(name, packed) {
  const [menu, choices] = [element(`${name}-menu`), element(`${name}-layers`)];
  const showOrgans = makeOrganStage(name, packed, draw);
  let layerNumber;
  let hasChosenLayer = false;

  function traces(map, layer, organ, toward) {
    const values = unscale(layer.values[organ.number]);
    const bits = bytesOf(layer.pale[organ.number]);
    const isPale = (vertex) => Boolean(bits[vertex >> 3] & (128 >> (vertex & 7)));
    const colours = values.map((value, v) => signedColour(value / layer.limit, isPale(v)));
    const digits = Math.max(0, 1 - Math.floor(Math.log10(layer.limit)));
    const text = values.map((value, v) => `${value.toFixed(digits)} ${layer.unit}${isPale(v) ? ", no finding" : ""}`);
    const ends = pointsOf(unscale(map.outlines[organ.number][Number(organ.inner)])).map(organ.place);
    const segments = Array.from({ length: ends.length / 2 }, (_, s) => ends.slice(2 * s, 2 * s + 2));
    const outline = segments.length ? [{ ...lines(segments, "#111", 4), name: "outline" }] : [];
    return [surface(organ.points.map(organ.place), organ.faces, colours, text, toward), ...outline];
  }

  function draw(view) {
    const map = packed.maps[menu.selectedIndex];
    const layer = map.layers[layerNumber];
    const bits = layer.pale.map(bytesOf);
    const allPale = bits.every((bytes) => bytes.slice(0, -1).every((byte) => byte === 255));
    const somePale = bits.some((bytes) => bytes.some(Boolean));
    [...choices.children].forEach((button, number) => { button.ariaPressed = number === layerNumber; });
    element(`${name}-note`).textContent = map.note;
    const innerBox = element(`${name}-inner`);
    showOrgans((organ, toward) => traces(map, layer, organ, toward), view);
    const isInner = innerBox.checked && !innerBox.parentElement.hidden && layer.ends?.[1] === "outward";
    linkFigure(name, layer.figure);
    element(`${name}-explanation`).textContent =
      [somePale && data.colours.paleNote, layer.explanation, isInner && data.innerNote].filter(Boolean).join(" ");
    showScale(name, layer.limit, layer.unit, layer.ends, allPale);
  }

  // A map opens on the layer and the view that show most, unless the reader has picked a layer.
  function openMap() {
    const map = packed.maps[menu.selectedIndex];
    layerNumber = hasChosenLayer ? Math.min(layerNumber, map.layers.length - 1) : map.firstLayer;
    element(`${name}-inner`).checked = map.inner;
    choices.hidden = map.layers.length === 1;
    choices.replaceChildren(...map.layers.map((layer, number) => {
      const button = Object.assign(document.createElement("button"), { textContent: layer.name });
      button.addEventListener("click", () => { layerNumber = number; hasChosenLayer = true; draw(); });
      return button;
    }));
    draw(map.view);
  }

  fillMenu(menu, packed.maps.map((map) => map.title));
  menu.hidden = !packed.maps[0].title;
  menu.addEventListener("input", openMap);
  for (const link of document.querySelectorAll(`a[href="#${name}-menu"][data-map]`)) {
    link.addEventListener("click", () => { menu.selectedIndex = Number(link.dataset.map); openMap(); });
  }
  openMap();
}

for (const [name, packed] of Object.entries(data.maps)) showMaps(name, packed);
