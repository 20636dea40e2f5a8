import {linkTo} from "./address.js";
import {get, urlOf} from "./api.js";
import {element, flag, row, soft, table} from "./dom.js";
import {show} from "./show.js";
import {counted, inWords, joined, sentence} from "./words.js";

const DEVICE_TITLES = ["Device", "Address", "State", "Replies lost", "Refresh", "Reply", "Busy", "In all"];
const CLIENT_TITLES = ["Address", "Last request"];
const FULL_LINE = 0.9;
/** How much longer than its interval a refresh may take. */
const USUAL_OVERRUN = 1.25;
/** Some records are always on their way. */
const NOTABLE_BACKLOG = 100;

/** @param {number | null} milliseconds */
const time = milliseconds => milliseconds === null ? "–" : `${Math.round(milliseconds)}\u00a0ms`;
/** @param {number} share */
const percent = share => `${Math.round(share * 100)}\u00a0%`;
/** @param {Record<string, number>} exchanges */
const totalOf = exchanges => Object.values(exchanges).reduce((sum, count) => sum + count);
/** @type {(isTrouble: boolean, text: string) => Content} */
const flaggedIf = (isTrouble, text) => isTrouble ? flag("warning", text) : text;

/**
 * @param {string} title
 * @param {...Content} contents
 */
function section(title, ...contents) {
  return element("section", {class: "panel", "data-key": title}, element("h2", {}, title), ...contents);
}

/**
 * @param {number | null} round
 * @param {LineHealth} line
 */
const isSlow = (round, {poll_interval_ms: interval}) => round !== null && interval > 0 && round > interval * USUAL_OVERRUN;

/**
 * @param {DeviceHealth} device
 * @param {LineHealth} line
 */
function rowOf({name, label, address, state, reason, load, round_ms: round, reply_ms: reply, exchanges, recent}, line) {
  const errors = Object.entries(exchanges).filter(([outcome, count]) => outcome !== "ok" && count > 0)
    .map(([outcome, count]) => `${count}\u00a0${inWords(outcome)}`);
  const loss = element("span", {}, flaggedIf(recent.is_losing, percent(recent.loss)), " ",
    soft(`of ${totalOf(recent.exchanges)} in ${recent.seconds}\u00a0s`));
  return row(DEVICE_TITLES, name, [element("a", {href: linkTo(["device", name])}, label || name), String(address),
    state === "online" ? state : flag("alarm", joined(": ", inWords(state), reason)), loss,
    flaggedIf(isSlow(round, line), time(round)), time(reply),
    recent.seconds > 0 ? percent(load) : "–", soft(joined(", ", counted(totalOf(exchanges), "transaction"), ...errors))]);
}

/** @param {LineHealth} line */
function linePanel(line) {
  const {load, round_ms: round, poll_interval_ms: interval} = line;
  const isMeasured = line.devices.some(device => device.recent.seconds > 0);
  const isFull = load >= FULL_LINE;
  const loadText = joined(": ", `Busy ${isMeasured ? percent(load) : "–"}`, isFull && "the line is full");
  const asked = interval > 0 ? `the poll interval is ${time(interval)}` : "it is polled without a pause";
  return section(`Line ${line.name}`, element("p", {class: "soft"}, joined(" at ", line.port, line.is_serial && `${line.baud} baud`)),
    element("p", {class: "load"}, flaggedIf(isFull, loadText), " · ",
      flaggedIf(isSlow(round, line), `Values refresh every ${time(round)}; ${asked}`)),
    table(DEVICE_TITLES, line.devices.map(device => rowOf(device, line))));
}

/** @param {BrokerHealth} broker */
function brokerPanel({name, address, fault, backlog, conditions, recent}) {
  const growth = recent.backlog_growth;
  const change = (fault || Math.abs(growth) >= NOTABLE_BACKLOG) && growth !== 0 &&
    `${growth > 0 ? "up" : "down"} by ${Math.abs(growth)} in the last minute`;
  return section(name === "mqtt" ? `Broker ${address}` : `Broker ${name} at ${address}`,
    element("p", {}, fault ? flag("warning", `Not connected: ${fault}`) : "Connected"),
    ...conditions.map(({text, is_limit: isLimit}) => element("p", {}, flaggedIf(!isLimit, sentence(text)))),
    element("p", {}, `Backlog of ${joined(", ", counted(backlog, "record"), change)} · ${recent.bytes_a_second} bytes a second`));
}

/** @param {Health} health */
function panelsOf({lines, scada_clients: clients, brokers, journal_fault: fault, sample_interval_ms: interval}) {
  const clientRows = clients.map(({host, idle_s: idle}) => row(CLIENT_TITLES, host, [host, `${idle} s ago`]));
  const recording = `The journal is being written, with a sample every ${interval / 1000}\u00a0s.`;
  return [...lines.map(linePanel), element("div", {class: "side-by-side"},
    ...(brokers.length > 0 ? brokers.map(brokerPanel) : [section("Broker", element("p", {}, "No broker is configured."))]),
    section("Journal", element("p", {}, fault ? flag("alarm", sentence(fault)) : recording)),
    section("SCADA clients", clients.length > 0 ? table(CLIENT_TITLES, clientRows) : element("p", {}, "None is connected.")))];
}

/** @returns {View} */
export function healthView() {
  const panels = element("div", {class: "stack", id: "health"});
  /** @type {Health | null} */
  let health = null;
  return {
    root: [panels],
    async fetch() {
      health = await get(urlOf("health"));
    },
    show: () => show(panels, ...(health ? panelsOf(health) : [element("p", {}, "Waiting for the gateway.")])),
  };
}
