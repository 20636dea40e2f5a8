import {Chart} from "./chart.js";
import {element, get, show} from "./dom.js";
import {plantPanel} from "./plant.js";

const TREND_MINUTES = 30;

/** @param {Point} point */
function reading(point) {
  const bad = point.quality === "bad";
  const number = element("span", {class: "number"}, bad ? "–" : point.shown + (point.quality === "good" ? "" : "?"));
  return element("div", {"data-point": point.name}, element("dt", {}, point.label),
    element("dd", {}, number, " ", element("span", {class: "soft"}, bad ? "bad" : point.unit || "")));
}

/** The values and notices of one instrument, which its own view repeats. */
export function summaryOf() {
  const values = element("dl", {class: "values"});
  const notices = element("ul", {class: "notices", "aria-live": "polite"});
  /** @param {Card} card */
  const fill = card => {
    show(values, card.values.map(reading));
    show(notices, card.notices.map(({level, title, detail}) =>
      element("li", {class: `notice ${level}`}, element("strong", {}, title), detail && ` · ${detail}`)));
  };
  return {values, notices, fill};
}

/** @param {Card} first */
function cardOf({name, label, model}) {
  const summary = summaryOf();
  const chart = new Chart({small: true});
  const link = element("a", {href: `#/device/${encodeURIComponent(name)}`}, label || name);
  const title = element("div", {class: "title"}, element("h2", {}, link), element("span", {class: "soft"}, model));
  let drawAt = 0;
  /** @param {Point} point */
  const draw = async point => {
    drawAt = Infinity;
    try {
      /** @type {Trend} */
      const trend = await get(`devices/${encodeURIComponent(name)}/trend`,
        {points: point.name, from: String(-TREND_MINUTES * 60000), steps: "360"});
      chart.draw(`${TREND_MINUTES} min`, trend.points[point.name], trend);
    } catch (error) {
      chart.fail(error);
    }
    drawAt = performance.now() + 10000;
  };
  /** @param {Card} card */
  const fill = card => {
    summary.fill(card);
    if (performance.now() >= drawAt) {
      draw(card.values[0]);
    }
  };
  const root = element("section", {class: "panel card", "data-device": name}, title, summary.values, chart.root, summary.notices);
  return {name, label, root, fill, chart};
}

/** @param {{name: string, label: string}[]} cards */
const titlesOf = cards => JSON.stringify(cards.map(({name, label}) => [name, label]));

/** @returns {View} */
export function overviewView() {
  const plant = plantPanel();
  const grid = element("div", {class: "cards"});
  /** @type {ReturnType<typeof cardOf>[]} */
  let cards = [];
  const close = () => cards.forEach(card => card.chart.close());
  return {
    root: [plant.root, grid],
    async update(overview) {
      const {devices} = overview;
      plant.fill(overview);
      if (titlesOf(cards) !== titlesOf(devices)) {
        close();
        cards = devices.map(cardOf);
        grid.replaceChildren(...cards.map(card => card.root));
      }
      devices.forEach((device, index) => cards[index].fill(device));
    },
    close,
  };
}
