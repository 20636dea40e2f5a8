import {linkTo} from "./address.js";
import {urlOf} from "./api.js";
import {controls, element, panel, soft} from "./dom.js";
import {Feed} from "./feed.js";
import {downloadsOf, lengthOf, linkToLoad} from "./loads.js";
import {show} from "./show.js";
import {dateAndTime, offsetText, SECOND} from "./time.js";
import {TrendPanel} from "./trends.js";
import {joined, labelOf} from "./words.js";

/**
 * @param {Load} load
 * @param {Overview} overview
 */
function factsOf(load, overview) {
  const {furnace, id, from, to, fields, notes = [], added} = load;
  /** @type {(time: string, source?: string, user?: string) => string} */
  const marked = (time, source, user) =>
    joined(", by ", `${dateAndTime(time)} ${offsetText(time)}`, !added && (user ? `${user} (${source})` : source));
  const facts = [["Start", marked(from, load.started_by, load.started_by_user)],
    ["End", to ? marked(to, load.ended_by, load.ended_by_user) : "running"], ["Length", lengthOf(load, overview.ts)],
    ...(added ? [["Marked afterwards", dateAndTime(added)]] : []), ...Object.entries(fields).map(([name, value]) => [name, String(value)])];
  const title = element("h1", {}, `Load ${id} `, soft(element("a", {href: linkTo(["furnace", furnace])}, labelOf(overview, furnace))));
  return [
    element("div", {class: "title"}, title, controls(...downloadsOf(load), element("a", {href: linkToLoad(load)}, "The whole load"))),
    element("dl", {class: "facts"}, ...facts.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value)))),
    ...notes.map(({ts, by, text}) => element("p", {class: "note"}, soft(`Note of ${dateAndTime(ts)}, by ${by}: `), text)),
  ];
}

/**
 * @param {string} furnace
 * @param {string} id
 * @param {string} start In milliseconds. Without it, the id must have one run.
 * @returns {View}
 */
export function loadView(furnace = "", id = "", start = "") {
  const facts = panel("load");
  const holder = element("div");
  /** @type {TrendPanel | null} */
  let trends = null;
  let redraw = () => {};
  /** @type {Feed<Loads>} */
  const feed = new Feed(() => redraw());
  feed.want(urlOf("loads", {furnace, load: id, start}), 3 * SECOND);

  /** @type {View["show"]} */
  function fill(overview, choices) {
    const [load] = feed.answer && id ? feed.answer.loads : [];
    show(facts, ...(load ? factsOf(load, overview) : [element("h1", {}, `Load ${id}`), element("p", {class: "lack"}, feed.lack)]));
    holder.hidden = !load;
    if (load) {
      if (!trends) {
        trends = new TrendPanel({furnace, load: id, start: String(Date.parse(load.from))});
        holder.append(trends.root);
      }
      trends.fill(overview, choices, load);
    }
    redraw = () => fill(overview, choices);
  }
  return {root: [facts, holder], show: fill, close: () => trends && trends.close()};
}
