// The map that can be probed. Users' text is only ever set as textContent.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { grid, stations } = data;
const projection = makeProjection(data.projection);
const canvas = byId("map");
// What can be shown of a solution, apart from its depth.
const KINDS = {
  error: { name: "standard error", unit: "km", colours: "error" },
  density: { name: "crust's mean density", unit: "kg/m³", colours: "crust" },
  crust: { name: "crust's density anomaly", unit: "kg/m³", colours: "difference" },
  mantle: { name: "mantle's density anomaly", unit: "kg/m³", colours: "difference" },
};
unfold(false);
await unpackAll(data);
const maps = data.maps.map(({ std, densities, ...rest }) => ({ ...rest, ...densities, error: std }));
const { slab } = data;
const horizons = ["water", "surface", "bed", "basement"].map((name) => data.horizons[name]);
const places = stations.lat.map((lat, i) => projection.place(lat, stations.lon[i]));
let ends = [];
let sectionRows = [];
let probe = null; // the place that the readout describes, with the station there or -1

// Puts its values in the place of each packed map. explorer.py packs them.
async function unpackAll(holder) {
  for (const [key, part] of Object.entries(holder)) {
    if (part?.steps) holder[key] = await unpacked(part);
    else if (part && typeof part === "object" && part !== stations) await unpackAll(part);
  }
}

async function unpacked({ steps, width, low, step }) {
  const text = atob(steps);
  const deflated = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = bytes.length / width;
  const gap = 256 ** width - 1;
  let level = 0;
  return new Float32Array(count).map((_, i) => {
    level = (level + bytes[i] + (width === 2 ? 256 * bytes[count + i] : 0)) & gap;
    return level === gap ? NaN : low + step * level;
  });
}

function colourOf(value, low, high, name) {
  return data.colours[name][Math.max(0, Math.min(127, Math.floor((128 * (value - low)) / (high - low || 1))))];
}

// Row and column, with whole numbers at the cells' centres; null off the map.
function inGrid(lat, lon) {
  const row = (lat - grid.south) / grid.spacing;
  const column = (turned(lon - grid.west + grid.spacing / 2 - 180) + 180) / grid.spacing - 0.5;
  return row >= -0.5 && row < grid.rows - 0.5 && column < grid.columns - 0.5 ? [row, column] : null;
}

function cellAt(lat, lon) {
  const at = inGrid(lat, lon);
  const cell = at ? Math.round(at[0]) * grid.columns + Math.round(at[1]) : -1;
  return Number.isFinite(maps[0].depth[cell]) ? cell : -1; // a polygon leaves some cells out
}

function interpolated(values, [lat, lon], step = 1) {
  const at = inGrid(lat, lon);
  if (!at || !values) return NaN;
  const sizes = [grid.rows, grid.columns].map((count) => Math.ceil(count / step));
  const [y, x] = at.map((offset, axis) => Math.max(0, Math.min(offset / step, sizes[axis] - 1)));
  const inRow = (row) =>
    values[row * sizes[1] + Math.floor(x)] * (1 - (x % 1)) + values[row * sizes[1] + Math.ceil(x)] * (x % 1);
  return inRow(Math.floor(y)) * (1 - (y % 1)) + inRow(Math.ceil(y)) * (y % 1);
}

function chosen() {
  const [index, kind] = byId("shown").value.split(":");
  const less = kind || byId("less").value === "" ? null : maps[byId("less").value];
  return { map: maps[index], less, kind: kind || (less ? "difference" : "depth") };
}

function paint() {
  const { map, less, kind } = chosen();
  byId("less").disabled = kind in KINDS;
  const values = kind in KINDS ? map[kind] : map.depth.map((depth, i) => depth - (less ? less.depth[i] : 0));
  const palette = kind in KINDS ? KINDS[kind].colours : kind;
  const sorted = values.filter(Number.isFinite).sort();
  let [low, high] = [0.002, 0.998].map((share) => sorted[Math.floor(share * (sorted.length - 1))]);
  if (palette === "difference") high = Math.max(-low, high, 0.1);
  if (palette === "difference") low = -high;
  if (kind === "depth" && data.range) [low, high] = data.range;
  const colours = data.colours[palette];
  const colour = (value) => colourOf(value, low, high, palette);
  const pen = canvas.getContext("2d");
  const image = pen.createImageData(canvas.width, canvas.height);
  cells.forEach((cell, pixel) => {
    if (cell < 0) return;
    image.data.set(colour(values[cell]), 4 * pixel);
    image.data[4 * pixel + 3] = 255;
  });
  pen.putImageData(image, 0, 0);
  const size = Math.max(1.5, Math.min(7, 200 / sqrt(places.length)));
  pen.lineWidth = size / 5;
  (byId("stations").checked ? places : []).forEach(([across, down], i) => {
    pen.fillStyle = kind === "depth" ? `rgb(${colour(stations.depth_km[i])})` : "white";
    pen.beginPath();
    pen.arc(across * canvas.width, down * canvas.height, size, 0, 2 * PI);
    pen.fill();
    pen.stroke();
  });
  const bar = Uint8ClampedArray.from(colours.flatMap((rgb) => [...rgb, 255]));
  byId("bar").getContext("2d").putImageData(new ImageData(bar, 128), 0, 0);
  labelBar(low, high, kind);
  describe();
  showSection();
}

function labelBar(low, high, kind) {
  const marks = ticks(low, Math.max(high, low + 0.01), 7).map((value) => {
    const mark = document.createElement("span");
    mark.textContent = value;
    mark.style.left = `${(100 * (value - low)) / (high - low || 1)}%`;
    return mark;
  });
  byId("ticks").replaceChildren(...marks);
  const names = { depth: "Moho depth below sea level", difference: "Difference" };
  const { name, unit } = KINDS[kind] || { name: names[kind], unit: "km" };
  byId("quantity").textContent = `${name[0].toUpperCase()}${name.slice(1)} (${unit})`;
}

function placeText([lat, lon]) {
  const east = turned(lon);
  return `${Math.abs(lat).toFixed(2)}°${lat < 0 ? "S" : "N"}, ${Math.abs(east).toFixed(2)}°${east < 0 ? "W" : "E"}`;
}

// The name tells the study, the map and the section's ends, so that no download replaces another.
function save(ending, address) {
  const parts = [byId("explorer").dataset.study, chosen().map.name, ends.map(placeText).join(" to ")];
  const download = `${parts.join("_").replace(/[°,]/g, "").replace(/[^\w.-]+/g, "_")}.${ending}`;
  Object.assign(document.createElement("a"), { download, href: address }).click();
}

function saveTable() {
  const header = "distance_km,lat,lon,surface_km,basement_km,moho_depth_km,moho_depth_std_km";
  const rows = sectionRows.map((row) => row.map((value) => (Number.isFinite(value) ? value.toFixed(3) : "")).join());
  save("csv", URL.createObjectURL(new Blob([[header, ...rows, ""].join("\n")], { type: "text/csv" })));
}

function unfold(open) {
  for (const part of document.querySelectorAll(".fold")) part.open = open;
}

function pointed(event) {
  const box = canvas.getBoundingClientRect();
  const [across, down] = [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  let [station, nearest] = [-1, event.pointerType === "touch" ? 14 : 7];
  (byId("stations").checked ? places : []).forEach(([x, y], i) => {
    const apart = hypot((x - across) * box.width, (y - down) * box.height);
    if (apart < nearest) [station, nearest] = [i, apart];
  });
  return station < 0 ? { position: projection.position(across, down), station } : atStation(station);
}

function atStation(station) {
  return { position: [stations.lat[station], stations.lon[station]], station };
}

// Tells whether the place is on the map. If it is not, the readout stays where it was.
function moveTo(place) {
  if (cellAt(...place.position) < 0) return false;
  probe = place;
  describe();
  return true;
}

function setEnd() {
  ends = ends.length === 1 ? [ends[0], probe.position] : [probe.position];
  showSection();
}

function clearSection() {
  ends = [];
  showSection();
}

function centreOf(cell) {
  const position = [grid.south + Math.floor(cell / grid.columns) * grid.spacing, grid.west + (cell % grid.columns) * grid.spacing];
  return { position, station: -1 };
}

// The keyboard starts in the middle of the map, or else in the first cell that has a value.
function startProbe() {
  if (probe) return;
  const middle = Math.floor(grid.rows / 2) * grid.columns + Math.floor(grid.columns / 2);
  if (!moveTo(centreOf(middle))) moveTo(centreOf(maps[0].depth.findIndex(Number.isFinite)));
}

// Steps over the gaps between a polygon's parts, and stops at the last cell that has a value.
function stepBy([north, east], count) {
  const cell = cellAt(...probe.position);
  let [lat, lon] = cell < 0 ? probe.position : centreOf(cell).position;
  for (let tried = 0; count && tried < grid.rows + grid.columns; tried++) {
    lat += north * grid.spacing;
    lon += east * grid.spacing;
    if (moveTo({ position: [lat, lon], station: -1 })) count--;
  }
}

function pressed(event) {
  if (event.altKey || event.ctrlKey || event.metaKey) return; // such as the browser's Back
  startProbe();
  const arrow = { ArrowUp: [1, 0], ArrowDown: [-1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  if (arrow) stepBy(arrow, event.shiftKey ? 10 : 1);
  else if (event.key === "Enter" || event.key === " ") setEnd();
  else if (event.key === "Escape") clearSection();
  else if (event.key.toLowerCase() === "s" && places.length) {
    const next = event.shiftKey ? Math.max(probe.station, 0) - 1 : probe.station + 1;
    probe = atStation((next + places.length) % places.length);
    describe();
  } else return;
  event.preventDefault();
}

function signed(value) {
  return `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(1)}`;
}

// At a station every depth is interpolated to its place, as in stations.csv. Elsewhere it is the cell's.
function describe() {
  if (!probe) return;
  const { position, station } = probe;
  const cell = cellAt(...position);
  const { map, less, kind } = chosen();
  const depthOf = (shown) => (station < 0 ? shown.depth[cell] : stations.model[maps.indexOf(shown)][station]);
  let text = `${placeText(position)}: ${map.name} ${depthOf(map).toFixed(1)}`;
  text += map.error && cell >= 0 ? ` ± ${map.error[cell].toFixed(1)} km` : " km";
  if (KINDS[kind]?.unit === "kg/m³") text += `; ${KINDS[kind].name} ${Math.round(map[kind][cell])} kg/m³`;
  if (less) text += `; minus ${less.name}: ${signed(depthOf(map) - depthOf(less))} km`;
  if (station >= 0) {
    const depth = stations.depth_km[station];
    text += `\nStation ${stations.name[station]} of ${stations.list[station]}: ${depth.toFixed(1)} km;`;
    text += ` ${map.name} minus station: ${signed(depthOf(map) - depth)} km`;
  }
  byId("readout").textContent = text;
  const [across, down] = projection.place(...position);
  byId("cursor").setAttribute("cx", 1000 * across);
  byId("cursor").setAttribute("cy", 1000 * projection.aspect * down);
  byId("cursor").setAttribute("visibility", "visible");
}

function showSection() {
  const whole = ends.length === 2 && angleBetween(...ends.map((end) => direction(...end))) > 1e-5;
  byId("section").hidden = !whole;
  byId("section-controls").hidden = !whole;
  const { points, angle } = whole ? greatCircle(...ends, 300) : { points: [...ends, ...ends] };
  const drawn = points.map((point) => projection.place(...point));
  const steps = drawn.map(([x, y], i) => {
    const joined = i && Math.abs(x - drawn[i - 1][0]) < 0.3;
    return `${joined ? "L" : "M"}${1000 * x} ${1000 * projection.aspect * y}`;
  });
  byId("trace").setAttribute("d", steps.join(""));
  byId("trace").setAttribute("stroke-width", whole ? 3 : 9);
  if (!whole) return;
  const { map, less } = chosen();
  const other = less || maps[maps.length - 1];
  const along = (values, step) => points.map((point) => interpolated(values, point, step));
  const length = angle * data.projection.radius;
  const bounds = [...horizons.map((top) => along(top, data.horizonStep)), along(map.depth)];
  const std = along(map.error);
  sectionRows = points.map(([lat, lon], i) => {
    return [(length * i) / (points.length - 1), lat, turned(lon), bounds[1][i], bounds[3][i], bounds[4][i], std[i]];
  });
  drawSection(byId("section"), {
    length,
    bounds,
    colours: data.layerColours,
    shades: shadesAlong(map, along),
    slab: along(slab, data.horizonStep),
    slabColour: data.slabColour,
    interval: map.interval?.map((end) => along(end, data.horizonStep)) ?? [-1.96, 1.96].map((z) => std.map((error) => z * error)),
    other: along(other.depth),
    stations: stationsAlong(points),
    name: `${map.name}${map.error ? ", its 95% interval dashed" : ""}; ${other.name} dotted${slab ? "; slab purple" : ""}`,
  });
}

// For the crust and the mantle: a colour at each point, and the two ends of the scale.
function shadesAlong(map, along) {
  if (!map.density) return {};
  const reach = data.mantleReach;
  const shade = (values, low, high, palette, label) => ({
    label,
    ends: [low, high].map((end) => `rgb(${colourOf(end, low, high, palette)})`),
    colours: along(values).map((value) => `rgb(${colourOf(value || 0, low, high, palette)})`),
  });
  return {
    crust: shade(map.density, ...data.crustRange, "crust", `crust, mean of ${data.crustRange.join("–")}`),
    mantle: shade(map.mantle, -reach, reach, "mantle", `mantle's anomaly, ±${reach} kg/m³`),
  };
}

function stationsAlong(points) {
  const line = points.map((point) => direction(...point));
  const within = cos(data.swath / data.projection.radius);
  return stations.lat.flatMap((lat, i) => {
    const [x, y, z] = direction(lat, stations.lon[i]);
    const closeness = line.map((point) => point[0] * x + point[1] * y + point[2] * z);
    const best = Math.max(...closeness);
    return best > within ? [[closeness.indexOf(best) / (line.length - 1), stations.depth_km[i]]] : [];
  });
}

canvas.width = Math.round(1100 / Math.max(1, projection.aspect));
canvas.height = Math.round(canvas.width * projection.aspect);
const cells = Int32Array.from({ length: canvas.width * canvas.height }, (_, pixel) => {
  const [across, down] = [pixel % canvas.width, Math.floor(pixel / canvas.width)];
  return cellAt(...projection.position((across + 0.5) / canvas.width, (down + 0.5) / canvas.height));
});
maps.forEach((map, index) => {
  byId("shown").add(new Option(map.name, index));
  for (const [kind, { name }] of Object.entries(KINDS)) {
    if (map[kind]) byId("shown").add(new Option(`${map.name}: ${name}`, `${index}:${kind}`));
  }
  byId("less").add(new Option(map.name, index));
});
for (const id of ["shown", "less", "stations"]) byId(id).addEventListener("change", paint);
canvas.addEventListener("pointermove", (event) => moveTo(pointed(event)));
canvas.addEventListener("click", (event) => moveTo(pointed(event)) && setEnd());
canvas.addEventListener("focus", startProbe);
canvas.addEventListener("keydown", pressed);
byId("clear").addEventListener("click", () => {
  clearSection();
  canvas.focus(); // the button is gone now
});
byId("save-image").addEventListener("click", () => save("png", byId("section").toDataURL()));
byId("save-table").addEventListener("click", saveTable);
window.addEventListener("pageshow", paint); // a browser may restore the controls after Back
window.addEventListener("resize", showSection);
window.addEventListener("beforeprint", () => unfold(true));
byId("stations").checked = data.showStations;
byId("stations-label").hidden = !places.length;
byId("explorer").hidden = false;
paint();
