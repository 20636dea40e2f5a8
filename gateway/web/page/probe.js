// How an oxygen probe has done in its tests.
import {urlOf} from "./api.js";
import {axisOf} from "./axis.js";
import {element, flag, panel, row, soft, table} from "./dom.js";
import {Feed} from "./feed.js";
import {Plot} from "./plot.js";
import {show} from "./show.js";
import {dateAndTime, MINUTE, SECOND, zoneText} from "./time.js";
import {joined, withUnit} from "./words.js";

const TITLES = ["When", "Resistance", "Response", "Temperature", "Verdict"];
const MOST_TESTS = 500;
const VERDICTS = new Map([["ok", "Good"], ["warning", "Wearing"], ["alarm", "Worn"]]);

/** @param {string | undefined} level */
function verdictOf(level) {
  const verdict = VERDICTS.get(level || "") || "No result";
  return level === "warning" || level === "alarm" ? flag(level, verdict) : element("strong", {}, verdict);
}

/** @param {JournalEvent} test */
function rowOf({number, ts, shown, response_time: response, temperature, temperature_unit: unit, level}) {
  return row(TITLES, String(number), [dateAndTime(ts), withUnit(shown.new, "kΩ"),
    typeof response === "number" ? `${response.toFixed(1)} s` : "",
    typeof temperature === "number" ? withUnit(String(temperature), unit) : "", verdictOf(level)]);
}

/**
 * By what the instrument holds now, which may be of a test that is not on record.
 * @param {Point} resistance
 * @param {ProbeLevels} levels
 */
function latestOf({value, shown, reason}, {warning, alarm}) {
  if (typeof value !== "number" || value === 0) {
    return [value === 0 ? "The instrument holds no test's result." : `The latest result cannot be read: ${reason}.`];
  }
  const level = value >= alarm ? "alarm" : value >= warning ? "warning" : "ok";
  return [verdictOf(level), " ", element("span", {class: "number"}, withUnit(shown, "kΩ")), " at the last test"];
}

export class ProbePanel {
  /** @param {string} name */
  constructor(name) {
    this.url = urlOf("events", {device: name, type: "probe_test", limit: String(MOST_TESTS)});
    this.levels = {warning: 0, alarm: 0};
    this.latest = element("p", {class: "verdict"});
    this.plot = new Plot("large");
    this.axis = element("div");
    this.list = element("div", {class: "scroll"});
    /** @type {Feed<Events>} */
    this.tests = new Feed(() => this.draw());
    this.root = panel("probe", element("h2", {}, "Probe tests"), this.latest, this.plot.root, this.axis, this.list);
  }

  /** @param {Device | null} device */
  fill(device) {
    const {probe, probe_levels: levels} = device || {};
    this.root.hidden = !probe;
    this.tests.want(probe ? this.url : "", 5 * SECOND);
    if (probe && levels) {
      this.levels = levels;
      show(this.latest, ...latestOf(probe, levels), " ", soft(`Wearing from ${levels.warning} kΩ, worn from ${levels.alarm} kΩ.`));
    }
  }

  draw() {
    const {answer, lack} = this.tests;
    const tests = answer ? answer.events : [];
    /** @type {TrendRow[]} */
    const rows = tests.flatMap(({ts, resistance}) => typeof resistance === "number" ? [[Date.parse(ts), resistance, resistance]] : []);
    rows.sort((one, other) => one[0] - other[0]);
    this.plot.root.hidden = this.axis.hidden = rows.length === 0;
    if (rows.length === 0) {
      show(this.list, element("p", {}, lack || "No test is on record."));
      return;
    }
    const [first, last] = [rows[0][0], rows[rows.length - 1][0]];
    const margin = Math.max((last - first) / 20, MINUTE);
    const period = {from: first - margin, to: last + margin};
    const limits = Object.entries(this.levels).map(([level, value]) => ({level, value, text: `${VERDICTS.get(level)} from ${value} kΩ`}));
    this.plot.draw({unit: "kΩ", decimals: null, good: rows, uncertain: [], setPoint: [], marks: [], limits}, period);
    show(this.axis, axisOf(period, this.plot.area.clientWidth));
    const remark = joined(" ", answer && answer.has_older && `The latest ${MOST_TESTS} tests.`, `Times are in ${zoneText(first, last)}.`);
    show(this.list, table(TITLES, tests.map(rowOf)), element("p", {class: "soft"}, remark));
  }

  close() {
    this.plot.clear();
  }
}
