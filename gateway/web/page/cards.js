// Instruments' cards, in groups, with their last half hour.
import {urlOf} from "./api.js";
import {InstrumentCard, trendedPointOf} from "./card.js";
import {element} from "./dom.js";
import {Feed} from "./feed.js";
import {show} from "./show.js";
import {strandsOf} from "./strands.js";
import {MINUTE, SECOND} from "./time.js";

const CARDS_IN_A_REQUEST = 12;

/**
 * That of the unit which was last in use.
 * @param {Strand[]} strands
 */
function latestOf(strands) {
  /** @param {Strand} strand */
  const endOf = ({good, uncertain}) => Math.max(...[...good, ...uncertain].map(([time]) => time));
  return strands.reduce((latest, each) => endOf(each) > endOf(latest) ? each : latest);
}

/** @typedef {{name: string, heading: Content[], cards: Card[]}} Group */

export class CardGroups {
  /** @param {{withTrends: boolean}} options */
  constructor({withTrends}) {
    this.hasTrends = withTrends;
    this.root = element("div", {class: "groups"});
    this.layout = "";
    /** @type {Map<string, InstrumentCard>} */
    this.cards = new Map();
    /** @type {HTMLElement[]} */
    this.headings = [];
    /** @type {Feed<Trends>[]} */
    this.feeds = [];
  }

  /** @param {Group[]} groups */
  fill(groups) {
    const layout = JSON.stringify(groups.map(group => [group.name, group.cards.map(card => card.name)]));
    if (layout !== this.layout) {
      this.layout = layout;
      this.build(groups);
    }
    groups.forEach((group, index) => show(this.headings[index], ...group.heading));
    const cards = groups.flatMap(group => group.cards);
    cards.forEach(card => /** @type {InstrumentCard} */ (this.cards.get(card.name)).fill(card, this.hasTrends));
    this.feeds.forEach((feed, index) => {
      const some = cards.slice(index * CARDS_IN_A_REQUEST, (index + 1) * CARDS_IN_A_REQUEST).filter(trendedPointOf);
      const query = {device: some.map(card => card.name).join(), points: some.map(trendedPointOf).join(), from: String(-30 * MINUTE)};
      feed.want(this.hasTrends && some.length > 0 ? urlOf("trends", {...query, steps: "200"}) : "", 10 * SECOND);
    });
  }

  /** @param {Group[]} groups */
  build(groups) {
    this.close();
    this.cards = new Map(groups.flatMap(group => group.cards).map(({name}) => [name, new InstrumentCard(name)]));
    this.headings = groups.map(() => element("div", {class: "heading"}));
    this.root.replaceChildren(...groups.map(({name, cards}, index) =>
      element("section", {"data-furnace": name, style: `--cards: ${cards.length}`}, this.headings[index],
        element("div", {class: "cards"}, ...cards.map(card => /** @type {InstrumentCard} */ (this.cards.get(card.name)).root)))));
    this.feeds = Array.from({length: Math.ceil(this.cards.size / CARDS_IN_A_REQUEST)}, (_, index) => new Feed(() => this.draw(index)));
  }

  /** @param {number} index Of a feed. */
  draw(index) {
    const trends = this.feeds[index].answer;
    for (const [name, {plot}] of [...this.cards].slice(index * CARDS_IN_A_REQUEST, (index + 1) * CARDS_IN_A_REQUEST)) {
      const chart = trends && trends.charts.find(each => each.point.startsWith(`${name}/`));
      if (trends && chart) {
        plot.draw(latestOf(strandsOf(trends, chart)), trends);
      } else {
        plot.clear();
      }
    }
  }

  close() {
    this.feeds.forEach(feed => feed.close());
    this.cards.forEach(card => card.plot.clear());
  }
}
