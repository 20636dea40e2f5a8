// All that needs attention, in one place above the cards.
import {linkTo} from "./address.js";
import {element, soft} from "./dom.js";
import {levelOf, noticeList} from "./notices.js";
import {show} from "./show.js";

const SMALLEST_SIZE = 50;

/**
 * Nobody scrolls a wall screen, so there the text shrinks until all of it shows.
 * @param {HTMLElement} list
 */
function fitOnTheScreen(list) {
  const isAWideScreen = matchMedia("(min-width: 1200px) and (min-height: 600px)").matches;
  const overflows = () => list.getBoundingClientRect().bottom + window.scrollY > window.innerHeight;
  list.style.fontSize = "";
  for (let size = 95; isAWideScreen && size >= SMALLEST_SIZE && overflows(); size -= 5) {
    list.style.fontSize = `${size}%`;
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
