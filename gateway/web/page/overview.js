import {linkTo} from "./address.js";
import {attentionList} from "./attention.js";
import {CardGroups} from "./cards.js";
import {element} from "./dom.js";
import {cardsOf, loadLine} from "./furnace.js";

/** @returns {View} */
export function overviewView() {
  const attention = attentionList();
  const cards = new CardGroups({withTrends: true});
  return {
    root: [attention.root, cards.root],
    show(overview) {
      const {furnaces, devices} = overview;
      const groups = furnaces.map(furnace => ({
        name: furnace.name,
        heading: [element("h2", {}, element("a", {href: linkTo(["furnace", furnace.name])}, furnace.label || furnace.name)),
          loadLine(furnace, overview.ts)],
        cards: cardsOf(furnace, overview),
      }));
      const others = devices.filter(card => !furnaces.some(furnace => furnace.devices.includes(card.name)));
      if (others.length > 0) {
        groups.push({name: "", heading: furnaces.length > 0 ? [element("h2", {}, "Other instruments")] : [], cards: others});
      }
      attention.fill(overview, devices, overview.troubles);
      cards.fill(groups);
    },
    close: () => cards.close(),
  };
}
