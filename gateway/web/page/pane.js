// One chart, with its title and what it reads at the cursor.
import {element, flag, soft} from "./dom.js";
import {Plot} from "./plot.js";
import {show} from "./show.js";
import {numberText, valuesIn} from "./strands.js";
import {capital, inWords, joined, withUnit} from "./words.js";

/** @type {Record<string, string>} */
const LEVELS = {uncertain: "warning", bad: "alarm"};

/** @param {Sample} sample */
function valueText({shown, value, unit, quality}) {
  const text = typeof value === "number" && !/^-?\d/.test(shown) ? inWords(shown) : shown;
  return text === "" ? "–" : withUnit(text + (quality === "good" ? "" : "?"), unit);
}

/**
 * @param {Sample} sample
 * @param {Sample | undefined} setPoint
 * @param {string} unit The chart's.
 */
function readingAtTheCursor(sample, setPoint, unit) {
  if (sample.shown !== "" && sample.unit !== unit) {
    return [element("span", {class: "number"}, "–"), " ", soft(`it was in ${sample.unit || "no unit"} then`)];
  }
  const cause = joined(": ", sample.quality === "missing" ? "No record" : capital(sample.quality), sample.cause);
  return [element("span", {class: "number"}, valueText(sample)), " ",
    setPoint && setPoint.shown ? element("span", {class: "set-point"}, `set point ${valueText(setPoint)}`) : "", " ",
    sample.quality === "good" ? "" : flag(LEVELS[sample.quality] || "", cause)];
}

/**
 * Of its good values.
 * @param {Strand} strand
 * @param {Span} period
 */
function rangeOf({good, unit, decimals, setPoint}, {from, to}) {
  const within = valuesIn(good.filter(([time]) => time >= from && time < to));
  const values = within.length > 0 ? within : valuesIn(good);
  const range = [...new Set([Math.min(...values), Math.max(...values)])].map(value => numberText(value, decimals)).join(" to ");
  return [soft(values.length > 0 ? withUnit(range, unit) : "no good values"), " ",
    setPoint.length > 0 ? element("span", {class: "set-point"}, "set point") : ""];
}

export class Pane {
  constructor() {
    this.title = element("div");
    this.reading = element("div", {class: "reading"});
    this.plot = new Plot("large");
    this.root = element("figure", {class: "pane"}, element("figcaption", {}, this.title, this.reading), this.plot.root);
    /** @type {{chart: Chart, strand: Strand, period: Span} | null} */
    this.drawn = null;
  }

  /**
   * @param {Content[]} title
   * @param {Chart} chart
   * @param {Strand} strand
   * @param {Span} period
   */
  draw(title, chart, strand, period) {
    this.drawn = {chart, strand, period};
    this.root.dataset.point = chart.point;
    show(this.title, ...title);
    this.plot.draw(strand, period);
  }

  /** It keeps its place and its height. */
  clear() {
    this.drawn = null;
    this.plot.clear();
    show(this.reading);
  }

  /** @param {Samples | null} samples */
  read(samples) {
    if (this.drawn) {
      const {chart, strand, period} = this.drawn;
      const sample = samples && samples.values[chart.point];
      const setPoint = samples ? samples.values[chart.set_point || ""] : undefined;
      show(this.reading, ...(sample ? readingAtTheCursor(sample, setPoint, strand.unit) : rangeOf(strand, period)));
    }
  }
}
