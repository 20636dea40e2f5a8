import {linkTo} from "./address.js";
import {attentionList} from "./attention.js";
import {CardGroups} from "./cards.js";
import {element, soft} from "./dom.js";
import {linkToLoad} from "./loads.js";
import {show} from "./show.js";
import {shortTime} from "./time.js";
import {TrendPanel} from "./trends.js";
import {fieldsText} from "./words.js";

/**
 * @param {Furnace} furnace
 * @param {Overview} overview
 */
export const cardsOf = (furnace, {devices}) => furnace.devices.flatMap(name => devices.filter(card => card.name === name));

/**
 * @param {Furnace} furnace
 * @param {Time} now
 */
export function loadLine({load, is_load_known: isKnown}, now) {
  if (!load) {
    return element("p", {class: "load soft"}, isKnown ? "No load" : "Its load is not known");
  }
  return element("p", {class: "load"}, element("a", {href: linkToLoad(load)}, `Load ${load.id}`),
    ` since\u00a0${shortTime(load.from, now)} `, soft(fieldsText(load.fields)));
}

/**
 * @param {string} name
 * @returns {View}
 */
export function furnaceView(name = "") {
  const heading = element("div", {class: "heading"});
  const attention = attentionList();
  const cards = new CardGroups({withTrends: false});
  const trends = new TrendPanel({furnace: name});
  return {
    root: [heading, attention.root, cards.root, trends.root],
    show(overview, choices) {
      const furnace = overview.furnaces.find(each => each.name === name);
      const own = furnace ? cardsOf(furnace, overview) : [];
      show(heading, element("h1", {}, (furnace && furnace.label) || name),
        furnace ? loadLine(furnace, overview.ts) : element("p", {}, "There is no furnace of this name in the configuration."),
        element("a", {href: linkTo(["loads"], {furnace: name})}, "Its loads"));
      attention.fill(overview, own, []);
      cards.fill([{name, heading: [], cards: own}]);
      trends.fill(overview, choices);
    },
    close() {
      cards.close();
      trends.close();
    },
  };
}
