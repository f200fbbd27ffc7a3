// What only some plans have: sources with their flows, an area's edge, and zones.
((self) => {
  const INBOUND = "#7d8590", LIMIT = "#8f5fd0";
  // A line for each product. The dashes tell them apart where the colours do not.
  const PRODUCTS = [
    ["#7b52c9", [9, 5]], ["#c2410c", [2, 5]], ["#0f8b8d", [14, 5, 2, 5]],
    ["#a16207", [5, 5]], ["#db2777", [18, 6]], ["#4d7c0f", [9, 5, 2, 5, 2, 5]],
  ];
  const STEPS = 16;

  // Each product bows out by its own amount, so that several on one leg all show.
  function bowed([lat0, lon0], [lat1, lon1], kind) {
    const bow = 0.16 * (1 + (kind >> 1)) * (kind % 2 ? -1 : 1);
    const stretch = Math.max(0.2, Math.cos(((lat0 + lat1) / 2) * Math.PI / 180));
    return Array.from({ length: STEPS + 1 }, (_, step) => {
      const along = step / STEPS, aside = bow * along * (1 - along);
      return [
        lat0 + (lat1 - lat0) * along + (lon1 - lon0) * stretch * aside,
        lon0 + (lon1 - lon0) * along - ((lat1 - lat0) / stretch) * aside,
      ];
    });
  }

  function productLines({ sources: { names, flows, products }, warehouses }, places, sites, style) {
    const largest = flows.reduce((most, { amount }) => Math.max(most, amount), 0);
    return flows.map(({ pair: [source, warehouse], kind, amount, lines }) => {
      const [color, dashes] = products.length ? PRODUCTS[kind] : [INBOUND, [2, 5]];
      const weight = 1.3 + 2.7 * Math.sqrt(amount / largest);
      const look = { color, weight, dashArray: dashes.join(" "), lineCap: "butt", interactive: true };
      const title = `${names[source]} → ${warehouses[warehouse].name}`;
      return L.polyline(bowed(places[source], sites[warehouse], kind), { ...style, ...look })
        .bindTooltip(() => self.card(title, lines), { sticky: true });
    });
  }

  function sources(plan, sites, arc, style) {
    const { at, names, lines, feeds } = plan.sources, places = self.latLngs(at);
    const size = places.length > 25 ? 12 : 18;
    const markers = places.map((place, source) => L.marker(place, {
      icon: L.divIcon({ html: self.element("div", "source", ""), className: "", iconSize: [size, size] }),
      // Among many sources, none may hide a warehouse.
      zIndexOffset: feeds ? 0 : -1000,
    }).bindTooltip(self.card(`${names[source]} (source)`, lines[source])));
    if (!feeds) return [...productLines(plan, places, sites, style), ...markers];
    const flows = feeds.flatMap(([source, warehouse]) => arc(places[source], sites[warehouse]));
    return [L.polyline(flows, { ...style, color: INBOUND, weight: 2.5, dashArray: "1 6" }), ...markers];
  }

  function inboundKeys({ products }) {
    if (!products?.length) return [["inbound", "Inbound"]];
    return products.map((name, kind) => {
      const [colour, dashes] = PRODUCTS[kind];
      let end = 0;
      const stops = dashes.map((dash, at) => `${at % 2 ? "transparent" : colour} ${end}px ${end += dash}px`);
      return ["product", `Inbound: ${name}`, { background: `repeating-linear-gradient(90deg, ${stops})` }];
    });
  }

  function zone({ of, rings, dots }, colours, style) {
    const look = { ...style, color: self.theme.ink, weight: 1.2, fillColor: colours[of], fillOpacity: 0.6 };
    const junctions = self.latLngs(dots).map((at) => L.circleMarker(at, { ...look, radius: 4, weight: 1 }));
    return [L.polygon(rings.map(self.latLngs), look), ...junctions];
  }

  self.extras = (plan, sites, arc, style) => [
    L.polyline((plan.limits ?? []).map(self.latLngs), { ...style, color: LIMIT, weight: 1.5 }),
    ...(plan.sources ? sources(plan, sites, arc, style) : []),
  ];

  self.zones = (plan, style) => (plan.zones ?? []).flatMap((one) => zone(one, plan.colours, style));

  self.extraKeys = (plan) => [
    ...(plan.sources ? [["source", "Source"], ...inboundKeys(plan.sources)] : []),
    ...(plan.limits?.length ? [["limit", "Edge of your area"]] : []),
    ...(plan.zones?.length ? [["zone", `Zone within ${plan.tolerance}`]] : []),
  ];
})(window.kcenter);
