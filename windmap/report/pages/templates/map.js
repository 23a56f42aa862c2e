// Joins the packed layers of webmap.py to Leaflet. Users' text only ever enters as textContent.
// It fills the elements of the macro `zoomable`, and gives the Leaflet map.
async function showMap(data) {
  const { texts, language } = data;
  const RULED_OUT = "#d9d9d9";
  const byId = (id) => document.getElementById(id);
  const element = (tag, text = "", ...children) => {
    const node = document.createElement(tag);
    node.append(text, ...children);
    return node;
  };
  const list = (pairs) => element("dl", "", ...pairs.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
  const shown = (layer, value) =>
    `${value.toLocaleString(language, { minimumFractionDigits: layer.decimals, maximumFractionDigits: layer.decimals })} ${layer.unit}`.trim();

  async function unpack(layer) {
    const bytes = Uint8Array.from(atob(layer.data), (character) => character.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    let code = 0;
    return Float32Array.from(new Int16Array(await new Response(stream).arrayBuffer()), (difference) => {
      code += difference;
      const value = code ? layer.low + (code - 1) * layer.step : NaN;
      return layer.logarithmic ? Math.exp(value) : value;
    });
  }

  async function level() {
    const chosen = data.heights[byId("height").selectedIndex];
    for (const layer of chosen.layers) {
      layer.values ??= layer.data
        ? await unpack(layer)
        : chosen.layers[0].values.map((power) => (power > 0 ? 1 + chosen.limits.filter((limit) => power >= limit).length : NaN));
    }
    return chosen;
  }

  function painted(layer) {
    const colours = layer.colours.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255));
    const { low, high, logarithmic } = layer.scale ?? { low: 1, high: colours.length };
    const canvas = Object.assign(element("canvas"), { width: data.columns, height: data.rows });
    const image = new ImageData(data.columns, data.rows);
    layer.values.forEach((value, cell) => {
      if (Number.isNaN(value)) return;
      const share = logarithmic ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
      image.data.set(colours[Math.round(Math.min(Math.max(share, 0), 1) * (colours.length - 1))], 4 * cell);
    });
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas.toDataURL();
  }

  function legend(layer, limits) {
    const coloured = (tag, background) => {
      const node = element(tag);
      node.style.background = background;
      return node;
    };
    const keys = (...pairs) => element("div", "", ...pairs.map(([colour, text]) => element("span", "", coloured("i", colour), text)));
    const others = data.ruled_out ? [keys([RULED_OUT, texts.ruled_out])] : [];
    if (!layer.scale) return [keys(...layer.labels.map((text, i) => [layer.colours[i], `${i + 1}: ${text}`])), ...others];
    const { low, high, logarithmic } = layer.scale;
    const placed = (value, text) => {
      const node = element("span", text);
      node.style.left = `${100 * (logarithmic ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low))}%`;
      return node;
    };
    const row = (name, nodes) => Object.assign(element("div", "", ...nodes), { className: name });
    const starts = layer.name.startsWith("power") ? limits.map((limit, i) => [limit, i + 2]).filter(([limit]) => limit > low && limit < high) : [];
    const ramp = Object.assign(coloured("div", `linear-gradient(to right, ${layer.colours})`), { className: "ramp" });
    const heading = `${layer.title}${layer.unit ? ` (${layer.unit})` : ""}${starts.length ? `. ${texts.class_marks}` : ""}`;
    const classes = starts.length ? [row("classes", starts.map(([limit, number]) => placed(limit, number)))] : [];
    return [element("div", heading), ...classes, ramp, row("marks", layer.marks.map((mark) => placed(mark, mark.toLocaleString(language)))), ...others];
  }

  function between(nodes, row, column) {
    const last = nodes.length - 1;
    const [y, x] = [(row / data.rows) * last, (column / data.columns) * last];
    const [i, j] = [Math.min(Math.floor(y), last - 1), Math.min(Math.floor(x), last - 1)];
    const along = (line) => line[j] + (x - j) * (line[j + 1] - line[j]);
    return along(nodes[i]) + (y - i) * (along(nodes[i + 1]) - along(nodes[i]));
  }

  {% include "climate.js" %}


  // The mean speed in each month and the rose, at a place in the grid.
  function climateAt(chosen, row, column, speed) {
    const speeds = chosen.months?.map((nodes) => (speed * between(nodes, row, column)) / 1000);
    const rose = data.roses && blendedRose(data.roses, between(data.latitudes, row, column), between(data.longitudes, row, column));
    return climateCharts(speeds, rose);
  }

  async function showValues({ latlng }) {
    const [row, column] = [-latlng.lat, latlng.lng];
    const chosen = await level();
    const { layers, height } = chosen;
    const cell = Math.floor(row) * data.columns + Math.floor(column);
    if (column < 0 || column >= data.columns || !(layers[0].values[cell] > 0)) {
      byId("values").replaceChildren(Object.assign(element("p", texts.outside), { className: "muted" }));
      return;
    }
    const degrees = (nodes) => (((between(nodes, row, column) + 540) % 360) - 180).toFixed(3);
    const place = `${degrees(data.latitudes)}, ${degrees(data.longitudes)} · ${height} m${data.season ? `, ${data.season}` : ""}`;
    const speed = layers.find(({ name }) => name === "mean_speed").values[cell];
    const values = list(layers.map((layer) => [layer.title, shown(layer, layer.values[cell])]));
    byId("values").replaceChildren(element("h3", place), values, ...climateAt(chosen, row, column, speed));
  }

  function fitChart({ weibull, histogram }) {
    const [k, c, calm] = weibull;
    const canvas = Object.assign(element("canvas"), { width: 640, height: 340, style: "width: 100%" });
    const pen = canvas.getContext("2d");
    const top = Math.ceil(c * 6.5 ** (1 / k));
    const speeds = Array.from({ length: 100 }, (_, i) => ((i + 1) * top) / 100);
    const curve = speeds.map((v) => (((1 - calm) * k) / v) * (v / c) ** k * Math.exp(-((v / c) ** k)));
    const [edges, shares] = histogram ?? [[], []];
    const bars = shares.map((share, i) => share / (edges[i + 1] - edges[i]));
    const tallest = Math.max(...curve.slice(3), ...bars);
    const [x, y] = [(v) => 12 + (v / top) * 616, (density) => 295 - Math.min(density / tallest, 1.03) * 285];
    pen.fillStyle = "#b9d3dc";
    bars.forEach((bar, i) => pen.fillRect(x(edges[i]), y(bar), x(edges[i + 1]) - x(edges[i]) - 2, y(0) - y(bar)));
    Object.assign(pen, { strokeStyle: "#d1603d", lineWidth: 4, fillStyle: "#5c6670", font: "24px sans-serif", textAlign: "center" });
    speeds.forEach((v, i) => pen.lineTo(x(v), y(curve[i])));
    pen.stroke();
    for (let v = 0; v < 0.88 * top; v += top > 12 ? 5 : 2) pen.fillText(v, x(v), 326);
    pen.fillText("m/s", 612, 326);
    return canvas;
  }

  function showMarker(marker) {
    chosenMarker = marker;
    const atHeight = marker.at_height ? [list(marker.at_height[byId("height").selectedIndex]), element("h4", texts.at_sensor)] : [];
    byId("marker").replaceChildren(element("h3", marker.title), ...atHeight, marker.weibull ? fitChart(marker) : "", list(marker.facts));
  }

  function goTo(marker) {
    showMarker(marker);
    if (!marker.at) return;
    const zoom = marker.zoom ? Math.log2(Math.min(map.getSize().x, map.getSize().y) / Math.max(50 / data.cell_km, 12)) : map.getZoom();
    map.setView(marker.at, Math.max(zoom, map.getZoom()), { animate: false });
  }

  // The best known towns in view whose names have room.
  function showTowns() {
    towns.clearLayers();
    const taken = [];
    for (const town of data.towns.filter(({ at }) => map.getBounds().contains(at))) {
      const point = map.latLngToContainerPoint(town.at);
      if (taken.length >= 14 || taken.some((other) => Math.abs(other.x - point.x) < 110 && Math.abs(other.y - point.y) < 45)) continue;
      taken.push(point);
      const icon = L.divIcon({ className: "town", iconSize: [6, 6], html: element("span", town.name) });
      L.marker(town.at, { icon, interactive: false, keyboard: false }).addTo(towns);
    }
  }

  // Sites that lie close together on the screen share one label.
  function showRanks() {
    ranks.clearLayers();
    const groups = [];
    for (const marker of data.markers.filter(({ at, label }) => at && label)) {
      groups.push({ point: map.project(marker.at), at: marker.at, labels: [Number(marker.label)] });
    }
    const text = ({ labels }) => labels.toSorted((a, b) => a - b).slice(0, 4).join(", ") + (labels.length > 4 ? ` +${labels.length - 4}` : "");
    const width = (group) => 8 * text(group).length + 22;
    const covers = (one, other) =>
      Math.abs(one.point.y - other.point.y) < 24 && other.point.x - one.point.x < width(one) && one.point.x - other.point.x < width(other);
    for (let index = 0; index < groups.length; index++) {
      const later = groups.findIndex((other, place) => place > index && covers(groups[index], other));
      if (later < 0) continue;
      groups[index].labels.push(...groups.splice(later, 1)[0].labels);
      index = -1;
    }
    for (const group of groups) {
      L.tooltip({ permanent: true, direction: "right", className: "rank" }).setLatLng(group.at).setContent(element("span", text(group))).addTo(ranks);
    }
  }

  function showScale() {
    const kmPerPixel = data.cell_km / 2 ** map.getZoom();
    const most = 120 * kmPerPixel;
    const km = [5, 2, 1].map((first) => first * 10 ** Math.floor(Math.log10(most))).find((length) => length <= most);
    scaleBar.textContent = `${km.toLocaleString(language)} km`;
    scaleBar.style.width = `${km / kmPerPixel}px`;
  }

  byId("height").append(...data.heights.map(({ height }) => element("option", `${height} m`)));
  byId("layer").append(...data.heights[0].layers.map(({ title }) => element("option", title)));
  byId("layer").selectedIndex = data.first_layer ?? 0;
  let chosenMarker;
  const bounds = [[-data.rows, 0], [0, data.columns]];
  const map = L.map("map", { crs: L.CRS.Simple, minZoom: -3, maxZoom: 7, zoomSnap: 0.25, attributionControl: false });
  map.fitBounds(data.frame, { padding: [8, 8] });
  map.createPane("land").style.zIndex = 150;
  const land = { fillColor: "#eeece7", fillOpacity: 1, color: data.own_boundary ? "#eeece7" : "#c4c1b8", weight: 0.7 };
  L.polygon(data.land.map((ring) => [ring]), { ...land, pane: "land", interactive: false }).addTo(map);
  const overlay = L.imageOverlay(element("canvas").toDataURL(), bounds, { pane: "tilePane", alt: texts.layer }).addTo(map);
  if (data.ruled_out) {
    const mapped = (await level()).layers[0].values;
    const values = (await unpack(data.ruled_out)).map((barred, cell) => (barred > 0.5 && mapped[cell] > 0 ? 1 : NaN));
    const picture = painted({ values, colours: [RULED_OUT], scale: { low: 0, high: 1 } });
    L.imageOverlay(picture, bounds, { pane: "tilePane", opacity: 0.85, alt: texts.ruled_out }).addTo(map);
  }
  L.polyline(data.provinces, { color: "#fff", weight: 0.6, opacity: 0.6, interactive: false }).addTo(map);
  L.polyline(data.border, { color: "#22282e", weight: 0.9, interactive: false }).addTo(map);
  L.polyline(data.outlines, { color: "#d1241b", weight: 2, interactive: false }).addTo(map);
  for (const marker of data.markers.filter((each) => each.at)) {
    const radius = data.markers.length > 150 ? 3 : 5.5;
    const dot = { radius, color: "#22282e", weight: 1, fillColor: marker.faded ? "#9aa3ab" : "#fff", fillOpacity: 1 };
    const triangle = { icon: L.divIcon({ className: "mast", iconSize: [2 * radius + 4, 2 * radius + 4] }), keyboard: false };
    (marker.mast ? L.marker(marker.at, triangle) : L.circleMarker(marker.at, dot))
      .bindTooltip(element("span", marker.title))
      .on("click", () => (marker.zoom ? goTo(marker) : showMarker(marker)))
      .addTo(map);
  }
  for (const card of document.querySelectorAll("[data-climate]")) {
    const marker = data.markers[card.dataset.climate];
    card.append(...climateCharts(marker.months, marker.rose));
  }
  for (const link of document.querySelectorAll("[data-marker]")) {
    link.onclick = () => goTo(data.markers[link.dataset.marker]);
  }
  const towns = L.layerGroup().addTo(map);
  const ranks = L.layerGroup().addTo(map);
  const scaleBar = Object.assign(element("div"), { className: "scale" });
  Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => scaleBar }).addTo(map);
  const pin = L.marker([0, 0], { icon: L.divIcon({ className: "pin", iconSize: [16, 16] }), interactive: false, keyboard: false });

  async function draw() {
    const { layers, limits } = await level();
    const layer = layers[byId("layer").selectedIndex];
    overlay.setUrl(painted(layer));
    byId("legend").replaceChildren(...legend(layer, limits));
    if (chosenMarker) showMarker(chosenMarker);
    if (map.hasLayer(pin)) await showValues({ latlng: pin.getLatLng() });
    byId("map").dataset.layer = layer.name;
  }

  byId("height").onchange = byId("layer").onchange = draw;
  map.on("click", ({ latlng }) => pin.setLatLng(latlng).addTo(map));
  map.on("mousemove click", showValues);
  // The arrow keys move the map, and Enter stands for a click on its middle.
  map.on("keypress", ({ originalEvent: { key, target } }) => {
    if (key === "Enter" && target === map.getContainer()) map.fire("click", { latlng: map.getCenter() });
  });
  map.on("mouseout", () => map.hasLayer(pin) && showValues({ latlng: pin.getLatLng() }));
  map.on("moveend", showTowns).on("zoomend", showScale).on("zoomend", showRanks);
  showRanks();
  showTowns();
  showScale();
  await draw();
  return map;
}
