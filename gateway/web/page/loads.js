import {choose, linkTo, linkWith} from "./address.js";
import {urlOf} from "./api.js";
import {controls, element, labelled, panel, row, soft, table} from "./dom.js";
import {Feed} from "./feed.js";
import {ALL_TIME, faultOf, periodIn, periodQuery, timeChoice} from "./period.js";
import {dayField} from "./period_fields.js";
import {searchField} from "./search_field.js";
import {show, showOptions} from "./show.js";
import {exactTime, lengthText, SECOND, startOfDay, ZONE} from "./time.js";
import {counted, fieldsText, labelOf} from "./words.js";

const TITLES = ["Load", "Furnace", "Start", "End", "Length", "Details", "Get"];
const MOST_LOADS = 1000;

/**
 * By its start, which tells the runs of one id apart for good.
 * @param {Load} load
 */
export const linkToLoad = ({furnace, id, from}) => linkTo(["load", furnace, id, String(Date.parse(from))]);

/** @param {Load} load */
export function downloadsOf({furnace, id, from}) {
  const query = {furnace, load: id, start: String(Date.parse(from)), zone: ZONE};
  return [element("a", {href: urlOf("report.html", query), target: "_blank", class: "report"}, "Report"), " ",
    element("a", {href: urlOf("history.csv", query), download: "", class: "csv"}, "CSV")];
}

/**
 * @param {Load} load
 * @param {Time} now
 */
export const lengthOf = ({from, to}, now) => lengthText(Math.max(new Date(to || now).getTime() - Date.parse(from), 0));

/**
 * @param {Load} load
 * @param {Overview} overview
 */
function rowOf(load, overview) {
  const {furnace, id, run = 1, from, to} = load;
  const name = element("span", {}, element("a", {href: linkToLoad(load)}, id), run > 1 ? soft(` run ${run}`) : "");
  return row(TITLES, linkToLoad(load), [name, labelOf(overview, furnace), exactTime(from), to ? exactTime(to) : "running",
    lengthOf(load, overview.ts), fieldsText(load.fields), element("span", {class: "controls"}, ...downloadsOf(load))]);
}

/**
 * @param {"from" | "to"} end The day of `to` is included.
 */
const fieldFor = end => dayField(end, day => choose({[end]: timeChoice(day && startOfDay(day, end === "to" ? 1 : 0))}));

/** @returns {View} */
export function loadsView() {
  const search = searchField("id, customer, part…");
  const furnaces = element("select", {name: "furnace"});
  const [from, to] = [fieldFor("from"), fieldFor("to")];
  const list = element("div");
  /** @type {Set<string>} */
  const names = new Set();
  let redraw = () => {};
  /** @type {Feed<Loads>} */
  const feed = new Feed(() => redraw());
  furnaces.addEventListener("change", () => choose({furnace: furnaces.value}));

  /** @type {View["show"]} */
  function fill(overview, choices) {
    const period = periodIn(choices, ALL_TIME);
    const [furnace, limit] = [choices.get("furnace") || "", choices.get("limit") || "100"];
    const query = {search: search.follow(choices), furnace, ...periodQuery(period), limit, zone: ZONE};
    feed.want(faultOf(period) ? "" : urlOf("loads", query), 3 * SECOND);
    // A load outlasts its furnace.
    [...overview.furnaces.map(each => each.name), ...(feed.answer && feed.answer.furnaces) || []].forEach(name => names.add(name));
    showOptions(furnaces, furnace, furnace, element("option", {value: ""}, "All"),
      ...[...names].map(name => element("option", {value: name, "data-key": name}, labelOf(overview, name))));
    from.fill(period.from);
    to.fill(period.to && period.to - 1);

    const {loads, count} = feed.answer || {loads: [], count: 0};
    const canShowMore = Number(limit) < MOST_LOADS;
    const more = canShowMore ? element("a", {href: linkWith({limit: String(MOST_LOADS)})}, "Show more") : "Search for the rest.";
    const status = element("p", {class: "soft", role: "status"}, count > loads.length ? `${loads.length} of ` : "",
      `${counted(count, "load")}. Times are in ${ZONE}. `, count > loads.length ? more : "");
    show(list, ...(loads.length > 0 ? [status, table(TITLES, loads.map(load => rowOf(load, overview)))]
      : [element("p", {class: "lack"}, faultOf(period) || feed.lack || "There are no such loads.")]));
    redraw = () => fill(overview, choices);
  }
  const filter = controls(labelled("Search", search.root), labelled("Furnace", furnaces),
    labelled("From", from.root), labelled("To", to.root));
  return {root: [panel("loads", element("h1", {}, "Loads"), filter, list)], show: fill};
}
