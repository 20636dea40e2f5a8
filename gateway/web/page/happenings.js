// What has happened in a trend's period: its loads, its events, and its times without good values.
import {linkWith} from "./address.js";
import {placeOf, styleOf} from "./axis.js";
import {element, flag, row, table} from "./dom.js";
import {describe} from "./event_words.js";
import {causeOf, titleOfMark} from "./marks.js";
import {timeChoice} from "./period.js";
import {exactTime, lengthText} from "./time.js";
import {joined, labelOf} from "./words.js";

const TITLES = ["When", "Where", "What", "Details"];
/** @type {Record<string, string>} */
const LEVELS_OF_MARKS = {uncertain: "warning", bad: "alarm", offline: "alarm", gap: ""};

/** @typedef {{key: string, time: number, where: string, level: string, title: string, text: string, isAnEvent: boolean}} Happening */

/**
 * The newest first.
 * @param {Trends} trends
 * @param {JournalEvent[]} events
 * @param {Overview} overview
 * @returns {Happening[]}
 */
export function happeningsOf({charts, points, from, to}, events, overview) {
  const devices = new Set(charts.map(({point}) => point.split("/")[0]));
  // The values of a device share most of their marks, and the devices most of their gaps.
  /** @type {Map<string, {mark: Mark, owners: Set<string>}>} */
  const marks = new Map();
  for (const {point} of charts) {
    const [device] = point.split("/");
    for (const mark of points[point].marks) {
      const own = mark.kind === "gap" ? `${mark.cause} ${mark.count} ${mark.to < to ? mark.to : ""}` : device;
      const key = `${mark.kind} ${mark.from > from ? mark.from : ""} ${own}`;
      const {mark: first = mark, owners = new Set()} = marks.get(key) || {};
      marks.set(key, {mark: first, owners: owners.add(device)});
    }
  }
  const marked = [...marks].map(([key, {mark, owners}]) => {
    const length = `for ${lengthText(mark.length)}${mark.count > 1 ? " in all" : ""}`;
    const where = owners.size > 1 && owners.size === devices.size ? "All" : [...owners].map(name => labelOf(overview, name)).join(", ");
    return {key, time: mark.from, where, level: LEVELS_OF_MARKS[mark.kind], title: titleOfMark(mark),
      text: joined(", ", causeOf(mark), length + (mark.from > from ? "" : " of this period")), isAnEvent: false};
  });
  const told = events.map(event => ({key: String(event.number), time: Date.parse(event.ts), where: labelOf(overview, event.device),
    ...describe(event), isAnEvent: true}));
  return [...marked, ...told].sort((one, other) => other.time - one.time);
}

/**
 * The loads as bars, and the events as signs below them.
 * @param {Load[]} loads
 * @param {Happening[]} happenings
 * @param {Span} period
 * @param {number} now
 */
export function laneOf(loads, happenings, period, now) {
  const bars = loads.map(({id, from, to}) =>
    element("div", {class: "load-bar", style: styleOf({from: Date.parse(from), to: to ? Date.parse(to) : now}, period)}, `Load ${id}`));
  const signs = happenings.filter(each => each.isAnEvent).map(({key, time, level}) =>
    element("div", {class: `sign ${level}`, "data-key": key, style: `left: ${placeOf(time, period).toFixed(2)}%`}));
  return [...bars, ...signs];
}

/**
 * The load and the events at a place on the chart, in words.
 * @param {Load[]} loads
 * @param {Happening[]} happenings
 * @param {number} time
 * @param {number} reach How far from it an event may be.
 */
export function closeTo(loads, happenings, time, reach) {
  const load = loads.find(({from, to}) => Date.parse(from) <= time && (!to || time < Date.parse(to)));
  const near = happenings.filter(each => each.isAnEvent && Math.abs(each.time - time) <= reach)
    .sort((one, other) => Math.abs(one.time - time) - Math.abs(other.time - time));
  return joined(" · ", load && `Load ${load.id}`, ...near.slice(0, 3).map(({where, title, text}) => `${where} · ${title}: ${text}`));
}

/** @param {Happening[]} happenings */
export function happeningsTable(happenings) {
  return table(TITLES, happenings.map(({key, time, where, level, title, text}) => row(TITLES, key, [
    element("a", {href: linkWith({at: timeChoice(time)})}, exactTime(time)), where,
    level ? flag(level, title) : title, text])));
}
