// Drawing one view of the plan on a canvas, for the screen or for paper.

const INK = "#1c2530", PAPER = "#f8f7f4", ARROW_GAP = 90, MOST_NUMBERED = 400;
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** A view is a centre in map units, and a scale in pixels to the unit. */
function viewOf([left, top, right, bottom], width, height) {
  const scale = Math.min((width - 56) / (right - left || 1), (height - 64) / (bottom - top || 1), 1.5);
  return { x: (left + right) / 2, y: (top + bottom) / 2, scale: Math.max(scale, 1e-6) };
}

class Painter {
  constructor(canvas, width, height, density, view) {
    Object.assign(this, { width, height, view, numbers: [], context: canvas.getContext("2d") });
    this.context.setTransform(density, 0, 0, density, 0, 0);
    Object.assign(this.context, { lineJoin: "round", lineCap: "round", textAlign: "center", textBaseline: "middle" });
  }

  toScreen([x, y]) {
    const { view } = this;
    return [(x - view.x) * view.scale + this.width / 2, (y - view.y) * view.scale + this.height / 2];
  }

  holds([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  sees(box) {
    const [left, top] = this.toScreen(box), [right, bottom] = this.toScreen(box.slice(2));
    return right >= 0 && bottom >= 0 && left <= this.width && top <= this.height;
  }

  /** A path in map units, with a width and dashes in pixels. */
  stroke(path, colour, width, dash = []) {
    const { context, view: { scale } } = this;
    context.save();
    context.transform(scale, 0, 0, scale, ...this.toScreen([0, 0]));
    context.setLineDash(dash.map((length) => length / scale));
    Object.assign(context, { strokeStyle: colour, lineWidth: width / scale });
    context.stroke(path);
    context.restore();
  }

  text(text, at, { colour = INK, size = 15, angle = 0, halo = "#fff", weight = "" } = {}) {
    const { context } = this;
    context.save();
    context.translate(...at);
    context.rotate(angle);
    Object.assign(context, { font: `${weight} ${size}px system-ui, sans-serif`, fillStyle: colour, strokeStyle: halo, lineWidth: 3 });
    if (halo) context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
  }

  /** A regular polygon, or a circle if it has no sides. */
  shape([x, y], radius, fill, edge, { sides = 0, angle = 0, width = 2 } = {}) {
    const path = new Path2D(), { context } = this;
    if (!sides) path.arc(x, y, radius, 0, 2 * Math.PI);
    for (let corner = 0; corner < sides; corner++) {
      const turned = angle + (2 * Math.PI * corner) / sides;
      path.lineTo(x + radius * Math.cos(turned), y + radius * Math.sin(turned));
    }
    path.closePath();
    Object.assign(context, { fillStyle: fill, strokeStyle: edge, lineWidth: width });
    context.fill(path);
    context.stroke(path);
  }

  /** With a `chosen` route, the others fade. */
  paint(routes, chosen) {
    const { context } = this, inView = routes.filter((route) => this.sees(route.box));
    const bold = chosen ? [chosen] : inView;
    context.fillStyle = PAPER;
    context.fillRect(0, 0, this.width, this.height);
    drawRoads(this);
    for (const { line, size } of plan.platoons) this.stroke(addLine(new Path2D(), line), "#f0d442", Math.min(4 + 4 * size, 28));
    context.globalAlpha = 0.22;
    for (const route of chosen ? inView : []) this.stroke(route.path, route.colour, 2);
    context.globalAlpha = 1;
    for (const route of bold) this.stroke(route.path, route.colour, chosen ? 4 : 2.5, chosen ? [] : route.dash);
    const stops = bold.flatMap((route) => route.stops.map((stop) => this.toScreen(stop.at))).filter((at) => this.holds(at));
    const isClose = Boolean(chosen) || stops.length <= MOST_NUMBERED * Math.min(1, (this.width * this.height) / 1.5e6);
    for (const route of isClose ? bold : []) this.arrows(route);
    drawStreetNames(this, isClose ? stops : []);
    for (const route of bold) this.stops(route, isClose);
    this.marks();
    for (const each of this.numbers) this.number(each);
  }

  arrows({ track, colour }) {
    let next = ARROW_GAP / 2, a = this.toScreen(track[0]);
    for (const point of track) {
      const b = this.toScreen(point), length = apart(a, b), angle = Math.atan2(b[1] - a[1], b[0] - a[0]);
      for (; next < length; next += ARROW_GAP) {
        const at = [a[0] + next * Math.cos(angle), a[1] + next * Math.sin(angle)];
        if (!this.holds(at)) continue;
        const wing = (side) => [at[0] - 8 * Math.cos(angle + side), at[1] - 8 * Math.sin(angle + side)];
        Object.assign(this.context, { strokeStyle: colour, lineWidth: 2.5 });
        this.context.stroke(addLine(new Path2D(), [wing(0.6), at, wing(-0.6)]));
      }
      [next, a] = [next - length, b];
    }
  }

  stops(route, isClose) {
    for (const at of route.uTurns) this.text("↶", this.toScreen(at), { weight: "bold", size: isClose ? 17 : 10 });
    route.stops.forEach((stop, index) => {
      const at = this.toScreen(stop.at), before = route.stops[index - 1];
      if (!this.holds(at) || (before && !apart(before.at, stop.at))) return;
      if (stop.kerb) this.stroke(addLine(new Path2D(), [stop.at, stop.kerb]), route.colour, 1);
      if (stop.far) this.shape(at, isClose ? 15 : 7, "#0000", "#b36b00");
      if (!isClose) return this.shape(at, 3, route.colour, "#fff", { width: 1 });
      const free = this.freeSpotNear(at);
      this.numbers.push({ at: free, route, stop });
      if (free !== at) this.shape(at, 2, route.colour, route.colour);
      Object.assign(this.context, { strokeStyle: route.colour, lineWidth: 1 });
      this.context.stroke(addLine(new Path2D(), [at, free]));
    });
  }

  /** Where a stop's number hides no other, if there is such a place close by. */
  freeSpotNear(at) {
    const isFree = (spot) => this.numbers.every((other) => apart(other.at, spot) >= 20);
    const spiral = Array.from({ length: 40 }, (_, n) => [at[0] + (8 + n * 0.7) * Math.cos(n * 2.4), at[1] + (8 + n * 0.7) * Math.sin(n * 2.4)]);
    return [at, ...spiral].find(isFree) ?? at;
  }

  number({ at, route, stop }) {
    const index = route.stops.indexOf(stop), next = route.stops[index + 1];
    const label = `${index + 1}${next && !apart(next.at, stop.at) ? "+" : ""}`;
    this.shape(at, 9.5, "#fff", route.colour);
    this.text(label, [at[0], at[1] + 0.5], { size: label.length > 2 ? 9 : 11, halo: "", weight: "bold" });
  }

  marks() {
    for (const { line } of plan.platoons) {
      this.shape(this.toScreen(line.at(-1)), 8, "#fff", INK, { sides: 3, angle: Math.PI / 2, width: 1.5 });
      this.shape(this.toScreen(line[0]), 8, INK, "#fff", { sides: 3, angle: -Math.PI / 2, width: 1 });
    }
    for (const at of plan.unserved.filter(Boolean)) this.text("✕", this.toScreen(at), { colour: "#c1121f", weight: "bold" });
    for (const at of plan.depots) this.shape(this.toScreen(at), 11, INK, "#fff", { sides: 4, angle: Math.PI / 4 });
  }

  scaleAndCredit() {
    const { context, view, height } = this, { perMetre, radius, equator } = plan.frame;
    const stretch = Math.cosh((equator - view.y) / radius) / Math.cosh(equator / radius);
    const perPixel = 1 / (perMetre * view.scale * stretch), metres = roundBelow(100 * perPixel);
    const [right, y] = [12 + metres / perPixel, height - 24];
    Object.assign(context, { strokeStyle: INK, lineWidth: 1.5 });
    context.stroke(addLine(new Path2D(), [[12, y - 4], [12, y], [right, y], [right, y - 4]]));
    this.text(distance(metres), [(12 + right) / 2, y - 10], { size: 11 });
    context.textAlign = "right";
    this.text(plan.credit, [this.width - 6, height - 9], { size: 10 });
    context.textAlign = "center";
  }
}
