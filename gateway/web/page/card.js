// An instrument at a glance.
import {linkTo} from "./address.js";
import {element, flag, soft} from "./dom.js";
import {levelOf} from "./notices.js";
import {Plot} from "./plot.js";
import {show} from "./show.js";
import {inWords} from "./words.js";

/**
 * A dash while it is bad, and with a question mark while it is uncertain.
 * @param {Point} point
 */
export function numberOf({quality, shown, text, value}) {
  const written = text && typeof value === "number" ? inWords(shown) : shown;
  return quality === "bad" ? "–" : written + (quality === "good" ? "" : "?");
}

/** @param {Point} point */
function reading(point) {
  const number = numberOf(point);
  const unit = point.quality === "bad" ? "bad" : (point.shown !== "off" && point.unit) || "";
  // The style sheet makes a long number smaller.
  return element("div", {"data-point": point.name, style: `--signs: ${number.length + unit.length / 2}`},
    element("dt", {}, point.label), element("dd", {}, element("span", {class: "number"}, number), " ", soft(unit)));
}

/** @param {Card} card */
export const valuesOf = card => element("dl", {class: "values"}, ...card.values.filter(each => each.is_in_use).map(reading));

/**
 * The one whose last minutes the card shows, as DEVICE/POINT; empty if it has none.
 * @param {Card} card
 */
export const trendedPointOf = ({name, values: [first]}) => first && first.has_trend ? `${name}/${first.name}` : "";

export class InstrumentCard {
  /** @param {string} name */
  constructor(name) {
    this.top = element("div");
    this.plot = new Plot("small");
    this.bottom = element("p", {class: "flags"});
    this.root = element("section", {class: "panel card", "data-device": name}, this.top, this.plot.root, this.bottom);
  }

  /**
   * @param {Card} card
   * @param {boolean} hasATrend
   */
  fill(card, hasATrend) {
    const link = element("a", {href: linkTo(["device", card.name])}, card.label || card.name);
    show(this.top, element("h3", {}, link), valuesOf(card));
    const titles = new Map(card.notices.map(({title, level}) => [title, level]));
    show(this.bottom, ...[...titles].map(([title, level]) => flag(level, title)));
    this.root.dataset.level = levelOf(card.notices);
    this.plot.root.hidden = !hasATrend || trendedPointOf(card) === "";
  }
}
