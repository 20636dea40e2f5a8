// One value over a period. Dygraphs draws its lines and its scale; what has words lies over that, as elements.
import {pixelsInARem, placeOf, ticksOf} from "./axis.js";
import {element} from "./dom.js";
import {markElement, mergedMarks} from "./marks.js";
import {show} from "./show.js";
import {changesIn, labelOfTick, scaleOf, tableOf, ticksOfScale, withDots} from "./strands.js";

/** As `--scale` in the style sheet, with the 6 pixels that dygraphs adds. */
const scaleWidth = () => 3.4 * pixelsInARem() - 6;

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
      ...mergedMarks(strand.marks, 4 * this.lengthOfAPixel(period)).map(mark => markElement(mark, period, this.isLarge)),
      ...(strand.limits || []).map(({level, value, text}) =>
        element("div", {class: `limit ${level}`, style: `bottom: ${(100 - this.graph.toPercentYCoord(value) * 100).toFixed(2)}%`}, text)));
  }

  /** @param {Span} period */
  lengthOfAPixel({from, to}) {
    return (to - from) / this.area.clientWidth;
  }

  /**
   * @param {Strand} strand
   * @param {Span} period
   */
  drawLines(strand, period) {
    const rem = pixelsInARem();
    const twoPixels = 2 * this.lengthOfAPixel(period);
    const file = tableOf([changesIn(strand.setPoint), strand.uncertain, withDots(strand.good, twoPixels)], period);
    const hasValues = file.length > 1;
    const scale = scaleOf(strand, this.isLarge ? 0.05 : 0.3);
    const settings = {
      file, labels: ["time", "set point", "uncertain", "good"], colors: ["#2563a8", "#8a6d1f", "#1f2326"],
      customBars: true, fillAlpha: 0.3, strokeWidth: 1.5, connectSeparatedPoints: true, drawPoints: Boolean(strand.limits),
      pointSize: strand.limits ? 3 : 1.5,
      series: {"set point": {stepPlot: true, strokePattern: [6, 4]}, uncertain: {strokeWidth: 1, strokePattern: [2, 2]}},
      dateWindow: [period.from, period.to], valueRange: scale, yRangePad: 0.5 * rem,
      rightGap: 0, interactionModel: {}, highlightCircleSize: 0, gridLineColor: "#c9cdd1", axisLineColor: "#b9bdc1",
      axisLabelFontSize: 0.75 * rem,
      axes: {
        x: {drawAxis: false, drawGrid: false},
        y: {drawAxis: this.isLarge, drawGrid: this.isLarge && hasValues, axisLabelWidth: scaleWidth(),
          ticker: () => hasValues ? ticksOfScale(scale).map(v => ({v, label: labelOfTick(v, strand.decimals)})) : []},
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
