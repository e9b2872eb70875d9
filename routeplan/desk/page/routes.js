// The list of vans, each with its stops; and the rows that are left out.

import { button, redraw, swatch, withData } from "./dom.js";
import { everyStop, fitTo, map, showVan } from "./map.js";
import { openMoveDialog } from "./move_dialog.js";
import { mendLeftOut } from "./rush.js";
import { edit } from "./plan_sync.js";
import { on, select, selection, state, stopsOf, tell, toggle, vanOf } from "./state.js";
import { breachWords, duration, explain, say, vanName, windowWords } from "./words.js";

const MOST_FOUND = 200;
const LEFT_OUT = "";
const list = byId("routes"), search = /** @type {HTMLInputElement} */ (byId("search"));

/** @param {string} text */
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** @param {(string | undefined)[]} texts */
function isFound(...texts) {
  const whole = folded(texts.join(" "));
  return folded(search.value).split(/\s+/).every((word) => whole.includes(word));
}

/** @param {string} key */
function reveal(key) {
  select([key]);
  const at = everyStop().find((stop) => stop.key === key)?.at;
  if (at) map.reveal(at);
}

/**
 * @param {string} key
 * @param {string} label
 * @param {boolean} isMovable
 * @param {(Node | string)[]} content
 */
function row(key, label, isMovable, ...content) {
  const isChosen = state.selected.has(key);
  const tick = element("input", { type: "checkbox", checked: isChosen, tabIndex: -1, ariaLabel: say("choose_stop", { stop: label }), onchange: () => toggle(key) });
  const main = element("button", { type: "button", className: "main", ariaPressed: String(isChosen), onclick: () => reveal(key) }, content);
  const handle = element("span", { className: "handle", ariaHidden: "true" }, isMovable ? "⠿" : "");
  const item = element("li", { className: isChosen ? "chosen" : "" }, element("label", { className: "tick" }, tick), withData(main, { focus: `stop ${key}` }), handle);
  return withData(item, { stop: key, ...(isMovable ? { movable: "" } : {}) });
}

/**
 * @param {Van} van
 * @param {PlannedStop} stop
 * @param {number} index
 */
function stopRow(van, stop, index) {
  const faults = van.broken.filter((breach) => breach.stop === stop.key);
  const made = stop.failed ? `✕ ${say("page_failed")}` : stop.done && `✓ ${say("page_done")}`;
  const remarks = [windowWords(stop), stop.load && `× ${stop.load}`, made, stop.approximate && say("approximate")];
  return row(
    stop.key, stop.label, !stop.done,
    element("b", { className: "number" }, String(index + 1)),
    element("span", { className: "words" },
      element("span", { className: "label" }, stop.label),
      element("small", {}, remarks.filter(Boolean).join(" · "), state.plan?.locked.includes(stop.key) ? element("em", { className: "tag" }, say("locked")) : ""),
      faults.map((breach) => element("small", { className: "bad" }, `⚠ ${breachWords(breach)}`))),
    element("time", {}, clock(stop.start ?? stop.arrive)),
  );
}

/** @param {Van} van */
function figures({ route, capacity, out }) {
  if (!route) return say(out ? "van_is_out" : "van_is_free");
  const loads = Object.entries(capacity).map(([kind, most]) => `${route.peak[kind] ?? Object.values(route.peak)[0] ?? 0}/${most} ${kind}`.trim());
  const parts = [say("count_stops", { count: route.stops.length }), `${clock(route.leave)}–${clock(route.end)}`, distance(route.metres)];
  return [...parts, ...loads.map((load) => say("load_of", { load }))].join(" · ");
}

/**
 * @param {string} id
 * @param {(Node | string)[]} content
 */
function heading(id, ...content) {
  const isOpen = state.open.has(id);
  const onclick = () => {
    if (isOpen) state.open.delete(id);
    else state.open.add(id);
    if (isOpen && state.van === id) showVan(undefined);
    tell("selection");
  };
  const made = element("button", { type: "button", className: "heading", ariaExpanded: String(isOpen), onclick }, content);
  return withData(made, { focus: `van ${id}` });
}

/** @param {Van} van */
function vanActions({ id, locked, route }) {
  const alone = () => {
    showVan(state.van === id ? undefined : id);
    if (state.van && route) fitTo(route.track);
  };
  const actions = [
    button(say("show_alone"), alone, { ariaPressed: String(state.van === id), disabled: !route }),
    button(say(locked ? "unlock_route" : "lock_route"), () => edit({ kind: locked ? "unlock" : "lock", stops: [], route: id })),
    button(say("take_out"), () => edit({ kind: "take_out", route: id })),
  ];
  return element("div", { className: "van-actions" }, actions.map((each, index) => withData(each, { focus: `act ${index} ${id}` })));
}

/**
 * @param {Van} van
 * @param {Set<PlannedStop> | undefined} found
 */
function vanCard(van, found) {
  const isOpen = state.open.has(van.id) && !van.out, ofRoute = van.broken.filter((breach) => !breach.stop);
  const rows = stopsOf(van).flatMap((stop, index) => ((found ? found.has(stop) : isOpen) ? [stopRow(van, stop, index)] : []));
  if (found && !rows.length) return [];
  const card = element("article", { className: van.out ? "out" : "" },
    heading(van.id, swatch(van.colour), element("span", { className: "words" },
      element("b", {}, vanName(van.id), van.driver ? element("span", { className: "driver" }, ` ${van.driver}`) : "",
        van.locked ? element("em", { className: "tag" }, say("locked")) : "",
        van.broken.length ? element("em", { className: "tag fault" }, `⚠ ${say("count_broken", { count: van.broken.length })}`) : ""),
      element("small", {}, figures(van)))),
    ofRoute.map((breach) => element("p", { className: "bad" }, `⚠ ${breachWords(breach)}`)),
    isOpen && !found ? vanActions(van) : "",
    element("ol", {}, rows));
  return [van.out ? card : withData(card, { van: van.id })];
}

/** @param {LeftOut} each */
function leftOutRow(each) {
  const label = [...new Set([each.id, each.name, each.address])].filter(Boolean).join(", ");
  const isMovable = Boolean(each.place) && !["off_map", "too_far_from_road", "unreachable", "closed"].includes(each.reason);
  const item = row(each.key, label, isMovable, element("span", { className: "words" },
    element("span", { className: "label" }, label), element("small", {}, explain(`reason_${each.reason}`, each.detail))));
  const mayPlace = !isMovable && !["cancelled", "bad_row", "failed"].includes(each.reason);
  if (mayPlace) item.lastChild?.replaceWith(button(say("place_it"), () => mendLeftOut(each), { className: "act" }));
  return item;
}

function drawRoutes() {
  if (!state.plan) return redraw(list, element("p", { className: "empty" }, say("no_plan")));
  const { vans, unserved, broken } = state.plan, isSearch = Boolean(search.value.trim());
  const matches = vans.flatMap((van) => stopsOf(van).filter((stop) => isSearch && isFound(stop.label, stop.notes, stop.phone)));
  const found = isSearch ? new Set(matches.slice(0, MOST_FOUND)) : undefined;
  const leftOut = unserved.filter((each) => (isSearch ? isFound(each.id, each.name, each.address) : state.open.has(LEFT_OUT)));
  const title = element("span", { className: "words" }, element("b", {}, `✕ ${say("page_left_out")}: ${unserved.length}`));
  const cards = [
    ...((isSearch ? leftOut : unserved).length ? [element("article", { className: "left-out" }, heading(LEFT_OUT, title), element("ol", {}, leftOut.map(leftOutRow)))] : []),
    ...vans.flatMap((van) => vanCard(van, found)),
  ];
  const faults = broken.map((breach) => element("p", { className: "bad" }, `⚠ ${breachWords(breach)}`));
  redraw(list, ...faults, ...(cards.length ? cards : [element("p", { className: "empty" }, say("nothing_found"))]));
}

function drawTotals() {
  const totals = state.plan?.totals;
  const shown = totals && {
    page_served: totals.served, page_driving: duration(totals.drive_s), page_work: duration(totals.duration_s),
    page_km: (totals.distance_m / 1000).toFixed(1), ...("money" in totals ? { page_cost: totals.money.toFixed(2) } : {}),
    page_broken: totals.broken ? `⚠ ${totals.broken}` : "✓ 0",
  };
  const items = Object.entries(shown ?? {}).map(([key, value]) =>
    element("div", { className: key === "page_broken" ? (totals?.broken ? "bad" : "good") : "" }, element("dt", {}, say(key)), element("dd", {}, String(value))));
  byId("totals").replaceChildren(...items);
}

/** @param {string[]} stops */
function setLock(stops) {
  return edit({ kind: stops.every((key) => state.plan?.locked.includes(key)) ? "unlock" : "lock", stops });
}

function drawSelection() {
  const stops = selection(), isLocked = stops.every((key) => state.plan?.locked.includes(key)), bar = byId("selection");
  const actions = [
    button(say("move"), () => openMoveDialog(stops), { className: "primary" }),
    button(say(isLocked ? "unlock" : "lock"), () => setLock(stops)),
    button(say("cancel_order"), () => edit({ kind: "cancel", stops })),
    button("✕", () => select([]), { ariaLabel: say("choose_none") }),
  ];
  bar.hidden = !stops.length;
  redraw(bar, element("b", {}, say("count_chosen", { count: stops.length })), ...actions.map((each, index) => withData(each, { focus: String(index) })));
}

/**
 * @param {string} key
 * @param {number} by
 */
function shift(key, by) {
  const van = vanOf(key), stops = van ? stopsOf(van) : [], position = stops.findIndex((stop) => stop.key === key) + by;
  if (van && stops[position]) void edit({ kind: "move", stops: [key], route: van.id, position });
}

list.addEventListener("keydown", (event) => {
  const from = /** @type {HTMLElement} */ (event.target), by = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  const key = from.matches(".main") ? from.parentElement?.dataset.stop : undefined;
  const stops = key && (state.selected.has(key) ? selection() : [key]);
  const items = /** @type {HTMLElement[]} */ ([...list.querySelectorAll(".main, .heading")]);
  if (event.ctrlKey || event.metaKey) return;
  if (by && key && event.altKey) shift(key, by);
  else if (by) items[items.indexOf(from) + by]?.focus();
  else if (key && event.key === " ") toggle(key);
  else if (stops && event.key.toLowerCase() === "m") openMoveDialog(stops);
  else if (stops && event.key.toLowerCase() === "l") void setLock(stops);
  else return;
  event.preventDefault();
});
list.addEventListener("keyup", (event) => event.key === " " && /** @type {HTMLElement} */ (event.target).matches(".main") && event.preventDefault());
search.oninput = drawRoutes;
search.addEventListener("keydown", (event) => {
  const first = /** @type {HTMLElement | null} */ (list.querySelector(".main"));
  if (event.key !== "Enter" || event.isComposing || !first) return;
  event.preventDefault();
  first.focus();
  first.click();
});
on(["plan"], drawTotals);
on(["plan", "selection"], drawRoutes);
on(["plan", "selection"], drawSelection);
drawRoutes();
