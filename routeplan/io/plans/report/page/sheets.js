// A route's table of stops, and its sheet for the driver.

const SHEET_MAP = { width: 760, height: 480, density: 2 };

/** A phrase in the drivers' language, with each $name filled in. */
const say = (key, values = {}) =>
  plan.phrases[key].replace(/\$(?:(\w+)|\{(\w+)\}|\$)/g, (_, bare, braced) => values[bare ?? braced] ?? "$");

function stopsTable(route, forPaper) {
  const windows = (stop) => stop.windows?.map(([opens, closes]) => `${opens ? clock(opens) : ""}–${closes ? clock(closes) : ""}`);
  const remarks = (stop) =>
    [stop.late && say("late", { minutes: Math.ceil(stop.late / 60) }), stop.far && say("far", { metres: stop.far })];
  const columns = [
    ["number", (stop, index) => index + 1, "tight"],
    ["time", (stop) => clock(stop.start ?? stop.arrive), "tight"],
    ["stop", (stop) => stop.label],
    ["window", (stop) => windows(stop)?.join(" ")],
    ["slack", (stop) => stop.slack],
    ["on_time", (stop) => stop.chance],
    ["load", (stop) => stop.load],
    ["ride", (stop) => stop.ride, "tight"],
    ["side", (stop) => forPaper && stop.side && say(stop.side), "tight"],
    ["notes", (stop) => [...remarks(stop), forPaper && stop.notes].filter(Boolean).join("; ")],
  ].filter(([, text]) => route.stops.some(text));
  const rows = route.stops.map((stop, index) =>
    element("tr", { className: stop.late ? "late" : "" }, columns.map(([, text, style]) => cell(text(stop, index) || "", style))));
  return table(columns.map(([name]) => say(name)), rows);
}

function driverSheet(route) {
  const { width, height, density } = SHEET_MAP;
  const canvas = element("canvas", { width: width * density, height: height * density });
  const painter = new Painter(canvas, width, height, density, viewOf(route.box, width, height));
  painter.paint([route], route);
  painter.scaleAndCredit();
  const steps = route.steps.map(([time, action, text, metres]) =>
    element("tr", { className: action }, cell(clock(time), "tight"), cell(text), cell(metres ? distance(metres) : "", "tight")));
  const about = say("about", { leave: clock(route.leave), end: clock(route.end), distance: distance(route.metres) });
  return element("article", { lang: plan.language },
    element("h1", {}, `${say("route", { id: route.id })} `, element("small", {}, about)), canvas, stopsTable(route, true),
    steps.length ? [element("h2", {}, say("directions")), table(["time", "instruction", "then_drive"].map((key) => say(key)), steps)] : []);
}
