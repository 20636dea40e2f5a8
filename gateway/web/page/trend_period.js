// The controls for a trend's period.
import {choose} from "./address.js";
import {button, controls, element} from "./dom.js";
import {faultOf, LAST_HOUR, periodChoices, spanOf} from "./period.js";
import {periodFields} from "./period_fields.js";
import {DAY, HOUR, MINUTE, SECOND} from "./time.js";

const SHORTEST = 5 * SECOND;
export const LONGEST_TREND = 366 * DAY;
/** @type {[string, number][]} */
const RANGES = [["1 hour", HOUR], ["8 hours", 8 * HOUR], ["1 day", DAY], ["1 week", 7 * DAY], ["1 month", 31 * DAY]];

/** @param {number} length */
const bounded = length => Math.round(Math.min(Math.max(length, SHORTEST), LONGEST_TREND) / SECOND) * SECOND;

/** @param {Period} period */
const choosePeriod = period => choose(periodChoices(period));

/** @param {Span} span */
export function zoomTo({from, to}) {
  const length = bounded(to - from);
  const start = Math.round((from + to - length) / 2 / SECOND) * SECOND;
  choosePeriod({from: start, to: start + length, last: null});
}

export class TrendPeriod {
  constructor() {
    this.period = LAST_HOUR;
    this.span = {from: 0, to: HOUR};
    /** @type {number | null} */
    this.pinnedAt = null;
    this.ranges = RANGES.map(([text, last]) => button(text, () => choosePeriod({from: null, to: null, last})));
    this.fields = periodFields(choosePeriod);
    this.ranges.forEach(each => each.addEventListener("click", this.fields.dropWhatWasTyped));
    const moves = [button("Earlier", () => this.move(-0.5)), button("Later", () => this.move(0.5)),
      button("Zoom in", () => this.zoom(0.5)), button("Zoom out", () => this.zoom(2))];
    this.root = element("div", {class: "period"}, controls(...this.ranges), this.fields.root, controls(...moves));
  }

  /**
   * @param {Period} period
   * @param {number} now
   * @param {number | null} pinnedAt Where the cursor stands.
   */
  fill(period, now, pinnedAt) {
    this.period = period;
    this.span = spanOf(faultOf(period) ? LAST_HOUR : period, now);
    this.pinnedAt = pinnedAt;
    this.ranges.forEach((each, index) => each.setAttribute("aria-pressed", String(RANGES[index][1] === period.last)));
    // Whole minutes, so that the fields of a moving period are quick to type over.
    const start = Math.floor(this.span.from / MINUTE) * MINUTE;
    this.fields.fill(period, {from: period.from || start, to: period.to || Math.ceil(this.span.to / MINUTE) * MINUTE});
  }

  /** @param {number} share Of its length. */
  move(share) {
    const shift = (this.span.to - this.span.from) * share;
    zoomTo({from: this.span.from + shift, to: this.span.to + shift});
  }

  /**
   * Around the cursor, if one is set. Otherwise a period that follows the present goes on doing so.
   * @param {number} factor
   */
  zoom(factor) {
    const {from, to} = this.span;
    const length = bounded((to - from) * factor);
    const pin = this.pinnedAt !== null && this.pinnedAt >= from && this.pinnedAt <= to ? this.pinnedAt : null;
    if (this.period.last !== null && pin === null) {
      choosePeriod({from: null, to: null, last: length});
    } else {
      const middle = pin || (from + to) / 2;
      zoomTo({from: middle - length / 2, to: middle + length / 2});
    }
  }
}
