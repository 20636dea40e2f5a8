// An event as people read it.
import {dateAndTime} from "./time.js";
import {capital, fieldsText, inWords, joined, withUnit} from "./words.js";

/** The types, as the filter offers them. */
export const TYPES = new Map([["alarm", "Alarms"], ["write", "Writes"], ["keypad_edit", "Keypad edits"], ["mode", "Modes"],
  ["load", "Loads"], ["note", "Notes"], ["probe_test", "Probe tests"], ["state", "Online and offline"], ["warning", "Warnings"],
  ["settings", "Settings"], ["configuration", "Configuration"], ["gateway", "Starts and stops"], ["clock", "Clock"],
  ["dropped", "Lost records"], ["seal", "Seals"]]);

const FAILED_WRITES = new Map([["mismatch", "Write did not hold"], ["unknown", "Write, outcome unknown"], ["expired", "Write expired"]]);

/**
 * @param {JournalEvent} event
 * @param {"old" | "asked" | "new"} field
 */
function valueOf(event, field) {
  const shown = event.shown[field];
  return withUnit(typeof event[field] === "string" ? shown : inWords(shown), event.unit);
}

/** @param {JournalEvent} event */
const changeOf = event => joined(": ", event.shown.point, joined(" → ", valueOf(event, "old"), valueOf(event, "new")));

/**
 * @param {JournalEvent} event
 * @returns {Told}
 */
function write(event) {
  const {result = "", reason, note, follows, shown} = event;
  const [before, asked, after] = /** @type {const} */ (["old", "asked", "new"]).map(field => valueOf(event, field));
  if (result === "ok") {
    const text = before || after ? changeOf(event) : joined(": ", shown.point, asked !== "on" && asked);
    const isRounded = asked && after && asked !== after;
    return {level: "", title: "Write", text: joined("; ", text, isRounded && `${asked} was asked for`, follows && reason, note)};
  }
  const values = joined(", ", asked && `${asked} was asked for`, before && `it was ${before}`,
    after && `it ${after === before ? "stayed" : "became"} ${after}`);
  return {level: "warning", title: FAILED_WRITES.get(result) || "Write refused",
    text: joined("; ", joined(": ", shown.point, values), joined(": ", inWords(result), reason), note)};
}

/**
 * @param {JournalEvent} event
 * @returns {Told}
 */
function alarm(event) {
  const {label = "", reason = "", level = "alarm", repeated} = event;
  // Before there was a list of alarms, one came or went only as a change of its point.
  const isAnEarlyOne = event.active === undefined && event.shown.is_an_alarm && Boolean(event.old) !== Boolean(event.new);
  const isActive = isAnEarlyOne ? Boolean(event.new) : event.active;
  const text = label ? joined(": ", label, !label.includes(reason) && reason) : changeOf(event);
  if (isActive === undefined) {
    return {level: "", title: "Alarm changed", text};
  }
  const coming = repeated ? "still active" : "came";
  return {level: isActive ? level : "", title: `${capital(level)} ${isActive ? coming : "ended"}`, text};
}

/**
 * @param {JournalEvent} event
 * @returns {Told}
 */
function other(event) {
  const {type, reason, level = "", shown} = event;
  /** @type {(title: string, text: string | undefined, itsLevel?: string) => Told} */
  const told = (title, text, itsLevel = "") => ({level: itsLevel, title, text: text || ""});
  switch (type) {
    case "keypad_edit": return told("Keypad edit", changeOf(event));
    case "mode": return told("Mode", changeOf(event));
    case "state": return told(capital(inWords(shown.new)), reason);
    case "load": return told(`Load ${shown.new}`, joined("; ", event.id, fieldsText(event.fields)));
    case "note": return told("Note", `On load ${event.id}: ${event.note}`);
    case "probe_test": return told("Probe test", joined("; ", valueOf(event, "new") || "no result", reason), reason ? level : "");
    case "settings": return told("Settings", inWords(fieldsText(shown.fields)));
    case "configuration": return told("Configuration", `${event.point}: ${shown.old || "not set"} → ${shown.new || "not set"}`);
    case "gateway": return told(`Gateway ${shown.new}`, reason || (event.version && `version ${event.version}`), reason ? "warning" : "");
    case "seal": return told("Seal", event.digest);
    case "dropped": return told("Records lost", reason, "warning");
    default: return told(capital(inWords(type)), reason, "warning");
  }
}

/**
 * @param {JournalEvent} event
 * @returns {Told}
 */
export function describe(event) {
  const told = event.type === "write" ? write(event) : event.type === "alarm" ? alarm(event) : other(event);
  const isFoundLater = event.observed === false && event.type !== "gateway";
  const found = joined(", ", "found afterwards", event.since && `last seen otherwise ${dateAndTime(event.since)}`);
  return {...told, text: joined("; ", told.text, (event.repeats || 0) > 1 && `${event.repeats} times`, isFoundLater && found)};
}

/** @param {JournalEvent} event */
export function authorOf({type, source, user, id, user_reason: reason}) {
  return joined(", ", user, source && source.replace(/^modbus_tcp/, "Modbus TCP").replace(/^mqtt/, "MQTT").replace(/^cli/, "command line"),
    type === "write" && id && `id ${id}`, reason && `“${reason}”`);
}
