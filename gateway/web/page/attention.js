// All that needs attention, in one place above the cards.
import {linkTo} from "./address.js";
import {element, soft} from "./dom.js";
import {levelOf, noticeList} from "./notices.js";
import {show} from "./show.js";

/** In percent: its text may shrink so far to end within that much of the screen's height. */
const FITS = [{smallest: 80, height: 30}, {smallest: 50, height: 100}];

/**
 * Nobody scrolls a wall screen. There the text shrinks a little to leave room for the cards, and more until all of it shows.
 * @param {HTMLElement} list
 */
function fitOnTheScreen(list) {
  const isAWideScreen = matchMedia("(min-width: 1200px) and (min-height: 600px)").matches;
  const bottom = () => (list.getBoundingClientRect().bottom + window.scrollY) / window.innerHeight * 100;
  let size = 100;
  list.style.fontSize = "";
  for (const {smallest, height} of isAWideScreen ? FITS : []) {
    while (size > smallest && bottom() > height) {
      size -= 5;
      list.style.fontSize = `${size}%`;
    }
  }
}

export function attentionList() {
  const root = element("section", {id: "alarms", "aria-label": "Needs attention", "aria-live": "polite"});
  /**
   * @param {Overview} overview
   * @param {Card[]} cards
   * @param {Notice[]} troubles Of the lines and the brokers.
   */
  const fill = ({furnaces, ts}, cards, troubles) => {
    const groups = ["alarm", "warning"].flatMap(level => cards.filter(card => levelOf(card.notices) === level)).map(card => {
      const furnace = furnaces.find(each => each.devices.includes(card.name));
      const title = element("h2", {}, element("a", {href: linkTo(["device", card.name])}, card.label || card.name), " ",
        furnace ? soft(furnace.label || furnace.name) : "");
      return element("div", {"data-key": card.name}, title, noticeList(card.notices, ts));
    });
    if (troubles.length > 0) {
      groups.push(element("div", {}, element("h2", {}, element("a", {href: "#/health"}, "Gateway")), noticeList(troubles, ts)));
    }
    show(root, ...groups);
    fitOnTheScreen(root);
  };
  return {root, fill};
}
