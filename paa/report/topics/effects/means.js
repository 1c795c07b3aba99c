// Shows the organs on their way from one group's mean shape to another's. Colour only tells the
// organs apart, since the means are neither adjusted nor tested.
function showMeans(packed) {
  const COLOURS = [[226, 200, 178], [150, 195, 225], [165, 210, 170], [220, 165, 195], [235, 215, 130], [185, 175, 220], [200, 200, 200]];
  const colourOf = (number) => COLOURS[number % COLOURS.length];
  const [covariateMenu, from, to, slider, magnify] =
    ["covariate", "from", "to", "slider", "magnify"].map((part) => element(`means-${part}`));
  const groups = () => packed.covariates[covariateMenu.selectedIndex].groups;
  const showOrgans = makeOrganStage("means", packed, draw);

  // Returns the organ's points at the slider's two ends. Magnifying moves both from their middle.
  function ends(organ) {
    const [first, last] = [from, to].map((menu) => pointsOf(unscale(groups()[menu.selectedIndex].offsets[organ.number])));
    const beyond = (Number(magnify.value) - 1) / 2;
    return [-beyond, 1 + beyond].map((share) => organ.points.map((point, v) => plus(point, mix(first[v], last[v], share))));
  }

  function draw(view) {
    const share = Number(slider.value) / 100;
    const [first, last] = [from, to].map((menu) => menu.selectedOptions[0].text);
    const place = share === 0 ? first : share === 1 ? last : `${slider.value}% of the way to ${last}`;
    element("means-place").value = magnify.value === "1" ? place : `${place}, with the difference magnified`;
    showOrgans((organ, toward) => {
      const [start, end] = ends(organ);
      const points = start.map((point, v) => organ.place(mix(point, end[v], share)));
      return [surface(points, organ.faces, points.map(() => colourOf(organ.number)), undefined, toward)];
    }, view, (organ) => ends(organ).flat());
  }

  function listGroups() {
    [from, to].forEach((menu, number) => {
      fillMenu(menu, groups().map((group) => group.name));
      menu.selectedIndex = number;
    });
  }

  if (packed.organs.length > 1) {
    const key = Object.assign(document.createElement("p"), { id: "means-key", className: "key aside" });
    packed.organs.forEach(({ name }, number) =>
      key.append(Object.assign(document.createElement("i"), { style: `background: ${rgb(colourOf(number))}` }), name));
    element("means-buttons").after(key);
  }
  fillMenu(covariateMenu, packed.covariates.map((covariate) => covariate.name));
  covariateMenu.addEventListener("input", listGroups);
  for (const control of [covariateMenu, from, to, slider, magnify]) control.addEventListener("input", () => draw());
  listGroups();
  draw(data.maps.effect?.maps[0].view ?? "Front");
}

if (data.means) showMeans(data.means);
