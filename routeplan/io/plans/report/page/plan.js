// The plan's data, unpacked, and the small helpers that every part uses.

const plan = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// Okabe and Ito's colours, then Paul Tol's. When they run out, they return with dashes.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#332288", "#56b4e9", "#882255", "#777722"];
const DASHES = [[], [12, 6], [3, 6], [16, 6, 2, 6]];

/** Rows of `width` numbers, from their flattened differences. */
function unpack(steps, width) {
  const rows = [];
  let row = Array(width).fill(0);
  for (let at = 0; at < steps.length; at += width) {
    rows.push((row = row.map((value, axis) => value + steps[at + axis])));
  }
  return rows;
}

function boxOf(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    box.splice(0, 4, Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y));
  }
  return box;
}

function addLine(path, points) {
  points.forEach(([x, y], index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
}

plan.routes.forEach((route, index) => {
  route.track = unpack(route.track, 3);
  route.path = addLine(new Path2D(), route.track);
  route.box = boxOf([...route.track, ...route.stops.map((stop) => stop.at)]);
  route.colour = COLOURS[index % COLOURS.length];
  route.dash = DASHES[Math.floor(index / COLOURS.length) % DASHES.length];
});
for (const platoon of plan.platoons) platoon.line = unpack(platoon.line, 2);

/** Where a vehicle is at a time, or nothing if it is not out. */
function positionAt({ track, leave, end }, time) {
  if (time < leave || time > end) return null;
  let low = 0, high = track.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (track[middle][2] <= time) low = middle; else high = middle;
  }
  const [a, b] = [track[low], track[high]];
  const share = Math.min(Math.max((time - a[2]) / (b[2] - a[2] || 1), 0), 1);
  return [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];
}

/** An element. Strings among its children become text, and never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) made.append(child);
  return made;
}

function table(names, rows) {
  const head = element("thead", {}, element("tr", {}, names.map((name) => element("th", {}, name))));
  return element("table", { className: "prose" }, head, element("tbody", {}, rows));
}

const cell = (text, className = "") => element("td", { className }, String(text ?? ""));
const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
const clock = (seconds) => `${twoDigits(seconds / 3600)}:${twoDigits((seconds / 60) % 60)}`;
const distance = (metres) => (metres < 1000 ? `${metres} m` : `${+(metres / 1000).toFixed(1)} km`);

/** The largest of 1, 2 and 5 times a power of ten that is at most this. */
function roundBelow(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return [5, 2, 1].map((each) => each * power).find((each) => each <= most) ?? power;
}
