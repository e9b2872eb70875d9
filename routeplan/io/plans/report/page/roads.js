// The map's background. Roads are grouped by tile, so that only those in view are drawn.

const ROAD_STYLES = [["#b9b4a8", 20, 2], ["#c9c4b8", 15, 1.5], ["#d0cdc5", 11, 1], ["#d9d7d1", 8, 0.6], ["#e2e0db", 4, 0.3]];
const NAMES_FROM_SCALE = 0.14;

const tiles = (() => {
  if (!plan.background) return [];
  const { names, roads } = plan.background, points = unpack(plan.background.points, 2);
  const side = Math.max(plan.box[2] - plan.box[0], plan.box[3] - plan.box[1], 8000) / 12;
  const found = new Map();
  for (let at = 0, first = 0; at < roads.length; at += 3) {
    const line = points.slice(first, (first += roads[at + 2]));
    const key = line[0].map((value) => Math.floor(value / side)).join();
    if (!found.has(key)) found.set(key, { paths: ROAD_STYLES.map(() => new Path2D()), lines: [], named: [] });
    const tile = found.get(key);
    addLine(tile.paths[roads[at]], line);
    tile.lines.push(line);
    if (names[roads[at + 1]]) tile.named.push({ name: names[roads[at + 1]], line });
  }
  return [...found.values()].map(({ lines, ...tile }) => ({ ...tile, box: boxOf(lines.flat()) }));
})();

function drawRoads(painter) {
  const shown = tiles.filter((tile) => painter.sees(tile.box));
  for (let rank = ROAD_STYLES.length - 1; rank >= 0; rank--) {
    const [colour, metres, least] = ROAD_STYLES[rank];
    const width = Math.min(Math.max(metres * plan.frame.perMetre * painter.view.scale, least), metres * 1.4);
    for (const tile of shown) painter.stroke(tile.paths[rank], colour, width);
  }
}

/** Along the longest straight stretches, clear of `taken` points and of each other. */
function drawStreetNames(painter, taken) {
  if (painter.view.scale < NAMES_FROM_SCALE) return;
  const stretches = [], { context } = painter, written = [];
  for (const { name, line } of tiles.filter((tile) => painter.sees(tile.box)).flatMap((tile) => tile.named)) {
    for (let index = 1; index < line.length; index++) {
      const [a, b] = [painter.toScreen(line[index - 1]), painter.toScreen(line[index])];
      const at = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], length = apart(a, b);
      if (length > 22 && painter.holds(at)) stretches.push({ name, at, length, angle: Math.atan((b[1] - a[1]) / (b[0] - a[0])) });
    }
  }
  context.font = "11px system-ui, sans-serif";
  for (const { name, at, angle } of stretches.sort((a, b) => b.length - a.length).slice(0, 600)) {
    const half = context.measureText(name).width / 2, [dx, dy] = [Math.cos(angle), Math.sin(angle)];
    const centre = [at[0] + 10 * dy, at[1] - 10 * dx];
    const along = [-1, -0.67, -0.33, 0, 0.33, 0.67, 1].map((share) => [centre[0] + share * half * dx, centre[1] + share * half * dy]);
    if (written.some((other) => other.name === name && apart(other.at, at) < 320)) continue;
    if (along.some((point) => taken.some((other) => apart(point, other) < 15))) continue;
    taken.push(...along);
    written.push({ name, at });
    painter.text(name, centre, { colour: "#4b5560", size: 11, angle });
  }
}
