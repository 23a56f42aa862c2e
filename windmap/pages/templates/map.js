// Joins the packed layers of webmap.py to Leaflet. Users' text only ever enters as textContent.
(async () => {
  const data = JSON.parse(document.getElementById("map-data").textContent);
  const byId = (id) => document.getElementById(id);
  const element = (tag, text = "", ...children) => {
    const node = document.createElement(tag);
    node.append(text, ...children);
    return node;
  };
  const list = (pairs) => element("dl", "", ...pairs.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
  const shown = (layer, value) =>
    `${value.toLocaleString("en", { minimumFractionDigits: layer.decimals, maximumFractionDigits: layer.decimals })} ${layer.unit}`.trim();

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

  function legend(layer) {
    const coloured = (tag, background) => {
      const node = element(tag);
      node.style.background = background;
      return node;
    };
    if (!layer.scale) {
      return [element("div", "", ...layer.labels.map((text, i) => element("span", "", coloured("i", layer.colours[i]), `${i + 1}: ${text}`)))];
    }
    const { low, high, logarithmic } = layer.scale;
    const marks = [0, 0.25, 0.5, 0.75, 1].map((share) => (logarithmic ? low * (high / low) ** share : low + share * (high - low)));
    const ramp = Object.assign(coloured("div", `linear-gradient(to right, ${layer.colours})`), { className: "ramp" });
    return [ramp, element("div", "", ...marks.map((mark) => element("span", shown(layer, mark))))];
  }

  function degrees(nodes, row, column) {
    const last = nodes.length - 1;
    const [y, x] = [(row / data.rows) * last, (column / data.columns) * last];
    const [i, j] = [Math.min(Math.floor(y), last - 1), Math.min(Math.floor(x), last - 1)];
    const along = (line) => line[j] + (x - j) * (line[j + 1] - line[j]);
    const value = along(nodes[i]) + (y - i) * (along(nodes[i + 1]) - along(nodes[i]));
    return (((value + 540) % 360) - 180).toFixed(3);
  }

  async function showValues({ latlng }) {
    const [row, column] = [-latlng.lat, latlng.lng];
    const { layers, height } = await level();
    const cell = Math.floor(row) * data.columns + Math.floor(column);
    if (column < 0 || column >= data.columns || !(layers[0].values[cell] > 0)) {
      byId("values").replaceChildren(Object.assign(element("p", "Outside the region."), { className: "muted" }));
      return;
    }
    const place = `${degrees(data.latitudes, row, column)}, ${degrees(data.longitudes, row, column)} at ${height} m`;
    byId("values").replaceChildren(element("h3", place), list(layers.map((layer) => [layer.title, shown(layer, layer.values[cell])])));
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
    byId("marker").replaceChildren(element("h3", marker.title), marker.weibull ? fitChart(marker) : "", list(marker.facts));
  }

  const bounds = [[-data.rows, 0], [0, data.columns]];
  const map = L.map("map", { crs: L.CRS.Simple, minZoom: -3, maxZoom: 6, zoomSnap: 0.25, attributionControl: false });
  map.fitBounds(bounds);
  const overlay = L.imageOverlay(element("canvas").toDataURL(), bounds, { pane: "tilePane", alt: "The chosen layer" }).addTo(map);
  L.polyline(data.provinces, { color: "#fff", weight: 0.6, opacity: 0.6, interactive: false }).addTo(map);
  L.polyline(data.border, { color: "#22282e", weight: 0.9, interactive: false }).addTo(map);
  L.polyline(data.outlines, { color: "#d1241b", weight: 2, interactive: false }).addTo(map);
  for (const marker of data.markers.filter((each) => each.at)) {
    const radius = data.markers.length > 150 ? 3 : 5.5;
    L.circleMarker(marker.at, { radius, color: "#22282e", weight: 1, fillColor: marker.faded ? "#9aa3ab" : "#fff", fillOpacity: 1 })
      .bindTooltip(element("span", marker.label ?? marker.title), { permanent: !!marker.label, className: marker.label ? "rank" : "" })
      .on("click", () => showMarker(marker))
      .addTo(map);
  }
  for (const link of document.querySelectorAll("[data-marker]")) {
    link.addEventListener("click", () => {
      const marker = data.markers[link.dataset.marker];
      showMarker(marker);
      if (marker.at) map.panTo(marker.at);
    });
  }

  async function draw() {
    const layer = (await level()).layers[byId("layer").selectedIndex];
    overlay.setUrl(painted(layer));
    byId("legend").replaceChildren(...legend(layer));
    byId("map").dataset.layer = layer.name;
  }
  byId("height").append(...data.heights.map(({ height }) => element("option", `${height} m`)));
  byId("layer").append(...data.heights[0].layers.map(({ title }) => element("option", title)));
  byId("height").onchange = byId("layer").onchange = draw;
  map.on("mousemove click", showValues);
  await draw();
})();
