// Small charts in SVG.

const CHART = { width: 520, height: 290, left: 62, right: 505, top: 12, bottom: 246 };
const KEY_MARKS = { ring: "○", dot: "●", winner: "◉", line: "―" };

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function axis(values, from, to, leastStep = 0) {
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const step = Math.max(roundBelow((most - least || Math.abs(most) || 1) / 3.5), leastStep);
  const first = Math.floor(least / step), count = Math.max(Math.ceil(most / step) - first, 1);
  const ticks = Array.from({ length: count + 1 }, (_, index) => +((first + index) * step).toPrecision(10));
  return { ticks, at: (value) => from + ((to - from) * (value / step - first)) / count };
}

function chartCard({ title, x: xName, y: yName, series, byHour }) {
  const { width, height, left, right, top, bottom } = CHART, points = series.flatMap((each) => each.points);
  const xs = points.map(([x]) => x), isBars = series[0].mark === "bar";
  const gap = isBars ? Math.min(...xs.slice(1).map((value, index) => value - xs[index]), 1) : 0;
  const x = axis(xs.flatMap((value) => [value - gap / 2, value + gap / 2]), left, right, +xs.every(Number.isInteger));
  const y = axis([...points.map((point) => point[1]), ...(isBars ? [0] : [])], bottom, top);
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    svg("text", { x: (left + right) / 2, y: height - 6 }, xName),
    svg("text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }, yName),
    ...x.ticks.map((tick) => svg("text", { x: x.at(tick), y: bottom + 17 }, byHour ? clock(Math.round(tick * 3600)) : tick)),
    ...y.ticks.flatMap((tick) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: y.at(tick), y2: y.at(tick) }),
      svg("text", { x: left - 22, y: y.at(tick) + 4 }, tick),
    ]));
  for (const { mark, points: own } of series) {
    if (mark === "line") chart.append(svg("polyline", { class: mark, points: own.map(([a, b]) => [x.at(a), y.at(b)]).join(" ") }));
    for (const [a, b, about] of mark === "line" ? [] : own) {
      const wide = (x.at(gap) - x.at(0)) * 0.85, tip = svg("title", {}, about ?? +b.toFixed(2));
      chart.append(isBars
        ? svg("rect", { class: mark, x: x.at(a) - wide / 2, y: y.at(b), width: wide, height: y.at(0) - y.at(b) }, tip)
        : svg("circle", { class: mark, cx: x.at(a), cy: y.at(b), r: mark === "winner" ? 7 : 3.5 }, tip));
    }
  }
  const key = series.filter(({ name }) => name).map(({ name, mark }) => element("span", {}, `${KEY_MARKS[mark]} ${name}`));
  return element("section", {}, element("h2", {}, title), element("p", { className: "key" }, key), chart);
}
