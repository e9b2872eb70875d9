// A route's table of stops, and its sheet for the driver.

const SHEET_MAP = { width: 760, height: 480, density: 2 };

function stopsTable(route, forPaper) {
  const windows = (stop) => stop.windows?.map(([opens, closes]) => `${opens ? clock(opens) : ""}–${closes ? clock(closes) : ""}`);
  const remarks = (stop) => [stop.late && `${Math.ceil(stop.late / 60)} min late`, stop.far && `${stop.far} m from the road`];
  const columns = [
    ["No.", (stop, index) => index + 1, "tight"],
    ["Time", (stop) => clock(stop.start ?? stop.arrive), "tight"],
    ["Stop", (stop) => stop.label],
    ["Window", (stop) => windows(stop)?.join(" ")],
    ["Slack", (stop) => stop.slack],
    ["On time", (stop) => stop.chance],
    ["Load", (stop) => stop.load],
    ["Ride", (stop) => stop.ride, "tight"],
    ["Side", (stop) => forPaper && stop.side, "tight"],
    ["Notes", (stop) => [...remarks(stop), forPaper && stop.notes].filter(Boolean).join("; ")],
  ].filter(([, text]) => route.stops.some(text));
  const rows = route.stops.map((stop, index) =>
    element("tr", { className: stop.late ? "late" : "" }, columns.map(([, text, style]) => cell(text(stop, index) || "", style))));
  return table(columns.map(([name]) => name), rows);
}

function driverSheet(route) {
  const { width, height, density } = SHEET_MAP;
  const canvas = element("canvas", { width: width * density, height: height * density });
  const painter = new Painter(canvas, width, height, density, viewOf(route.box, width, height));
  painter.paint([route], route);
  painter.scaleAndCredit();
  const steps = route.steps.map(([time, action, text, metres]) =>
    element("tr", { className: action }, cell(clock(time), "tight"), cell(text), cell(metres ? distance(metres) : "", "tight")));
  const about = `${clock(route.leave)} to ${clock(route.end)}, ${distance(route.metres)}`;
  return element("article", {},
    element("h1", {}, `Route ${route.id} `, element("small", {}, about)), canvas, stopsTable(route, true),
    steps.length ? [element("h2", {}, "Directions"), table(["Time", "Instruction", "Then drive"], steps)] : []);
}
