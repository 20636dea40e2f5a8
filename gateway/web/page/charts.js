// A stack of charts over one period, with one cursor.
import {axisOf, placeOf, styleOf} from "./axis.js";
import {Cursor} from "./cursor.js";
import {element, setAttribute, soft} from "./dom.js";
import {followGestures} from "./gestures.js";
import {closeTo, laneOf} from "./happenings.js";
import {legendOfMarks} from "./marks.js";
import {Pane} from "./pane.js";
import {show} from "./show.js";
import {strandsOf} from "./strands.js";
import {zoomTo} from "./trend_period.js";
import {labelOf} from "./words.js";

/** How far from the cursor an event may be to be named beside it, in pixels. */
const REACH = 8;

/** @typedef {{trends: Trends, loads: Load[], happenings: import("./happenings.js").Happening[]}} Picture */

/**
 * Each point and its set point, as DEVICE/POINT.
 * @param {Trends} trends
 */
export function pointsIn({charts}) {
  return [...new Set(charts.flatMap(({point, set_point: setPoint}) => setPoint ? [point, setPoint] : [point]))];
}

export class Charts {
  /** @param {Choices} subject */
  constructor(subject) {
    this.subject = subject;
    /** @type {Picture | null} */
    this.picture = null;
    /** @type {Pane[]} */
    this.panes = [];
    this.cursor = new Cursor(() => this.showCursor());
    this.axes = [element("div"), element("div")];
    this.lane = element("div", {class: "area"});
    this.stack = element("div");
    const beside = (/** @type {Content} */ caption, /** @type {HTMLElement} */ content) =>
      element("div", {class: "pane strip"}, element("div", {class: "soft"}, caption), content);
    this.root = element("div", {class: "charts", tabindex: "0", role: "group", "aria-label": "Charts; the arrow keys move the cursor"},
      this.cursor.root, beside("", this.axes[0]), beside("Loads and events", element("div", {class: "plot large lane"}, this.lane)),
      this.stack, beside("", this.axes[1]), legendOfMarks());
    this.root.hidden = true;
    followGestures(this.root, {
      leave: () => this.cursor.hover(null),
      hover: place => this.cursor.hover(this.timeAt(place)),
      pin: place => this.cursor.pin(this.timeAt(place)),
      select: range => this.showSelection(range),
      zoom: ([left, right]) => zoomTo({from: this.timeAt(left), to: this.timeAt(right)}),
      press: key => this.press(key),
    });
  }

  get period() {
    return this.picture ? this.picture.trends : {from: 0, to: 1};
  }

  /** @param {number} place */
  timeAt(place) {
    return this.period.from + place * (this.period.to - this.period.from - 1);
  }

  /**
   * @param {Picture | null} picture
   * @param {Overview} overview
   */
  draw(picture, overview) {
    this.picture = picture;
    this.root.classList.toggle("is-blank", !picture);
    if (picture) {
      this.root.hidden = false;
      this.drawPanes(picture.trends, overview);
      this.axes.forEach(axis => show(axis, axisOf(picture.trends, this.lane.clientWidth)));
      show(this.lane, ...laneOf(picture.loads, picture.happenings, picture.trends, Date.parse(overview.ts)));
    } else {
      this.panes.forEach(pane => pane.clear());
    }
    this.showCursor();
  }

  /**
   * @param {Trends} trends
   * @param {Overview} overview
   */
  drawPanes(trends, overview) {
    const strands = trends.charts.flatMap(chart => strandsOf(trends, chart).map(strand => ({chart, strand})));
    for (const pane of this.panes.splice(strands.length)) {
      pane.clear();
      pane.root.remove();
    }
    while (this.panes.length < strands.length) {
      this.panes.push(new Pane());
      this.stack.append(this.panes[this.panes.length - 1].root);
    }
    strands.forEach(({chart, strand}, index) => {
      const what = trends.labels[chart.point] + (strand.unit && ` in ${strand.unit}`);
      const [first, second] = this.subject.device ? [what, ""] : [labelOf(overview, chart.point.split("/")[0]), what];
      this.panes[index].draw([element("strong", {}, first), " ", soft(second)], chart, strand, trends);
    });
  }

  showCursor() {
    const {picture, cursor, period} = this;
    const reach = REACH / this.lane.clientWidth * (period.to - period.from);
    cursor.fill(period, {...this.subject, points: picture ? pointsIn(picture.trends).join() : ""},
      time => picture ? closeTo(picture.loads, picture.happenings, time, reach) : "");
    const place = placeOf(cursor.line || 0, period);
    this.root.classList.toggle("has-cursor", cursor.at !== null);
    this.root.classList.toggle("is-pinned", cursor.isPinned);
    this.root.classList.toggle("is-waiting", cursor.isWaiting);
    this.root.classList.toggle("is-on-the-right", place > 50);
    setAttribute(this.root, "style", `--cursor: ${place}%`);
    this.panes.forEach(pane => pane.read(cursor.samples));
  }

  /** @param {number[] | null} range */
  showSelection(range) {
    this.root.querySelectorAll(".selection").forEach(each => each.remove());
    if (range) {
      const style = styleOf({from: range[0], to: range[1]}, {from: 0, to: 1});
      this.root.querySelectorAll(".area").forEach(area => area.append(element("div", {class: "selection", style})));
    }
  }

  /** @param {string} key */
  press(key) {
    const {cursor, period} = this;
    const jump = (period.to - period.from) / 20;
    /** @type {Record<string, () => void>} */
    const moves = {
      ArrowLeft: () => cursor.at === null ? cursor.pin(this.timeAt(1)) : cursor.step(-1),
      ArrowRight: () => cursor.at === null ? cursor.pin(this.timeAt(0.05)) : cursor.step(1),
      ",": () => cursor.pin(Math.max((cursor.at || period.to) - jump, period.from)),
      ".": () => cursor.pin(Math.min((cursor.at || period.from) + jump, period.to)),
      Escape: () => cursor.pin(null),
    };
    if (key in moves) {
      moves[key]();
    }
    return key in moves;
  }

  close() {
    this.cursor.close();
    this.panes.forEach(pane => pane.clear());
  }
}
