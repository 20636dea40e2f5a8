// The times without good values.
import {styleOf} from "./axis.js";
import {element} from "./dom.js";
import {joined} from "./words.js";

/** @type {Record<string, string>} */
const MARK_TITLES = {uncertain: "Uncertain", bad: "Bad", offline: "No reading", gap: "No record"};

/** @param {Mark} mark */
const isScattered = ({from, to, length}) => length < (to - from) * 0.9;

/** @param {Mark} mark */
export const titleOfMark = ({kind}) => MARK_TITLES[kind];

/** @param {Mark} mark */
export const causeOf = ({count, cause}) => count > 1 ? joined(", first: ", `${count} times`, cause) : cause;

export const legendOfMarks = () => element("p", {class: "legend soft"}, ...Object.entries(MARK_TITLES).map(
  ([kind, title]) => element("span", {}, element("i", {class: `swatch ${kind}`}), title)));

/**
 * Marks of a kind that are less than so far apart become one. The gateway does not know how wide a chart is.
 * @param {Mark[]} marks
 * @param {number} distance
 */
export function mergedMarks(marks, distance) {
  /** @type {Mark[]} */
  const merged = [];
  /** @type {Map<string, Mark>} */
  const latest = new Map();
  for (const mark of marks) {
    const last = latest.get(mark.kind);
    if (last && mark.from - last.to < distance) {
      Object.assign(last, {to: mark.to, count: last.count + mark.count, length: last.length + mark.length});
    } else {
      const copy = {...mark};
      merged.push(copy);
      latest.set(mark.kind, copy);
    }
  }
  return merged;
}

/**
 * @param {Mark} mark
 * @param {Span} period
 * @param {boolean} isNamed
 */
export function markElement(mark, period, isNamed) {
  return element("div", {class: `mark ${mark.kind} ${isScattered(mark) ? "scattered" : ""}`, style: styleOf(mark, period)},
    isNamed ? element("span", {}, causeOf(mark) || titleOfMark(mark)) : "");
}
