// One value over a period. Dygraphs draws its lines and its scale; what has words lies over that, as elements.
import {pixelsInARem, placeOf, styleOf, ticksOf} from "./axis.js";
import {element} from "./dom.js";
import {show} from "./show.js";
import {joined} from "./words.js";

/** As `--scale` in the style sheet, with the 6 pixels that dygraphs adds. */
const scaleWidth = () => 3.4 * pixelsInARem() - 6;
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
 * A chart's values, once for each unit that they had, since two units cannot share a scale.
 * @param {Trends} trends
 * @param {Chart} chart
 * @returns {Strand[]}
 */
export function strandsOf({points}, {point, set_point: setPoint}) {
  const {units, marks} = points[point];
  return (units.length > 0 ? units : [{unit: "", decimals: null, good: [], uncertain: []}]).map(lines => {
    const target = setPoint ? points[setPoint].units.find(each => each.unit === lines.unit) : undefined;
    return {...lines, setPoint: target ? target.good : [], marks};
  });
}

/** @param {TrendRow[]} rows */
export const valuesIn = rows => rows.flatMap(([, min, max]) => min === null || max === null ? [] : [min, max]);

/**
 * Uncertain values do not set it, or a burn-off would flatten the rest. It spans at least this share of the value, so
 * that a flicker of the last digit looks calm.
 * @param {Strand} strand
 * @param {number} share
 */
function scaleOf({good, uncertain, setPoint, limits = []}, share) {
  const own = valuesIn(good).length > 0 ? valuesIn(good) : valuesIn(uncertain);
  const values = [...own, ...valuesIn(setPoint), ...limits.flatMap(limit => [0, limit.value * 1.15])];
  const [low, high] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const middle = (low + high) / 2;
  const half = Math.max(high - middle, Math.abs(middle) * share / 2) || 1;
  return [middle - half, middle + half];
}

/**
 * Without the rows in the middle of a flat stretch, at each of which a dashed line would begin anew.
 * @param {TrendRow[]} rows
 */
function changesIn(rows) {
  /** @type {(one: TrendRow, other: TrendRow | undefined) => boolean} */
  const areEqual = (one, other) => other !== undefined && one[1] === other[1] && one[2] === other[2];
  return rows.filter((row, index) => !areEqual(row, rows[index - 1]) || !areEqual(row, rows[index + 1]));
}

/**
 * With so many decimals, if that loses nothing.
 * @param {number} value
 * @param {number | null} decimals
 */
export function numberText(value, decimals) {
  return decimals !== null && Number(value.toFixed(decimals)) === value ? value.toFixed(decimals) : String(value);
}

/**
 * For dygraphs: a row for each time, with null where a line has nothing new, and NaN where it breaks.
 * @param {TrendRow[][]} lines
 * @param {Span} period
 */
function tableOf(lines, period) {
  /** @type {Map<number, (number[] | null)[]>} */
  const rows = new Map([[period.from, lines.map(() => null)]]);
  lines.forEach((line, index) => line.forEach(([time, min, max]) => {
    const cells = rows.get(time) || lines.map(() => null);
    cells[index] = min === null || max === null ? [NaN, NaN, NaN] : [min, (min + max) / 2, max];
    rows.set(time, cells);
  }));
  return [...rows].sort(([one], [other]) => one - other).map(([time, cells]) => [time, ...cells]);
}

export class Plot {
  /** @param {"small" | "large"} size */
  constructor(size) {
    this.isLarge = size === "large";
    this.surface = element("div", {class: "surface"});
    this.area = element("div", {class: "area"});
    this.root = element("div", {class: `plot ${size}`}, this.area, this.surface);
    /** @type {any} */
    this.graph = null;
  }

  /**
   * @param {Strand} strand
   * @param {Span} period
   */
  draw(strand, period) {
    if (typeof Dygraph === "undefined") {
      show(this.area, element("p", {class: "soft"}, "Charts need the package libjs-dygraphs on the gateway."));
      return;
    }
    this.drawLines(strand, period);
    const ticks = this.isLarge ? ticksOf(period, this.area.clientWidth).ticks : [];
    show(this.area,
      ...ticks.map(time => element("div", {class: "grid", style: `left: ${placeOf(time, period).toFixed(2)}%`})),
      ...strand.marks.map(mark => element("div",
        {class: `mark ${mark.kind} ${isScattered(mark) ? "scattered" : ""}`, style: styleOf(mark, period)},
        this.isLarge ? element("span", {}, causeOf(mark) || titleOfMark(mark)) : "")),
      ...(strand.limits || []).map(({level, value, text}) =>
        element("div", {class: `limit ${level}`, style: `bottom: ${(100 - this.graph.toPercentYCoord(value) * 100).toFixed(2)}%`}, text)));
  }

  /**
   * @param {Strand} strand
   * @param {Span} period
   */
  drawLines(strand, period) {
    const rem = pixelsInARem();
    const file = tableOf([changesIn(strand.setPoint), strand.uncertain, strand.good], period);
    const hasValues = file.length > 1;
    const settings = {
      file, labels: ["time", "set point", "uncertain", "good"], colors: ["#2563a8", "#8a6d1f", "#1f2326"],
      customBars: true, fillAlpha: 0.3, strokeWidth: 1.5, connectSeparatedPoints: true, drawPoints: Boolean(strand.limits),
      pointSize: strand.limits ? 3 : 1.5,
      series: {"set point": {stepPlot: true, strokePattern: [6, 4]}, uncertain: {strokeWidth: 1, strokePattern: [2, 2]}},
      dateWindow: [period.from, period.to], valueRange: scaleOf(strand, this.isLarge ? 0.05 : 0.3), yRangePad: 0.5 * rem,
      rightGap: 0, interactionModel: {}, highlightCircleSize: 0, gridLineColor: "#c9cdd1", axisLineColor: "#b9bdc1",
      axisLabelFontSize: 0.75 * rem,
      axes: {
        x: {drawAxis: false, drawGrid: false},
        y: {drawAxis: this.isLarge, drawGrid: this.isLarge && hasValues, axisLabelWidth: scaleWidth(), pixelsPerLabel: 1.4 * rem,
          axisLabelFormatter: (/** @type {number} */ value) =>
            hasValues ? numberText(Number(value.toPrecision(7)), value < 100 ? strand.decimals : 0) : ""},
      },
    };
    if (this.graph) {
      this.graph.resize();
      this.graph.updateOptions(settings);
    } else {
      // Its legend sets style attributes, which the content security policy forbids.
      Dygraph.PLUGINS = Dygraph.PLUGINS.filter((/** @type {unknown} */ plugin) => plugin !== Dygraph.Plugins.Legend);
      this.graph = new Dygraph(this.surface, file, settings);
    }
  }

  clear() {
    show(this.area);
    if (this.graph) {
      this.graph.destroy();
      this.graph = null;
    }
  }
}
