// The trends of a furnace, a load or an instrument, over the period and with the points that the address names.
import {currentAddress, linkTo, listIn} from "./address.js";
import {urlOf} from "./api.js";
import {Charts, pointsIn} from "./charts.js";
import {controls, element, panel} from "./dom.js";
import {Feed} from "./feed.js";
import {happeningsOf, happeningsTable} from "./happenings.js";
import {faultOf, LAST_HOUR, periodChoices, periodIn, periodQuery, spanOf, timeIn} from "./period.js";
import {pointChoice} from "./point_choice.js";
import {show} from "./show.js";
import {dateAndTime, DAY, HOUR, MINUTE, SECOND, ZONE, zoneText} from "./time.js";
import {LONGEST_TREND, TrendPeriod} from "./trend_period.js";

const TYPES_ON_A_CHART = "write,keypad_edit,alarm,mode,probe_test,note";
const MOST_EVENTS = 300;
const LONGEST_REPORT = 32 * DAY;

/**
 * @param {Load} load
 * @returns {Period}
 */
function periodOf({from, to}) {
  return {from: Date.parse(from), to: to ? Math.max(Date.parse(to), Date.parse(from) + 1) : null, last: null};
}

export class TrendPanel {
  /** @param {Choices} subject A `device`, or a `furnace` with perhaps a `load` and its `start`. */
  constructor(subject) {
    this.subject = subject;
    /** @type {Overview | null} */
    this.overview = null;
    this.period = LAST_HOUR;
    /** @type {Feed<Trends>} */
    this.trends = new Feed(() => this.draw());
    /** @type {Feed<Events>} */
    this.events = new Feed(() => this.draw());
    /** @type {Feed<Loads>} */
    this.loads = new Feed(() => this.draw());
    this.controls = new TrendPeriod();
    this.choice = pointChoice();
    this.charts = new Charts(subject);
    this.heading = element("p", {id: "period"});
    this.links = controls();
    this.status = element("p", {role: "status", class: "lack"});
    this.happenings = element("div", {id: "happenings"});
    this.root = panel("trends", element("h2", {}, "Trends"), this.controls.root, this.choice.root,
      element("div", {class: "title"}, this.heading, this.links), element("div", {class: "stage"}, this.status, this.charts.root),
      this.happenings);
    /** Why the period cannot be shown. */
    this.fault = "";
    this.drawnFor = "";
    /** A link that names a period is about the charts, which may lie below the first screen. */
    this.scrollsIntoView = currentAddress().choices.has("from");
  }

  /**
   * @param {Overview} overview
   * @param {URLSearchParams} choices
   * @param {Load | null} load Gives the usual period, and the devices.
   */
  fill(overview, choices, load = null) {
    const now = Date.parse(overview.ts);
    const chosen = periodIn(choices, load ? periodOf(load) : LAST_HOUR);
    const period = chosen.from === null && chosen.to ? {...chosen, from: chosen.to - HOUR} : chosen;
    [this.overview, this.period] = [overview, period];
    this.charts.cursor.follow(timeIn(choices, "at") || null);
    this.controls.fill(period, now, this.charts.cursor.pinnedAt);

    const {from, to} = spanOf(period, now);
    this.fault = faultOf(period) || faultOf({from, to, last: null})
      || (to - from > LONGEST_TREND ? `A trend can span ${LONGEST_TREND / DAY} days at most.` : "");
    const interval = to < now - MINUTE ? MINUTE : Math.max(2 * SECOND, (to - from) / 1200);
    // An open end is now, also for a load that has ended.
    const ends = {...periodQuery(period), to: String(period.to || 0)};
    /** @type {(route: string, query: Choices) => string} */
    const url = (route, query) => this.fault ? "" : urlOf(route, {...query, ...ends});
    const furnace = this.subject.furnace || (overview.furnaces.find(each => each.devices.includes(this.subject.device)) || {name: ""}).name;
    this.trends.want(url("trends", {...this.subject, points: listIn(choices, "points").join(), zone: ZONE}), interval);
    this.events.want(url("events", {...this.owners(load), type: TYPES_ON_A_CHART, limit: String(MOST_EVENTS)}), interval);
    this.loads.want(furnace && url("loads", {furnace, limit: "1000"}), interval);
    const drawnFor = `${this.trends.url} ${this.fault} ${this.root.clientWidth}`;
    if (drawnFor !== this.drawnFor) {
      this.drawnFor = drawnFor;
      this.draw();
    }
  }

  /**
   * Whose events belong to it.
   * @param {Load | null} load
   * @returns {Choices}
   */
  owners(load) {
    return load ? {device: [load.furnace, load.devices].join()} : this.subject;
  }

  draw() {
    const {overview, period, trends: {answer: trends}, events: {answer: events}, loads: {answer: loads}} = this;
    if (!overview) {
      return;
    }
    const {fault} = this;
    // The page keeps its place while the next period loads, and if that has less to list.
    const {top, height} = this.root.getBoundingClientRect();
    const toTheFootOfTheScreen = Math.max(Math.ceil(window.innerHeight - top), 0);
    this.root.style.minHeight = `${trends ? Math.min(height, toTheFootOfTheScreen) : height}px`;
    const {from, to} = trends || spanOf(period, Date.parse(overview.ts));
    show(this.heading, fault ? "" : `${dateAndTime(from)} to ${dateAndTime(to)} · ${zoneText(from, to)}`);
    const isEmpty = trends && trends.charts.length === 0;
    show(this.status, fault || (isEmpty ? "It had no instruments in this period." : trends ? "" : this.trends.lack));
    const happenings = trends ? happeningsOf(trends, events ? events.events : [], overview) : [];
    this.charts.draw(trends && {trends, happenings, loads: loads ? loads.loads : []}, overview);
    this.links.style.visibility = trends ? "" : "hidden";
    show(this.happenings, ...(happenings.length === 0 ? [] : [element("h3", {}, "In this period"),
      events && events.has_older ? element("p", {}, `Only the latest ${MOST_EVENTS} events are here. Zoom in, or open the events.`) : "",
      element("div", {class: "scroll"}, happeningsTable(happenings))]));
    if (trends) {
      show(this.links, ...this.linksOf(trends));
      this.choice.fill(trends, overview);
    }
    if (trends && this.scrollsIntoView) {
      this.scrollsIntoView = false;
      this.heading.scrollIntoView();
    }
  }

  /** @param {Trends} trends */
  linksOf(trends) {
    const {furnace, device, load} = this.subject;
    const query = {...this.subject, from: String(trends.from), to: String(trends.to), zone: ZONE};
    const hasAReport = furnace && !load && trends.to - trends.from <= LONGEST_REPORT;
    const where = {furnace: furnace || "", device: device || ""};
    const csv = urlOf("history.csv", {...query, points: pointsIn(trends).join()});
    return [element("a", {href: csv, download: "", id: "csv"}, "CSV of these values"),
      hasAReport ? element("a", {href: urlOf("report.html", query), target: "_blank"}, "Report") : "",
      element("a", {href: linkTo(["events"], {...where, ...periodChoices({from: trends.from, to: trends.to, last: null})})}, "Events")];
  }

  close() {
    this.charts.close();
  }
}
