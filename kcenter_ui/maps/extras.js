// What only some plans have: sources with their flows, an area's edge, and zones.
((self) => {
  const INBOUND = "#7d8590", LIMIT = "#8f5fd0";

  function sources({ at, names, lines, feeds }, sites, arc, style) {
    const places = self.latLngs(at);
    const flows = feeds.flatMap(([source, warehouse]) => arc(places[source], sites[warehouse]));
    const markers = places.map((place, source) => L.marker(place, {
      icon: L.divIcon({ html: self.element("div", "source", ""), className: "", iconSize: [18, 18] }),
    }).bindTooltip(self.card(`${names[source]} (source)`, [lines[source]])));
    return [L.polyline(flows, { ...style, color: INBOUND, weight: 2.5, dashArray: "1 6" }), ...markers];
  }

  function zone({ of, rings, dots }, colours, style) {
    const look = { ...style, color: self.theme.ink, weight: 1.2, fillColor: colours[of], fillOpacity: 0.6 };
    const junctions = self.latLngs(dots).map((at) => L.circleMarker(at, { ...look, radius: 4, weight: 1 }));
    return [L.polygon(rings.map(self.latLngs), look), ...junctions];
  }

  self.extras = (plan, sites, arc, style) => [
    L.polyline((plan.limits ?? []).map(self.latLngs), { ...style, color: LIMIT, weight: 1.5 }),
    ...(plan.sources ? sources(plan.sources, sites, arc, style) : []),
  ];

  self.zones = (plan, style) => (plan.zones ?? []).flatMap((one) => zone(one, plan.colours, style));

  self.extraKeys = (plan) => [
    ...(plan.sources ? [["source", "Source"], ["inbound", "Inbound"]] : []),
    ...(plan.limits?.length ? [["limit", "Edge of your area"]] : []),
    ...(plan.zones?.length ? [["zone", `Zone within ${plan.tolerance}`]] : []),
  ];
})(window.kcenter);
