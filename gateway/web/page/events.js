import {linkTo, linkWith} from "./address.js";
import {urlOf} from "./api.js";
import {controls, element, flag, panel, row, table} from "./dom.js";
import {EventFilter} from "./event_filter.js";
import {authorOf, describe, TYPES} from "./event_words.js";
import {Feed} from "./feed.js";
import {ALL_TIME, faultOf, periodChoices, periodIn, periodQuery, timeChoice} from "./period.js";
import {show} from "./show.js";
import {dateOf, HOUR, offsetText, SECOND, timeOfDay, weekdayOf, ZONE} from "./time.js";
import {counted, joined, labelOf} from "./words.js";

const TITLES = ["Time", "Where", "What", "Details", "Who"];
const PAGE = 200;

/**
 * To the trends around it.
 * @param {JournalEvent} event
 * @param {Overview} overview
 */
function timeLink({device, ts, type, furnace: named}, {furnaces}) {
  const present = furnaces.find(each => each.name === device || each.devices.includes(device));
  const furnace = named || (type === "load" || type === "note" ? device : present && present.name);
  const time = Date.parse(ts);
  const start = Math.floor(time / SECOND) * SECOND - HOUR / 2;
  const href = linkTo(furnace ? ["furnace", furnace] : ["device", device],
    {...periodChoices({from: start, to: start + HOUR, last: null}), at: timeChoice(time)});
  return device ? element("a", {href, title: "Show the trends"}, timeOfDay(ts)) : timeOfDay(ts);
}

/**
 * Under a heading for each day, and for each part of one on which the clocks change.
 * @param {JournalEvent[]} events
 * @param {Overview} overview
 */
function rowsOf(events, overview) {
  /** @param {JournalEvent} event */
  const dayOf = ({ts}) => `${weekdayOf(ts)} ${dateOf(ts)} · ${ZONE} (${offsetText(ts)})`;
  return events.flatMap((event, index) => {
    const {level, title, text} = describe(event);
    const own = row(TITLES, String(event.number), [timeLink(event, overview), labelOf(overview, event.device) || "Gateway",
      level ? flag(level, title) : title, text, authorOf(event)]);
    const day = element("tr", {class: "day", "data-key": dayOf(event)}, element("th", {colspan: String(TITLES.length)}, dayOf(event)));
    return index > 0 && dayOf(events[index - 1]) === dayOf(event) ? [own] : [day, own];
  });
}

/** @param {Events} answer */
function pagingOf({events, has_newer: hasNewer, has_older: hasOlder}) {
  /** @type {(text: string, changes: Choices | false) => HTMLElement} */
  const link = (text, changes) =>
    element("a", {class: "button", ...(changes ? {href: linkWith({before: "", after: "", ...changes})} : {})}, text);
  const numbers = events.map(event => event.number);
  return [link("Newest", hasNewer && {}), link("Newer", hasNewer && numbers.length > 0 && {after: String(Math.max(...numbers))}),
    link("Older", hasOlder && numbers.length > 0 && {before: String(Math.min(...numbers))})];
}

/** @returns {View} */
export function eventsView() {
  const filter = new EventFilter();
  const [top, bottom] = [controls(), controls()];
  const list = element("div");
  /** @type {FormerNames} */
  let formerNames = {former_names: [], former_furnaces: []};
  let redraw = () => {};
  /** @type {Feed<Events>} */
  const feed = new Feed(() => redraw());
  /** @type {Feed<Events>} */
  const names = new Feed(() => redraw());
  let turnedTo = "";

  /** @type {View["show"]} */
  function fill(overview, choices) {
    const period = periodIn(choices, ALL_TIME);
    /** @type {(keys: string[]) => Choices} */
    const chosen = keys => Object.fromEntries(keys.map(key => [key, choices.get(key) || ""]));
    const query = {...chosen(["furnace", "device", "type"]), ...periodQuery(period)};
    const page = chosen(["before", "after"]);
    feed.want(faultOf(period) ? "" : urlOf("events", {...query, ...page, limit: String(PAGE)}), 2 * SECOND);
    // Apart from the list, so that a furnace that has gone does not leave the filter without its old name.
    names.want(urlOf("events", {limit: "1"}), 2 * SECOND);
    formerNames = names.answer || formerNames;
    filter.fill(overview, choices, period, formerNames);

    const {answer} = feed;
    const hasPages = answer && (answer.has_older || answer.has_newer);
    const types = query.type.split(",").map(type => TYPES.get(type)).join(", ");
    const count = answer ? counted(answer.events.length, "event") + (hasPages ? " on this page" : "") : "";
    const csv = element("a", {href: urlOf("events.csv", {...query, zone: ZONE}), download: "", id: "csv"}, "CSV of all pages");
    show(top, ...(answer ? [...pagingOf(answer), csv, element("span", {class: "soft", role: "status"}, joined(" · ", count, types))] : []));
    show(bottom, ...(answer && hasPages ? pagingOf(answer) : []));
    show(list, answer && answer.events.length > 0 ? table(TITLES, rowsOf(answer.events, overview))
      : element("p", {class: "lack"}, faultOf(period) || (answer ? "There are no such events." : feed.lack)));
    if (JSON.stringify(page) !== turnedTo) {
      turnedTo = JSON.stringify(page);
      window.scrollTo(0, 0);
    }
    redraw = () => fill(overview, choices);
  }
  return {root: [panel("events", element("h1", {}, "Events"), filter.root, top, list, bottom)], show: fill};
}
