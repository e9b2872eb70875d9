// Saying where something is: by a candidate, by a search, or by a pin on the map.

import { post, shown } from "./api.js";
import { button } from "./dom.js";
import { fitTo, map, overlay, placeAt } from "./map.js";
import { say } from "./words.js";

export function closePicker() {
  Object.assign(overlay, { candidates: [], pin: undefined, onPin: undefined });
  byId("map-hint").hidden = true;
  map.show();
}

/**
 * The map takes pins until `closePicker`.
 * @param {{ text: string, candidates?: Place[], place?: Place | null, onType?: (text: string) => void }} start
 * @param {(place: Place) => void} onPick
 */
export function picker({ text, candidates = [], place, onType }, onPick) {
  const query = element("input", { type: "text", value: text, ariaLabel: say("find_label"), placeholder: say("find_label") });
  const options = element("div", { className: "places" }), said = element("p", { className: "hint", role: "status" });
  /** @type {string | undefined} */
  let searched;

  /** @param {Place} chosen */
  function pick(chosen) {
    overlay.pin = chosen.at;
    said.textContent = say("pin_at", { place: chosen.label || `${chosen.lat},${chosen.lon}` });
    map.reveal(chosen.at);
    onPick(chosen);
  }

  /** @param {Place[]} places */
  function offer(places) {
    overlay.candidates = places;
    options.replaceChildren(...places.map((each, index) => button(`${index + 1}. ${each.label}`, () => pick(each), { className: "place" })));
    fitTo([...places.map(({ at }) => at), ...(overlay.pin ? [overlay.pin] : [])]);
    map.show();
  }

  const find = shown(async () => {
    searched = query.value;
    /** @type {Doubt} */
    const found = await post("find", { text: query.value });
    said.textContent = found.place ? "" : say(found.candidates.length ? "pick_one" : "not_found");
    if (found.place) pick(found.place);
    offer(found.candidates);
  });
  query.onchange = () => query.value === searched || onType?.(query.value);
  query.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    void find();
  });
  Object.assign(overlay, { pin: place?.at, onPin: /** @param {number[]} at */ (at) => pick(placeAt(at)) });
  Object.assign(byId("map-hint"), { textContent: say("pin_hint"), hidden: false });
  offer(candidates);
  return element("div", { className: "picker" }, element("div", { className: "find" }, query, button(say("find"), find)), options, said);
}
