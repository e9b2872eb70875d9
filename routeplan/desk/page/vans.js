// The depot, the hours and the vans. Each change is saved when it is made.

import { Refusal, get, post, shown } from "./api.js";
import { button, labelled, notify, withData } from "./dom.js";
import { drawMap } from "./map.js";
import { takeList } from "./orders.js";
import { picker } from "./picker.js";
import { startPlanning } from "./plan_sync.js";
import { on, state } from "./state.js";
import { dayName, isDate, say } from "./words.js";

const EXAMPLES = { shift: "08:00-17:00", break: "12:00-13:00", service: "5", capacity: "50" };

/** @type {DepotSettings} */
let settings;
/** Resolves to whether all that is typed has been saved. */
let saving = Promise.resolve(true);
const fault = element("p", { className: "message bad", role: "alert", hidden: true });

function showDepot() {
  plan.depots = settings.depot ? [settings.depot.at] : [];
  drawMap();
}

/** @param {string} message It may name a setting as the file does. */
const byLabel = (message) => message.replace(/^Invalid value for (\w+) in depot\.toml/, (whole, key) => (key in EXAMPLES ? say(`setting_${key}`) : whole));

function save() {
  saving = saving.then(async () => {
    try {
      const { stamp, depot } = await post("settings", settings);
      Object.assign(settings, { stamp, depot });
      fault.hidden = true;
      showDepot();
      return true;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.code !== "stale") Object.assign(fault, { textContent: `⚠ ${say("not_saved")} ${byLabel(error.message)}`, hidden: false });
      else void vansPanel().then(() => notify(error.message, "fault"));
      return false;
    }
  });
}

/** @param {keyof EXAMPLES} key */
function textSetting(key) {
  const input = element("input", { type: "text", name: key, value: settings.values[key], placeholder: say("such_as", { example: EXAMPLES[key] }) });
  input.onchange = () => {
    settings.values[key] = input.value;
    save();
  };
  return labelled(say(`setting_${key}`), input);
}

/** @param {string} key */
function flagSetting(key) {
  const input = element("input", { type: "checkbox", name: key, checked: settings.values[key] });
  input.onchange = () => {
    settings.values[key] = input.checked;
    save();
  };
  return element("label", { className: "flag" }, input, say(`setting_${key}`));
}

/** @param {number} column */
function titleOf(column) {
  const key = `van_${settings.fields[column]}`;
  return key in plan.phrases ? say(key) : settings.header[column];
}

/**
 * @param {string[]} row
 * @param {number} column
 */
function vanCell(row, column) {
  const isFlag = settings.fields[column] === "available" && /^(|yes|no)$/.test(row[column]);
  const isMarked = settings.rows.some((each) => each[column] === "yes");
  const own = isFlag ? { type: "checkbox", checked: row[column] === "yes" || (!row[column] && !isMarked) } : { type: "text", value: row[column] };
  const input = element("input", { ...own, ariaLabel: `${titleOf(column)} ${settings.rows.indexOf(row) + 1}` });
  input.onchange = () => {
    for (const each of isFlag ? settings.rows : []) each[column] ||= isMarked ? "no" : "yes";
    row[column] = isFlag ? (input.checked ? "yes" : "no") : input.value.trim();
    save();
  };
  return element("td", {}, input);
}

/** @param {HTMLElement} part */
function drawVans(part) {
  const { rows, fields } = settings;
  /** @param {() => unknown} change */
  const changed = (change) => () => {
    change();
    save();
    drawVans(part);
    /** @type {HTMLElement | null} */ (part.querySelector("[data-focus=add]"))?.focus();
  };
  const add = changed(() => {
    const names = rows.map((row) => row[fields.indexOf("id")]);
    const name = String([...names, ""].map((_, index) => index + 1).find((number) => !names.includes(String(number))));
    rows.push(fields.map((field, column) => ({ id: name, available: rows.some((row) => row[column]) ? "yes" : "" })[field] ?? ""));
  });
  const body = rows.map((row, index) => element("tr", {}, fields.map((_, column) => vanCell(row, column)),
    element("td", {}, button("✕", changed(() => rows.splice(index, 1)), { className: "quiet", ariaLabel: say("remove_van", { number: index + 1 }) }))));
  const head = element("tr", {}, fields.map((_, column) => element("th", { scope: "col" }, titleOf(column))), element("td"));
  part.replaceChildren(
    rows.length ? element("div", { className: "grid vans" }, element("table", {}, element("thead", {}, head), element("tbody", {}, body))) : "",
    element("p", { className: "hint" }, say(rows.length ? "vans_hint" : "no_vans")),
    withData(button(`+ ${say("add_van")}`, add), { focus: "add" }));
}

function planning() {
  const last = element("input", { type: "date", name: "last", min: state.day, value: state.list?.last_day ?? "", disabled: !state.list });
  last.onchange = shown(async () => takeList(state.day, await post("last-day", { day: state.day, last_day: last.value || state.day })));
  const start = shown(async () => (await saving) && startPlanning());
  const hint = state.list?.is_read ? (state.plan ? say("plan_replaces") : "") : say(state.plan && !state.list ? "planned_elsewhere" : "list_first");
  return element("div", { className: "planning" }, labelled(say("last_day"), last), element("p", { className: "hint" }, hint),
    button(isDate(state.day) ? say("plan_day", { day: dayName(state.day) }) : say("step_plan"), start, { id: "start", className: "primary", disabled: !state.list?.is_read }));
}

export const vansPanel = shown(async () => {
  byId("panel").replaceChildren();
  await saving;
  settings = await get("settings");
  if (state.step !== "vans") return;
  [fault.hidden, saving] = [true, Promise.resolve(true)];
  const vans = element("div");
  drawVans(vans);
  /** @param {string} text */
  const setDepot = (text) => {
    settings.values.depot = text;
    save();
  };
  const depot = picker({ text: String(settings.values.depot), onType: setDepot }, ({ lat, lon }) => setDepot(`${lat},${lon}`));
  byId("panel").replaceChildren(
    element("h2", {}, say("step_vans")), element("h3", {}, say("page_depot")), depot,
    element("h3", {}, say("for_every_van")),
    element("div", { className: "fields" }, /** @type {(keyof EXAMPLES)[]} */ (Object.keys(EXAMPLES)).map(textSetting)),
    ...["speeds", "balance", "skip-bad-rows"].map(flagSetting), element("h3", {}, say("the_vans")), vans, fault, planning());
  showDepot();
});

on(["list"], () => document.querySelector(".planning")?.replaceWith(planning()));
