// The map on the screen. While it moves, the last picture is shifted; it is redrawn at rest.

const REST_MS = 120, REACH = 14;

class LiveMap {
  constructor(canvas, state, onPick) {
    Object.assign(this, { canvas, state, onPick, picture: document.createElement("canvas"), pointers: new Map() });
    this.resize();
    new ResizeObserver(() => this.resize()).observe(canvas);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), [event.offsetX, event.offsetY]);
    }, { passive: false });
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      this.dragged = this.pointers.size > 1 ? Infinity : 0;
    };
    canvas.onpointermove = (event) => this.drag(event.pointerId, [event.offsetX, event.offsetY]);
    canvas.onpointercancel = (event) => this.pointers.delete(event.pointerId);
    canvas.onpointerup = (event) => {
      if (this.pointers.delete(event.pointerId) && this.dragged < 6) this.pick([event.offsetX, event.offsetY]);
    };
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || !height || (width === this.width && height === this.height)) return;
    Object.assign(this, { width, height, density: devicePixelRatio });
    for (const each of [this.canvas, this.picture]) Object.assign(each, { width: width * this.density, height: height * this.density });
    this.view ??= viewOf(plan.box, width, height);
    this.redraw();
  }

  painter(canvas) {
    return new Painter(canvas, this.width, this.height, this.density, { ...this.view });
  }

  fit(box) {
    this.view = viewOf(box, this.width, this.height);
    this.redraw();
  }

  reveal([x, y]) {
    const painter = this.painter(this.canvas);
    if (!painter.holds(painter.toScreen([x, y]))) Object.assign(this.view, { x, y });
    this.redraw();
  }

  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const { view } = this, widest = viewOf(plan.box, this.width, this.height).scale / 8;
    const scale = Math.min(Math.max(view.scale * factor, widest), 5), shift = 1 / view.scale - 1 / scale;
    this.view = { x: view.x + (x - this.width / 2) * shift, y: view.y + (y - this.height / 2) * shift, scale };
    this.show();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.redraw(), REST_MS);
  }

  /** One pointer pans, and two pinch. */
  drag(id, to) {
    const from = this.pointers.get(id);
    if (!from) return;
    const other = [...this.pointers].find(([key]) => key !== id)?.[1];
    this.pointers.set(id, to);
    this.dragged += apart(from, to);
    if (other) return this.zoom(apart(to, other) / apart(from, other) || 1, other);
    this.view.x -= (to[0] - from[0]) / this.view.scale;
    this.view.y -= (to[1] - from[1]) / this.view.scale;
    this.zoom(1);
  }

  /** The nearest stop within reach, else the nearest route. The chosen route wins a tie. */
  pick(at) {
    const painter = this.painter(this.canvas), routes = [this.state.route, ...plan.routes].filter(Boolean);
    let best = {}, least = REACH;
    const offer = (gap, choice) => { if (gap < least) [best, least] = [choice, gap]; };
    for (const { at: drawn, ...choice } of this.painted.numbers) if (apart(drawn, at) < 10) offer(0, choice);
    for (const route of routes) for (const stop of route.stops) offer(apart(painter.toScreen(stop.at), at), { route, stop });
    plan.unserved.forEach((place, unserved) => place && offer(apart(painter.toScreen(place), at), { unserved }));
    for (const route of least < REACH ? [] : routes) {
      const line = route.track.map((point) => painter.toScreen(point));
      line.slice(1).forEach((point, index) => offer(gapToSegment(at, line[index], point), { route }));
    }
    this.onPick(best);
  }

  redraw() {
    this.painted = this.painter(this.picture);
    this.painted.paint(plan.routes, this.state.route);
    this.show();
  }

  show() {
    const painter = this.painter(this.canvas), { context } = painter, { state, width, height } = this;
    const old = this.painted.view, ratio = this.view.scale / old.scale, [x, y] = painter.toScreen([old.x, old.y]);
    context.fillStyle = PAPER;
    context.fillRect(0, 0, width, height);
    context.drawImage(this.picture, x - (width * ratio) / 2, y - (height * ratio) / 2, width * ratio, height * ratio);
    const marked = state.stop?.at ?? plan.unserved[state.unserved];
    if (marked) painter.shape(painter.toScreen(marked), 17, "#ffd40044", INK);
    for (const route of state.time === undefined ? [] : plan.routes) {
      const at = positionAt(route, state.time);
      if (at) painter.shape(painter.toScreen(at), plan.routes.length > 100 ? 5 : 10, route.colour, INK, { sides: 4, width: 1.5 });
    }
    painter.scaleAndCredit();
  }
}

function gapToSegment(point, a, b) {
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  const share = Math.min(Math.max(((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy || 1), 0), 1);
  return apart(point, [a[0] + dx * share, a[1] + dy * share]);
}
