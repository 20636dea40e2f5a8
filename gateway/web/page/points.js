// Every point and command of an instrument, with where to find it.
import {numberOf} from "./card.js";
import {controls, element, labelled, panel, row, soft, table} from "./dom.js";
import {findPoints} from "./point_search.js";
import {searchField} from "./search_field.js";
import {show} from "./show.js";
import {counted, joined, withUnit} from "./words.js";

const TITLES = ["Point", "Value", "Keypad", "Register", "Float", "Topics"];

/**
 * @param {Content} first
 * @param {Content} second
 */
const twoLines = (first, second) => element("span", {class: "lines"}, first && element("span", {}, first), second && soft(second));

/** @param {Place} place */
function registerOf({address, instrument_address: own, alias, type, width}) {
  return twoLines(joined(", also ", address, alias),
    joined(", ", type, type !== "bit" && counted(width, "register"), own !== address && `${own} on the instrument`));
}

/** @param {Place | Place & Point} place */
function rowOf(place) {
  const value = "quality" in place
    ? twoLines(element("span", {class: "number"}, withUnit(numberOf(place), place.unit)),
      place.quality === "good" ? "" : `${place.quality}: ${place.reason}`)
    : soft("command");
  const setTopic = place.set_topic && place.set_topic + (place.is_set_allowed ? "" : " (not allowed)");
  return row(TITLES, place.name, [twoLines(place.label, place.name), value, place.mnemonic, registerOf(place),
    place.float_address === null ? "" : String(place.float_address), (place.topic || setTopic) && twoLines(place.topic || "", setTopic)]);
}

export class PointsPanel {
  constructor() {
    this.search = searchField("name, mnemonic or address");
    this.count = element("span", {class: "soft", role: "status"});
    this.list = element("div");
    this.root = panel("points", element("h2", {}, "Values, settings and commands"),
      controls(labelled("Search", this.search.root), this.count), this.list);
  }

  /**
   * @param {Device | null} device
   * @param {URLSearchParams} choices
   */
  fill(device, choices) {
    const all = device ? [...device.points, ...device.commands] : [];
    const found = findPoints(all, this.search.follow(choices));
    this.root.hidden = !device;
    show(this.count, `${found.length} of ${all.length}`);
    show(this.list, table(TITLES, found.map(rowOf)));
  }
}
