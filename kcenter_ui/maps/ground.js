// What lies under every plan: the theme, country outlines and tiles.
window.kcenter = (() => {
  const THEMES = {
    light: { land: "#f6f5f1", border: "#b4b9bf", ink: "#1b1f24", street: "#d3d1ca" },
    dark: { land: "#232830", border: "#4d5661", ink: "#f4f6f8", street: "#3d444e" },
  };
  // The outlines are good to a few km. Closer in they would put real streets in the sea.
  const LAST_OUTLINE_ZOOM = 11, LAST_FINE_ZOOM = 12.5;
  const self = { map: null, theme: THEMES.light, onTheme: () => {} };
  // The share of the view that is drawn beyond each edge, ready for a pan.
  self.MARGIN = 0.2;
  let tiles = null, fine = null, isGrid = false, repaint = () => {};

  self.decode = (data) => JSON.parse(atob(data));

  // Names reach the page only through this, and so only as text.
  self.element = (tag, className, words, children = []) => {
    const made = L.DomUtil.create(tag, className);
    made.textContent = words;
    made.append(...children);
    return made;
  };

  self.card = (title, lines) => self.element("div", "", "", [
    self.element("strong", "", title), ...lines.map((line) => self.element("div", "", line))]);

  self.latLngs = (flat) => {
    const points = [];
    for (let at = 0; at < flat.length; at += 2) points.push([flat[at + 1], flat[at]]);
    return points;
  };

  const { rings, stepsPerDegree } = window.countryOutlines;
  const outlines = rings.map((steps) => {
    const points = [];
    for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) {
      x += steps[at];
      y += steps[at + 1];
      points.push([y / stepsPerDegree, x / stepsPerDegree]);
    }
    return { points, box: L.latLngBounds(points) };
  });

  // The outlines in and near the view, with no two points on one pixel.
  function countriesInView(map) {
    const view = map.getBounds().pad(self.MARGIN), pixel = 360 / 256 / 2 ** map.getZoom();
    const shapes = [];
    for (const shift of [-360, 0, 360]) {
      const shifted = L.latLngBounds(
        [view.getSouth(), view.getWest() - shift], [view.getNorth(), view.getEast() - shift]);
      for (const { points, box } of outlines) {
        if (!shifted.intersects(box)) continue;
        let last = [Infinity, 0];
        const kept = points.filter((at) =>
          Math.abs(at[0] - last[0]) + Math.abs(at[1] - last[1]) > pixel && (last = at));
        if (kept.length > 2) shapes.push([kept.map(([lat, lon]) => [lat, lon + shift])]);
      }
    }
    return shapes;
  }

  self.setGround = ({ land, grid }) => {
    isGrid = Boolean(grid);
    fine = land && {
      box: L.latLngBounds(self.latLngs(land.box)), rings: land.rings.map(self.latLngs),
    };
    repaint();
  };

  // On a page, Streamlit gives the frame its background colour. A saved map has none.
  function isDark() {
    const [red, green, blue, alpha = 1] =
      getComputedStyle(document.body).backgroundColor.match(/[\d.]+/g).map(Number);
    return alpha > 0 && red + green + blue < 384;
  }

  self.start = (map) => {
    self.map = map;
    map.createPane("outlines").style.zIndex = 150;
    map.attributionControl.setPrefix("Leaflet").addAttribution("Natural Earth, GeoNames");
    const land = L.polygon([], {
      renderer: L.canvas({ pane: "outlines", padding: self.MARGIN }),
      interactive: false, weight: 0.7, fillOpacity: 1, fillRule: "evenodd",
    }).addTo(map);
    const paint = () => land.setStyle({ color: self.theme.border, fillColor: self.theme.land });
    paint();
    repaint = () => {
      const isFine = fine?.box.contains(map.getBounds());
      const closeUp = isGrid || map.getZoom() > (isFine ? LAST_FINE_ZOOM : LAST_OUTLINE_ZOOM);
      map.getContainer().classList.toggle("close-up", closeUp);
      land.setLatLngs(closeUp ? [] : isFine ? fine.rings.map((ring) => [ring]) : countriesInView(map));
    };
    map.on("moveend", repaint);
    map.createPane("labels").style.zIndex = 450;

    // The map fills most of the window, so the wheel scrolls the page until the map is clicked.
    map.scrollWheelZoom.disable();
    map.getContainer().addEventListener("pointerdown", () => map.scrollWheelZoom.enable());
    map.getContainer().addEventListener("pointerleave", () => map.scrollWheelZoom.disable());

    // Leaflet takes the focus on a press. That would scroll the page and make the click miss.
    const box = map.getContainer();
    box.focus = () => HTMLElement.prototype.focus.call(box, { preventScroll: true });

    const followTheme = () => {
      const theme = isDark() ? THEMES.dark : THEMES.light;
      if (theme === self.theme) return;
      self.theme = theme;
      map.getContainer().classList.toggle("dark", theme === THEMES.dark);
      paint();
      self.onTheme();
    };
    followTheme();
    window.Streamlit?.events.addEventListener(window.Streamlit.RENDER_EVENT, followTheme);
    // streamlit-folium drops a plan that arrives while its scripts load. This asks for it again.
    window.Streamlit?.setComponentReady();
  };

  self.setTiles = (server) => {
    if (server && !tiles) {
      tiles = L.tileLayer(server.url, { maxZoom: 19, attribution: server.credit })
        .once("tileload", () => self.map.getContainer().classList.add("tiled")).addTo(self.map);
    } else if (!server && tiles) {
      tiles.remove();
      tiles = null;
      self.map.getContainer().classList.remove("tiled");
    }
  };

  return self;
})();
