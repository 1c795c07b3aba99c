// Shows three slices through a map of the mean organ. A place is [i, j, k] on the map's grid.
function showSlices(packed) {
  const [PIXELS, LETTERS] = [300, ["LR", "PA", "IS"]];
  const menu = element("images-menu");
  const bit = (bytes, n) => (bytes[n >> 3] >> (7 - (n & 7))) & 1;
  let map, organ, place;

  // Interpolates the values that `at(n)` gives for the voxels of a grid, which are numbered in order.
  function sample(at, shape, point) {
    let sum = 0;
    for (let corner = 0; corner < 8; corner += 1) {
      let [n, weight] = [0, 1];
      for (let a = 0; a < 3; a += 1) {
        const [low, up] = [Math.floor(point[a]), (corner >> a) & 1];
        n = n * shape[a] + Math.min(Math.max(low + up, 0), shape[a] - 1);
        weight *= up ? point[a] - low : 1 - point[a] + low;
      }
      sum += weight * at(n);
    }
    return sum;
  }

  // Returns a place's share of the scale; NaN if it has no value, and null outside the organ.
  function shareAt(point) {
    if (sample((n) => bit(organ.fine, n), organ.fineShape, times(point, packed.finer)) < 0.5) return null;
    const known = sample((n) => map.shares[n] < 255, organ.shape, point);
    return known < 0.5 ? NaN : sample((n) => map.shares[n] % 255, organ.shape, point) / known / 254;
  }

  const views = Object.entries(packed.views).map(([name, [through, right, up]]) => {
    const canvas = Object.assign(document.createElement("canvas"), { width: PIXELS, height: PIXELS });
    const slider = Object.assign(document.createElement("input"), { type: "range", ariaLabel: `${name} slice`, autocomplete: "off" });
    const holder = document.createElement("div");
    holder.append(canvas, slider);
    element("images-slices").append(holder);
    const scale = () => Math.max(...organ.shape) / PIXELS;
    function pointAt(x, y) {
      const point = [...place];
      point[right] = (organ.shape[right] - 1) / 2 - (x - PIXELS / 2) * scale();
      point[up] = (organ.shape[up] - 1) / 2 - (y - PIXELS / 2) * scale();
      return point;
    }
    const under = (event) => pointAt(...[event.offsetX, event.offsetY].map((v) => (v * PIXELS) / canvas.clientWidth));

    function draw() {
      Object.assign(slider, { min: 0, max: organ.shape[through] - 1, value: place[through] });
      const context = canvas.getContext("2d");
      const picture = context.createImageData(PIXELS, PIXELS);
      const zones = new Uint8Array(PIXELS * PIXELS); // 0 is outside the organ, and 2 in a region.
      for (let n = 0; n < zones.length; n += 1) {
        const point = pointAt(n % PIXELS, Math.floor(n / PIXELS));
        const share = shareAt(point);
        if (share !== null) zones[n] = sample((v) => bit(map.outlined, v), organ.shape, point) >= 0.5 ? 2 : 1;
        const beside = [zones[n], zones[n - 1], zones[n - 2], zones[n - PIXELS], zones[n - 2 * PIXELS]].map((zone) => zone ?? 0);
        const colour = new Set(beside).size > 1 ? (beside.includes(2) ? [0, 0, 0] : [140, 140, 140])
          : share === null ? [255, 255, 255] : Number.isNaN(share) ? [153, 153, 153] : map.colours[Math.round(64 * share)];
        picture.data.set([...colour, 255], 4 * n);
      }
      context.putImageData(picture, 0, 0);
      Object.assign(context, { font: "14px sans-serif", fillStyle: "#444", textAlign: "center" });
      [[PIXELS - 9, PIXELS / 2], [9, PIXELS / 2], [PIXELS / 2, PIXELS - 4], [PIXELS / 2, 14]].forEach(([x, y], side) =>
        context.fillText((LETTERS[right] + LETTERS[up])[side], x, y));
      const ruler = roundLength(0.7 * PIXELS * scale() * organ.step);
      context.fillRect(4, PIXELS - 6, ruler / organ.step / scale(), 3);
      context.textAlign = "left";
      context.fillText(`${ruler} mm`, 4, PIXELS - 10);
      context.fillText(name, 4, 14);
    }

    slider.addEventListener("input", () => { place[through] = Number(slider.value); draw(); });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      slider.value = place[through] - Math.sign(event.deltaY);
      slider.dispatchEvent(new Event("input"));
    });
    canvas.addEventListener("click", (event) => { place = under(event).map(Math.round); views.forEach((view) => view()); });
    canvas.addEventListener("pointermove", (event) => {
      const share = shareAt(under(event)) ?? NaN;
      element("images-value").value = Number.isNaN(share) ? "" : `${map.label}: ${amount(mix([map.limits[0]], [map.limits[1]], share)[0])}`;
    });
    return draw;
  });
  const amount = (value) => String(Number(value.toPrecision(2))).replace("-", "−");

  function openMap() {
    const chosen = packed.maps[menu.selectedIndex];
    const { shape, step, fine } = packed.organs[chosen.organ];
    map = { ...chosen, shares: bytesOf(chosen.shares), outlined: bytesOf(chosen.outlined) };
    organ = { shape, step, fine: bytesOf(fine), fineShape: times(shape, packed.finer) };
    place = [...map.through];
    const [low, bar, high] = element("images-scale").children;
    [low.textContent, high.textContent] = [`${map.label}: ${amount(map.limits[0])}`, amount(map.limits[1])];
    bar.style.background = `linear-gradient(to right, ${map.colours.map(rgb)})`;
    element("images-note").textContent = map.note;
    linkFigure("images", map.figure);
    views.forEach((view) => view());
  }

  fillMenu(menu, packed.maps.map((one) => one.title));
  menu.addEventListener("input", openMap);
  openMap();
}

if (element("slice-data")) showSlices(JSON.parse(element("slice-data").textContent));
