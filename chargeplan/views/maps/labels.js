// Writes place names beside their markers, leaving out those for which there is no room.
(() => {
  const HEIGHT = 14;
  const QUIET_AREA = 14000; // square pixels of map for each background label
  const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [1, 1], [-1, -1], [-1, 1]];
  const ruler = document.createElement("canvas").getContext("2d");
  const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

  // spots: {at, shift, radius, label, quiet, solid}, the most important first. taken: boxes to keep clear.
  chargeplan.placeLabels = (map, spots, taken) => {
    const pane = map.getPane("names");
    const size = map.getSize();
    const family = getComputedStyle(pane).fontFamily;
    const visible = [];
    for (const spot of spots) {
      const { x, y } = map.latLngToContainerPoint(spot.at).add([spot.shift, 0]);
      if (x < 0 || y < 0 || x > size.x || y > size.y) continue;
      if (spot.solid) taken.push([x - spot.radius, y - spot.radius, x + spot.radius, y + spot.radius]);
      if (spot.label) visible.push({ ...spot, x, y });
    }
    let quietLeft = (size.x * size.y) / QUIET_AREA;
    const names = [];
    for (const spot of visible.sort((a, b) => a.quiet - b.quiet)) {
      if (spot.quiet && quietLeft <= 0) break;
      const text = spot.label.length > 30 ? `${spot.label.slice(0, 29)}…` : spot.label;
      ruler.font = `${spot.quiet ? "400 10.5px" : "600 12px"} ${family}`;
      const width = ruler.measureText(text).width;
      const margin = spot.quiet ? 6 : 1;
      for (const [dx, dy] of SIDES) {
        const reach = spot.radius + 3;
        const left = spot.x + dx * (reach + width / 2) - width / 2;
        const top = spot.y + dy * ((dx ? reach / 2 : reach) + HEIGHT / 2) - HEIGHT / 2;
        const box = [left, top, left + width, top + HEIGHT];
        if (left < 3 || top < 3 || box[2] > size.x - 3 || taken.some((other) => overlap(box, other))) continue;
        taken.push([left - margin, top - margin, box[2] + margin, box[3] + margin]);
        const name = L.DomUtil.create("div", spot.quiet ? "cp-label cp-quiet" : "cp-label");
        name.textContent = text;
        L.DomUtil.setPosition(name, map.containerPointToLayerPoint([left, top]).round());
        names.push(name);
        quietLeft -= 1;
        break;
      }
    }
    pane.replaceChildren(...names);
  };
})();
