// Town names that suit the zoom, or the lines and figures of a flat grid.
((self) => {
  const PIXELS_PER_TOWN = 16000, LETTER = 6.4;

  const label = (at, className, words) => L.marker(at, {
    pane: "labels", interactive: false, keyboard: false,
    icon: L.divIcon({ html: self.element("span", className, words), className: "", iconSize: [0, 0] }),
  });

  // Largest first, each where it covers no earlier name and no warehouse.
  function towns({ at, names }, warehouses) {
    const map = self.map, size = map.getSize(), labels = [];
    const around = ({ x, y }, left, right, half) => L.bounds([x - left, y - half], [x + right, y + half]);
    const taken = warehouses.map((place) => around(map.latLngToContainerPoint(place), 6, 6, 4));
    for (const [town, place] of self.latLngs(at).entries()) {
      if (labels.length >= (size.x * size.y) / PIXELS_PER_TOWN) break;
      const point = map.latLngToContainerPoint(place), width = LETTER * names[town].length;
      if (!L.bounds([0, 0], size).contains(around(point, 4, width + 8, 8))) continue;
      if (taken.some((box) => box.intersects(around(point, 6, width + 14, 14)))) continue;
      taken.push(around(point, 24, width + 24, 16));
      labels.push(label(place, "town", names[town]));
    }
    return labels;
  }

  function grid({ x, y }) {
    const view = self.map.getBounds(), [south, north] = [y[0][0], y.at(-1)[0]];
    const lines = [
      ...x.map(([lon]) => [[south, lon], [north, lon]]),
      ...y.map(([lat]) => [[lat, x[0][0]], [lat, x.at(-1)[0]]]),
    ];
    return [
      L.polyline(lines, { pane: "outlines", interactive: false, color: "#8a919a", weight: 0.4 }),
      ...x.map(([lon, words]) => label([view.getNorth(), lon], "axis x", words)),
      ...y.map(([lat, words]) => label([lat, view.getEast()], "axis y", words)),
    ];
  }

  self.labels = (ground, warehouses) => ground.grid ? grid(ground.grid) : towns(ground.towns, warehouses);
})(window.kcenter);
