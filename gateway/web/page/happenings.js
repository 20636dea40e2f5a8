// What has happened in a trend's period: its loads, its events, and its times without good values.
import {linkWith} from "./address.js";
import {placeOf, styleOf} from "./axis.js";
import {element, flag, row, table} from "./dom.js";
import {describe} from "./event_words.js";
import {timeChoice} from "./period.js";
import {titleOfMark} from "./plot.js";
import {dateAndTime, lengthText} from "./time.js";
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
export function happeningsOf({charts, points}, events, overview) {
  /** @type {Map<string, Happening>} */
  const all = new Map();
  for (const {point} of charts) {
    const [device] = point.split("/");
    for (const mark of points[point].marks) {
      // All the values of a device share most of their marks, and all devices their gaps.
      const where = mark.kind === "gap" ? "" : labelOf(overview, device);
      const key = `${where} ${mark.kind} ${mark.from}`;
      all.set(key, all.get(key) || {key, time: mark.from, where, level: LEVELS_OF_MARKS[mark.kind], title: titleOfMark(mark),
        text: joined(", ", mark.cause, `for ${lengthText(mark.to - mark.from)}`), isAnEvent: false});
    }
  }
  const told = events.map(event => ({key: String(event.number), time: Date.parse(event.ts), where: labelOf(overview, event.device),
    ...describe(event), isAnEvent: true}));
  return [...all.values(), ...told].sort((one, other) => other.time - one.time);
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
  return joined(" · ", load && `Load ${load.id}`, ...near.slice(0, 3).map(({title, text}) => `${title}: ${text}`));
}

/** @param {Happening[]} happenings */
export function happeningsTable(happenings) {
  return table(TITLES, happenings.map(({key, time, where, level, title, text}) => row(TITLES, key, [
    element("a", {href: linkWith({at: timeChoice(time)})}, dateAndTime(time)), where,
    level ? flag(level, title) : title, text])));
}
