// Draws what drawing.py describes.
((self) => {
  const HINTS = {
    add: "Click where the new warehouse should stand.",
    move: "Click a warehouse, then its new place. Or drag it.",
    remove: "Click the warehouse to remove.",
    pin: "Click a warehouse to pin it or to release it.",
  };
  const KINDS = { new: "Warehouse", existing: "Existing", pinned: "Pinned" };
  const BEYOND = "#e5352b";
  let canvas, view, fit, clear = () => {};

  const { element, card } = self;

  function figure(amount) {
    const digits = amount >= 100 ? { maximumFractionDigits: 1 } : { maximumSignificantDigits: 3 };
    return amount.toLocaleString("en", digits);
  }

  // The great circle as lines: two of them where it leaves one side of the map for the other.
  function arc([lat0, lon0], [lat1, lon1]) {
    const steps = Math.min(24, Math.ceil(Math.abs(lon1 - lon0) / 4));
    if (steps < 2) return [[[lat0, lon0], [lat1, lon1]]];
    const rad = Math.PI / 180;
    const vector = (lat, lon) => [
      Math.cos(lat * rad) * Math.cos(lon * rad),
      Math.cos(lat * rad) * Math.sin(lon * rad),
      Math.sin(lat * rad),
    ];
    const from = vector(lat0, 0), to = vector(lat1, lon1 - lon0), line = [];
    for (let step = 0; step <= steps; step++) {
      const [x, y, z] = from.map((start, axis) => start + ((to[axis] - start) * step) / steps);
      line.push([Math.atan2(z, Math.hypot(x, y)) / rad, lon0 + Math.atan2(y, x) / rad]);
    }
    const shift = 360 * Math.round((lon1 - line[steps][1]) / 360);
    return shift ? [line, line.map(([lat, lon]) => [lat, lon + shift])] : [line];
  }

  // The stores worth drawing at this view. Of those on one spot only one shows. Of those out of
  // view only the line shows, so one stands for each direction from a warehouse in view.
  function distinguishable(plan, stores, sites) {
    const map = self.map, { min, max } = map.getPixelBounds();
    const margin = max.subtract(min).multiplyBy(self.MARGIN);
    const view = L.bounds(min.subtract(margin), max.add(margin));
    const origins = sites.map((at) => map.project(at));
    const inView = new Map(), outside = new Map();
    stores.forEach((at, store) => {
      const point = map.project(at), warehouse = plan.servedBy?.[store];
      if (view.contains(point)) {
        const spot = Math.round((point.x - min.x) / 2) * 1e5 + Math.round((point.y - min.y) / 2);
        if (!inView.has(spot)) inView.set(spot, store);
      } else if (warehouse != null && view.contains(origins[warehouse])) {
        const { x, y } = point.subtract(origins[warehouse]);
        outside.set(warehouse * 1e3 + Math.round(Math.atan2(y, x) * 100), store);
      }
    });
    return { inView: [...inView.values()], outside: [...outside.values()] };
  }

  function trips(plan, stores, sites, shown) {
    const lines = sites.map(() => []);
    for (const store of shown.filter((one) => plan.servedBy[one] !== null)) {
      lines[plan.servedBy[store]].push(...arc(sites[plan.servedBy[store]], stores[store]));
    }
    for (const [store, from] of plan.alsoServed) lines[from].push(...arc(sites[from], stores[store]));
    const weight = shown.length > 3000 ? 0.6 : 1, opacity = shown.length > 300 ? 0.35 : 0.6;
    return coloured(plan, lines, { weight, opacity });
  }

  const coloured = (plan, lines, style) =>
    lines.map((own, warehouse) =>
      L.polyline(own, {
        ...style, renderer: canvas, interactive: false, color: plan.colours[warehouse],
      }));

  function dots(points, shown, style, describe) {
    const markers = shown.map((index) =>
      L.circleMarker(points[index], { renderer: canvas, index, ...style(index) }));
    return L.featureGroup(markers).bindTooltip((marker) => describe(marker.options.index));
  }

  function storeDots(plan, stores, shown) {
    const radius = shown.length > 5000 ? 1.8 : shown.length > 300 ? 2.4 : 3.5;
    const beyond = new Set(plan.beyond);
    const style = (store) => ({
      radius: radius + beyond.has(store), stroke: beyond.has(store), color: BEYOND, weight: 1.5,
      fillColor: plan.colours[plan.servedBy?.[store] ?? 0],
      fillOpacity: beyond.has(store) ? 0 : 0.9,
    });
    const served = shown.filter((store) => plan.servedBy?.[store] !== null);
    return dots(stores, served, style, (store) => storeCard(plan, store));
  }

  function storeCard(plan, store) {
    const lines = plan.demand ? [`Demand ${figure(plan.demand[store])}`] : [];
    if (plan.servedBy?.[store] != null) {
      const from = plan.warehouses[plan.servedBy[store]].name;
      lines.unshift(`${figure(plan.trips[store])} ${plan.unit} from ${from}`);
      for (const [split, other, share] of plan.alsoServed) {
        if (split === store) lines.push(`${share} from ${plan.warehouses[other].name}`);
      }
    }
    const short = plan.unserved?.stores.indexOf(store) ?? -1;
    if (short >= 0) lines.unshift(plan.unserved.lines[short]);
    return card(plan.stores.names[store], [...lines, ...(plan.takes?.[store] ?? [])]);
  }

  // Its shape tells an unserved store apart, so it needs no colour. Leaflet's canvas has no cross.
  const Cross = L.CircleMarker.extend({
    _updatePath() {
      if (!this._renderer._drawing || this._empty()) return;
      const pen = this._renderer._ctx, { x, y } = this._point, arm = this._radius;
      pen.beginPath();
      for (const side of [arm, -arm]) {
        pen.moveTo(x - arm, y - side);
        pen.lineTo(x + arm, y + side);
      }
      this._renderer._fillStroke(pen, this);
    },
  });

  function unservedMarks(plan, stores) {
    const many = plan.unserved.stores.length > 300;
    const style = { renderer: canvas, fill: false, radius: many ? 2.5 : 4.5, weight: many ? 1.2 : 2.2 };
    const marks = plan.unserved.stores.map((index) => new Cross(stores[index], { ...style, index }));
    return L.featureGroup(marks).bindTooltip((mark) => storeCard(plan, mark.options.index));
  }

  function candidateDots({ at, names }) {
    const style = () => ({ radius: 5, color: "#7d8590", weight: 1.5, fillOpacity: 0.15 });
    const describe = (site) => card(names[site], ["Candidate site"]);
    return dots(self.latLngs(at), [...names.keys()], style, describe);
  }

  function longestTrip(plan, stores, sites) {
    const { pair: [store, warehouse], route } = plan.longest;
    const line = route ? self.latLngs(route) : arc(sites[warehouse], stores[store]);
    const style = { renderer: canvas, interactive: false, weight: 2.5 };
    const end = L.circleMarker(stores[store], { ...style, radius: 6, fill: false });
    return L.featureGroup([L.polyline(line, { ...style, dashArray: "6 5" }), end]);
  }

  function warehouseMarkers(plan, sites) {
    const size = sites.length > 150 ? 10 : sites.length > 40 ? 19 : 24;
    return plan.warehouses.map(({ name, kind, lines }, at) => {
      const badge = element("div", `warehouse ${kind}`, size > 10 ? at + 1 : "");
      badge.style.borderColor = plan.colours[at];
      return L.marker(sites[at], {
        icon: L.divIcon({ html: badge, className: "", iconSize: [size, size] }),
        draggable: plan.tool === "move" && kind !== "existing",
        riseOnHover: true,
      }).bindTooltip(card(kind === "new" ? name : `${name} (${kind})`, lines), { offset: [10, 0] });
    });
  }

  function legend(plan) {
    const kinds = new Set(plan.warehouses.map(({ kind }) => kind));
    const keys = Object.entries(KINDS).filter(([kind]) => kinds.has(kind))
      .map(([kind, words]) => [`warehouse ${kind}`, words]);
    keys.push(["store", "Store"]);
    if (plan.unserved) {
      const inPart = plan.unserved.stores.some((store) => plan.servedBy[store] !== null);
      keys.push(["unserved", inPart ? "Not served, or only in part" : "Not served"]);
    }
    if (plan.longest) keys.push(["longest", `Longest trip: ${plan.longest.trip}`]);
    if (plan.beyond?.length) keys.push(["beyond", `Beyond ${plan.limit}`]);
    if (plan.candidates) keys.push(["candidate", "Candidate site"]);
    keys.push(...self.extraKeys(plan));
    return keys.map(([symbol, words, look]) => {
      const mark = element("i", symbol, "");
      Object.assign(mark.style, look);
      return element("span", "key", "", [mark, words]);
    });
  }

  function panel(position, className, children) {
    const control = L.control({ position });
    control.onAdd = () => element("div", `panel ${className}`, "", children);
    return control.addTo(self.map);
  }

  // Clicks go straight to the page: streamlit-folium's own report cannot tell a second click on
  // the same warehouse from the first.
  function listen(plan, markers) {
    let chosen = null;
    const send = (warehouse, { lat, lng }) =>
      window.Streamlit.setComponentValue({
        plan: plan.plan, tool: plan.tool, warehouse, lon: lng, lat, when: Date.now(),
      });
    markers.forEach((marker, at) => {
      marker.on("dragend", () => {
        const place = marker.getLatLng();
        send(at, place);
        marker.setLatLng(self.latLngs(plan.warehouses[at].at)[0]);
      });
      marker.on("click", () => {
        if (plan.tool !== "move") return send(at, marker.getLatLng());
        chosen = chosen === at ? null : at;
        markers.forEach((other, own) => other.getElement().classList.toggle("chosen", own === chosen));
      });
    });
    return ({ latlng }) => {
      if (plan.tool === "add" || chosen !== null) send(chosen, latlng);
    };
  }

  function frame(plan) {
    fit = () => {
      self.map.invalidateSize({ animate: false, pan: false });
      self.map.fitBounds(self.latLngs(plan.bounds), { padding: [26, 26], maxZoom: 16, animate: false });
    };
    if (view === undefined) {
      // The frame may get its size only after the first drawing, and a report changes it to print.
      let moved = false;
      for (const act of ["pointerdown", "wheel"]) {
        self.map.getContainer().addEventListener(act, () => { moved = true; }, { passive: true });
      }
      let size = self.map.getSize();
      new ResizeObserver(([{ target }]) => {
        if (size.equals([target.clientWidth, target.clientHeight])) return;
        size = L.point(target.clientWidth, target.clientHeight);
        if (!moved) fit();
      }).observe(self.map.getContainer());
    }
    if (view !== plan.view) fit();
    view = plan.view;
  }

  self.draw = (group, data) => {
    const plan = self.decode(data), map = self.map;
    clear();
    canvas ??= L.canvas({ tolerance: 3, padding: self.MARGIN });
    frame(plan);
    self.setTiles(plan.tiles);
    self.setGround(plan.ground);
    const stores = self.latLngs(plan.stores.at), panels = [];
    const quiet = { renderer: canvas, interactive: false };
    const streets = L.polyline((plan.streets ?? []).map(self.latLngs), { ...quiet, weight: 1.5 });
    let longest, onClick = () => {};
    group.addLayer(streets);
    if (plan.area) {
      group.addLayer(L.rectangle(self.latLngs(plan.area), { ...quiet, weight: 2, fillOpacity: 0.06 }));
    }
    if (plan.routes) {
      const lines = plan.routes.map((routes) => routes.map(self.latLngs));
      coloured(plan, lines, { weight: 2, opacity: 0.8 }).forEach((line) => group.addLayer(line));
    }
    const sites = (plan.warehouses ?? []).map(({ at }) => self.latLngs(at)[0]);
    if (plan.warehouses) {
      const markers = warehouseMarkers(plan, sites);
      longest = plan.longest && longestTrip(plan, stores, sites);
      markers.forEach((layer) => group.addLayer(layer));
      panels.push(panel("bottomleft", "legend", legend(plan)));
      if (plan.tool) {
        onClick = listen(plan, markers);
        panels.push(panel("topright", "hint", [HINTS[plan.tool]]));
      }
    }
    self.extras(plan, sites, arc, quiet).forEach((layer) => group.addLayer(layer));
    const unserved = plan.unserved && unservedMarks(plan, stores);
    const candidates = plan.candidates && candidateDots(plan.candidates);
    const onTop = [candidates, longest, ...self.zones(plan, quiet), unserved].filter(Boolean);
    const detail = L.layerGroup().addTo(group);
    const redraw = () => {
      const { inView, outside } = distinguishable(plan, stores, sites);
      const straight = plan.warehouses && !plan.routes;
      const lines = straight ? trips(plan, stores, sites, [...inView, ...outside]) : [];
      detail.clearLayers();
      [...lines, storeDots(plan, stores, inView), ...onTop, ...self.labels(plan.ground, sites)]
        .forEach((one) => detail.addLayer(one));
    };
    redraw();
    if (plan.note) panels.push(panel("bottomleft", "note", [plan.note]));

    self.onTheme = () => {
      longest?.setStyle({ color: self.theme.ink });
      unserved?.setStyle({ color: self.theme.ink });
      streets.setStyle({ color: self.theme.street });
    };
    self.onTheme();
    const credits = plan.credits.filter(Boolean).map((words) => element("i", "", words).innerHTML);
    credits.forEach((credit) => map.attributionControl.addAttribution(credit));
    map.on("click", onClick).on("moveend", redraw);
    clear = () => {
      map.off("click", onClick).off("moveend", redraw);
      panels.forEach((control) => control.remove());
      credits.forEach((credit) => map.attributionControl.removeAttribution(credit));
    };
    const box = map.getContainer();
    box.classList.toggle("placing", plan.tool === "add" || plan.tool === "move");
    Object.assign(box.dataset, {
      stores: stores.length, warehouses: plan.warehouses?.length ?? 0, tool: plan.tool ?? "",
    });
  };
})(window.kcenter);
