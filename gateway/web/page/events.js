import {choice, dateAndTime, element, flag, get, table, titleOf} from "./dom.js";

const PAGE = 100;
const TYPES = ["write", "keypad_edit", "alarm", "mode", "state", "probe_test", "warning", "dropped", "gateway",
  "configuration", "clock", "load", "note", "settings", "seal"];

/** @param {JournalEvent} event */
function changeOf(event) {
  /** @type {(value: unknown, text?: string) => string} */
  const shown = (value, text) => text || (value === undefined || value === null ? "" : String(value));
  const [before, after] = [shown(event.old, event.old_text), shown(event.new, event.new_text)];
  const wish = after || shown(event.asked);
  const change = [before, wish].filter(Boolean).join(" → ");
  return change && `${change} ${event.unit || ""}${after || !wish ? "" : " (asked)"}`.trim();
}

/** @param {JournalEvent} event */
function outcomeOf({result, level, reason, note, repeats, follows, label, active, digest, fields}) {
  const verdict = result || (active === false ? "" : level) || "";
  const listed = Object.entries(fields || {}).map(([name, value]) => `${name}: ${value}`);
  const count = repeats && repeats > 1 ? `${repeats} times` : "";
  const details = [active === false && "ended", label || (result === "ok" && !follows ? "" : reason), note, count, digest, ...listed]
    .filter(Boolean).join("; ");
  const mark = verdict && verdict !== "ok" ? flag(verdict === "alarm" ? "alarm" : "warning", verdict) : verdict;
  return verdict || details ? element("span", {}, mark, " ", details) : "";
}

/**
 * @param {JournalEvent} event
 * @param {Map<string, string>} titles Of the devices, by their names.
 */
function rowOf(event, titles) {
  const who = [event.source, event.user && `user ${event.user}`, event.id && `id ${event.id}`,
    event.user_reason && `“${event.user_reason}”`].filter(Boolean).join(", ");
  return [dateAndTime(event.ts), titles.get(event.device) || event.device, event.type.replace("_", " "), who,
    event.point || "", changeOf(event), outcomeOf(event)];
}

/** @returns {View} */
export function eventsView() {
  const device = choice("Device", [["", "all"]]);
  const type = choice("Type", [["", "all"], ...TYPES.map(each => /** @type {[string, string]} */ ([each, each.replace("_", " ")]))]);
  const list = table(["When", "Device", "Type", "Who", "Point", "Change", "Result"]);
  const [older, newest] = ["Older", "Newest"].map(text => element("button", {type: "button"}, text));
  const status = element("p", {class: "soft"});
  /** Empty for the newest. */
  let before = "";
  let [oldest, asked] = [0, 0];
  /** @type {Map<string, string>} */
  let titles = new Map();

  async function load() {
    const mine = ++asked;
    try {
      /** @type {{events: JournalEvent[]}} */
      const {events} = await get("events",
        {device: device.select.value, type: type.select.value, limit: String(PAGE), ...(before ? {before} : {})});
      if (mine === asked) {
        list.fill(events.map(event => rowOf(event, titles)));
        status.textContent = events.length === 0 ? "No such events." : "";
        oldest = events.length === PAGE ? events[PAGE - 1].number : 0;
        [older.disabled, newest.disabled] = [oldest === 0, before === ""];
      }
    } catch (error) {
      status.textContent = `No events: ${error instanceof Error ? error.message : error}`;
    }
  }
  /** @param {string} number */
  const turnTo = number => {
    before = number;
    load();
  };
  [device, type].forEach(each => each.select.addEventListener("change", () => turnTo("")));
  older.addEventListener("click", () => turnTo(String(oldest)));
  newest.addEventListener("click", () => turnTo(""));
  let loading = false;
  return {
    root: [element("section", {class: "panel"}, element("h1", {}, "Events"),
      element("div", {class: "controls"}, device.root, type.root, newest, older), list.root, status)],
    async update(overview) {
      const devices = [...overview.furnaces, ...overview.devices];
      titles = new Map(devices.map(each => [each.name, titleOf(each)]));
      if (device.select.length === 1) {
        device.select.append(...devices.map(each => element("option", {value: each.name}, titleOf(each))));
      }
      // Not awaited: a slow journal must not delay the news that the gateway is lost.
      if (!loading && !before) {
        loading = true;
        load().then(() => { loading = false; });
      }
    },
  };
}
