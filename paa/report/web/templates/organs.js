// A 3D view of the mean organs that surface_data.py packed, with a menu to see one organ alone and
// a box to see only the inner surface of a shell. `redraw` is called when either changes.
function makeOrganStage(name, packed, redraw) {
  const faceLists = packed.faces.map((text) => {
    const corners = Array.from(unpack(text));
    return [0, 1, 2].map((corner) => corners.filter((_, i) => i % 3 === corner));
  });
  const organs = packed.organs.map((organ, number) => ({
    ...organ, number, points: pointsOf(unscale(organ.points)),
    faces: faceLists[organ.faces], innerFaces: faceLists[organ.innerFaces],
  }));
  const isShell = (organ) => organ.innerFaces[0].length > 0;
  const [menu, innerBox] = [element(`${name}-organ`), element(`${name}-inner`)];
  fillMenu(menu, ["All organs", ...organs.map((organ) => organ.name)], 1 + organs.findIndex((organ) => organ.name === packed.firstOrgan));
  menu.hidden = organs.length === 1;
  const facts = { unit: packed.unit };
  const show = makeStage(name, facts);
  for (const control of [menu, innerBox]) control.addEventListener("input", () => redraw());

  // Draws the chosen organs. `traces(organ, toward)` makes one organ's traces, and `extents(organ)`
  // gives the points that must stay in sight. Each organ comes with the `faces` to draw, whether
  // those are the `inner` ones, and `place`, which moves its points into the scene.
  return function showOrgans(traces, newView, extents = (organ) => organ.points) {
    let chosen = menu.selectedIndex ? [organs[menu.selectedIndex - 1]] : organs;
    innerBox.parentElement.hidden = !chosen.some(isShell);
    const inner = innerBox.checked && chosen.some(isShell);
    if (inner) chosen = chosen.filter(isShell);
    const everything = chosen.flatMap((organ) => extents(organ).map((point) => plus(point, organ.middle)));
    const { centre, reach } = boxOf(everything);
    facts.reach = reach;
    const placed = chosen.map((organ) => {
      const shift = minus(organ.middle, centre);
      return { ...organ, inner, faces: inner ? organ.innerFaces : organ.faces, place: (point) => plus(point, shift) };
    });
    show((toward) => placed.flatMap((organ) => traces(organ, toward)), null, false, newView);
  };
}
