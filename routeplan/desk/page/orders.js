// The day's spreadsheet: taking it in, and showing how its columns were read.

import { get, post, shown, upload } from "./api.js";
import { button, notify, redraw, withData } from "./dom.js";
import { goTo, state, tell } from "./state.js";
import { dayName, isDate, say } from "./words.js";

const AUTOMATIC = "?";

/**
 * @param {string} day The one that it was asked for.
 * @param {OrderList | undefined} list
 */
export function takeList(day, list) {
  if (day !== state.day) return;
  state.list = list?.file ? list : undefined;
  tell("list");
}

export const loadList = shown(async () => takeList(state.day, isDate(state.day) ? await get("list", { day: state.day }) : undefined));

export const takeFile = shown(/** @param {File | undefined} file */ async (file) => {
  if (!file) return;
  if (!isDate(state.day)) return notify(say("refused_no_date"), "fault");
  if (file.size > plan.maxUpload) return notify(say("too_large", { size: plan.maxUpload / 2 ** 20 }), "fault");
  goTo("orders");
  notify(say("reading", { file: file.name }));
  takeList(state.day, await upload(state.day, file));
  byId("notice").hidden = true;
});

/**
 * @param {OrderList} list
 * @param {number} column
 */
function chooser({ header, fields, chosen, known }, column) {
  /** @param {string} name */
  const title = (name) => (`field_${name}` in plan.phrases ? say(`field_${name}`) : name);
  const options = [new Option(say("field_none"), ""), ...known.map((name) => new Option(title(name), name))];
  const choice = element("select", { ariaLabel: say("column_is", { column: header[column] }), className: fields[column] ? "used" : "" },
    chosen[column] ? new Option(say("field_automatic"), AUTOMATIC) : "", options);
  choice.value = fields[column];
  choice.onchange = shown(async () => {
    const field = choice.value === AUTOMATIC ? null : choice.value;
    takeList(state.day, await post("column", { day: state.day, header: header[column], field }));
  });
  return withData(choice, { focus: `column ${column}` });
}

/** @param {OrderList} list */
function grid(list) {
  const { header, rows, chosen } = list;
  const heads = header.map((name, column) =>
    element("th", { scope: "col" }, name, chosen[column] ? element("em", { className: "tag" }, say("remembered")) : "", chooser(list, column)));
  const body = rows.flatMap(({ number, cells, problems }) => [
    element("tr", { className: problems.length ? "faulty" : "" }, element("th", { scope: "row" }, String(number)), cells.map((text) => element("td", {}, text))),
    ...problems.map((text) => element("tr", { className: "faulty" }, element("td"), element("td", { colSpan: header.length, className: "bad" }, `⚠ ${text}`))),
  ]);
  const table = element("table", {}, element("thead", {}, element("tr", {}, element("th", {}, say("page_row")), heads)), element("tbody", {}, body));
  return element("div", { className: "grid", tabIndex: 0 }, table);
}

export function ordersPanel() {
  const { list } = state, heading = element("h2", {}, say("step_orders"));
  if (!isDate(state.day)) return redraw(byId("panel"), heading, element("p", { className: "hint" }, say("drop_no_date")));
  const file = element("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods", hidden: true, onchange: () => takeFile(file.files?.[0]) });
  const drop = element("div", { className: list ? "drop small" : "drop" },
    element("b", {}, list ? say("file_rows", { file: list.file, count: list.count }) : say("drop_here", { day: dayName(state.day) })),
    element("span", {}, say(list ? "drop_again" : "drop_formats", { size: plan.maxUpload / 2 ** 20 })),
    withData(button(say("choose_file"), () => file.click(), { className: list ? "" : "primary" }), { focus: "file" }), file);
  const next = button(say("next_addresses"), () => goTo("addresses"), { className: "primary", disabled: !list?.is_read });
  const skip = button(say("skip_bad_rows"), shown(async () => takeList(state.day, await post("skip-bad-rows", { day: state.day }))));
  const read = list ? [
    ...list.problems.map((text) => element("p", { className: "message bad" }, `⚠ ${text}`)),
    ...(list.header.length ? [element("p", { className: "hint" }, say("columns_hint")), grid(list)] : []),
    ...list.warnings.map((text) => element("p", { className: "message" }, text)),
    element("div", { className: "actions" }, list.rows.some((row) => row.problems.length) ? skip : "", next),
  ] : [];
  redraw(byId("panel"), heading, drop, ...read);
}

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  void takeFile(event.dataTransfer?.files[0]);
});
