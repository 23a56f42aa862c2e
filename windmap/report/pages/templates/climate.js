// A place's months and its rose, as small charts.
function drawn(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function monthsChart(speeds) {
  const tallest = Math.max(...speeds);
  const marks = speeds.flatMap((speed, month) => {
    const [x, height] = [25 * month + 12, (55 * speed) / tallest];
    return [
      drawn("rect", { x: x - 10, y: 68 - height, width: 20, height, fill: "#1f6f8b" }),
      drawn("text", { x, y: 65 - height, "text-anchor": "middle" }, speed.toLocaleString(language, { minimumFractionDigits: 1, maximumFractionDigits: 1 })),
      drawn("text", { x, y: 80, "text-anchor": "middle" }, data.month_letters[month]),
    ];
  });
  return drawn("svg", { viewBox: "0 0 300 84", class: "climate months" }, ...marks);
}

function roseChart({ shares, km }) {
  const largest = Math.max(...shares);
  const petals = shares.map((share, sector) => {
    const tip = (offset) => {
      const [angle, radius] = [((30 * sector + offset) * Math.PI) / 180, (42 * share) / largest];
      return `${60 + radius * Math.sin(angle)},${56 - radius * Math.cos(angle)}`;
    };
    return drawn("polygon", { points: `60,56 ${tip(-14)} ${tip(14)}`, fill: "#d1603d" });
  });
  const lines = [`${30 * shares.indexOf(largest)}°: ${Math.round(100 * largest)}%`, `${texts.nearest}: ${Math.round(km)} km`];
  return drawn(
    "svg",
    { viewBox: "0 0 300 102", class: "climate rose" },
    drawn("circle", { cx: 60, cy: 56, r: 42, fill: "none", stroke: "#dde2e6" }),
    drawn("text", { x: 60, y: 10, "text-anchor": "middle" }, "N"),
    ...petals,
    ...lines.map((line, index) => drawn("text", { x: 120, y: 50 + 15 * index }, line)),
  );
}

// The same blend as in runs/directions.py.
function blendedRose({ stations, blended, least_km }, latitude, longitude) {
  const [phi, lambda] = [latitude, longitude].map((degrees) => (degrees * Math.PI) / 180);
  const [equatorKm, eccentricitySquared] = [6378.137, 0.00669438];
  const radius = equatorKm / Math.sqrt(1 - eccentricitySquared * Math.sin(phi) ** 2);
  const here = [Math.cos(phi) * Math.cos(lambda), Math.cos(phi) * Math.sin(lambda), (1 - eccentricitySquared) * Math.sin(phi)];
  const nearest = stations
    .map(([x, y, z, weight, ...shares]) => ({ km: Math.hypot(...[x, y, z].map((part, i) => part - radius * here[i])), weight, shares }))
    .sort((one, other) => one.km - other.km)
    .slice(0, blended);
  const weights = nearest.map(({ km, weight }) => weight / Math.max(km, least_km) ** 2);
  const total = weights.reduce((sum, weight) => sum + weight);
  const shares = nearest[0].shares.map((_, sector) => nearest.reduce((sum, station, i) => sum + weights[i] * station.shares[sector], 0) / total);
  return { shares, km: nearest[0].km };
}

function climateCharts(speeds, rose) {
  return [
    ...(speeds ? [element("h4", texts.months), monthsChart(speeds)] : []),
    ...(rose ? [element("h4", texts.rose), roseChart(rose)] : []),
  ];
}
