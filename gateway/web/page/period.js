// A period in the address: `last=8h`, or `from` and `to`, of which either may be left open.
import {DAY, HOUR, MINUTE, SECOND} from "./time.js";

const UNITS = new Map([["d", DAY], ["h", HOUR], ["m", MINUTE], ["s", SECOND]]);
const LAST_TIME = Date.UTC(2200, 0);
/** @type {Period} */
export const LAST_HOUR = {from: null, to: null, last: HOUR};
/** @type {Period} */
export const ALL_TIME = {from: null, to: null, last: null};

/**
 * Null if it is not given, and NaN if it is no time.
 * @param {URLSearchParams} choices
 * @param {string} key
 */
export function timeIn(choices, key) {
  // A plus that was not encoded has become a space.
  const text = (choices.get(key) || "").replace(/ (\d\d:\d\d)$/, (all, offset, at, whole) => whole.includes("T") ? `+${offset}` : all);
  const time = /^\d+$/.test(text) ? Number(text) : Date.parse(/^\d{4}-\d\d-\d\d$/.test(text) ? `${text}T00:00` : text);
  return text === "" ? null : time > 0 && time < LAST_TIME ? time : NaN;
}

/**
 * As `timeIn` reads it.
 * @param {number | null} time
 */
export const timeChoice = time => time === null ? "" : new Date(time).toISOString().replace(".000", "");

/**
 * @param {URLSearchParams} choices
 * @param {Period} usual
 * @returns {Period}
 */
export function periodIn(choices, usual) {
  const [from, to] = ["from", "to"].map(key => timeIn(choices, key));
  const last = choices.get("last");
  if (last) {
    return {from: null, to: null, last: Math.round(Number(last.slice(0, -1)) * (UNITS.get(last.slice(-1)) || NaN)) || NaN};
  }
  return from === null && to === null ? usual : {from, to, last: null};
}

/**
 * Why it cannot be shown; empty if it can.
 * @param {Period} period
 */
export function faultOf({from, to, last}) {
  if ([from, to, last].some(Number.isNaN) || (last !== null && (last < 0 || last > LAST_TIME))) {
    return "The period in this address cannot be read. Choose one above.";
  }
  return from !== null && to !== null && from >= to ? "The start must be before the end." : "";
}

/**
 * @param {Period} period
 * @returns {Choices}
 */
export function periodChoices({from, to, last}) {
  const [unit, size] = [...UNITS].find(([, each]) => last !== null && last % each === 0) || ["s", SECOND];
  return {from: timeChoice(from), to: timeChoice(to), last: last === null ? "" : `${last / size}${unit}`};
}

/**
 * For the gateway, by whose clock "the last hour" goes.
 * @param {Period} period
 * @returns {Choices}
 */
export const periodQuery = ({from, to, last}) => ({from: String(last === null ? from || "" : -last), to: String(to || "")});

/**
 * With both its ends. An open start lies an hour before the end.
 * @param {Period} period
 * @param {number} now
 * @returns {Span}
 */
export const spanOf = ({from, to, last}, now) => ({from: from || (to || now) - (last || HOUR), to: to || now});
