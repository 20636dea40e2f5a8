// The controls that choose events. All that they hold is in the address.
import {choose, listIn} from "./address.js";
import {button, checkbox, controls, element, labelled} from "./dom.js";
import {TYPES} from "./event_words.js";
import {ALL_TIME, periodChoices} from "./period.js";
import {dayField, periodFields} from "./period_fields.js";
import {show, showOptions} from "./show.js";
import {startOfDay} from "./time.js";

/** @param {Choices} changes */
const filterBy = changes => choose({...changes, before: "", after: ""});

/** @param {Time} time Any within the day. */
const chooseDay = time => filterBy(periodChoices({from: startOfDay(time), to: startOfDay(time, 1), last: null}));

/**
 * @param {string} title
 * @param {"furnace" | "device"} key
 * @param {{name: string, label: string}[]} members
 */
function optionGroup(title, key, members) {
  return members.length === 0 ? "" : element("optgroup", {label: title, "data-key": title}, ...members.map(({name, label}) =>
    element("option", {value: `${key}=${name}`, "data-key": name}, label ? `${label} (${name})` : name)));
}

/** @param {string} name */
const withoutLabel = name => ({name, label: ""});

export class EventFilter {
  constructor() {
    this.now = 0;
    /** Any time within the day that is shown, or else today. */
    this.shownDay = 0;
    this.where = element("select", {name: "where"});
    this.day = dayField("day", noon => noon ? chooseDay(noon) : filterBy(periodChoices(ALL_TIME)));
    this.types = element("fieldset", {id: "types"});
    this.fields = periodFields(period => filterBy(periodChoices(period)));
    this.where.addEventListener("change", () =>
      filterBy({furnace: "", device: "", ...Object.fromEntries(new URLSearchParams(this.where.value))}));
    this.types.addEventListener("change", () =>
      filterBy({type: [...this.types.querySelectorAll("input")].filter(box => box.checked).map(box => box.value).join()}));
    const days = controls(labelled("Day", this.day.root), button("Day before", () => chooseDay(startOfDay(this.shownDay, -1))),
      button("Day after", () => chooseDay(startOfDay(this.shownDay, 1))), button("Today", () => chooseDay(this.now)),
      button("All time", () => filterBy(periodChoices(ALL_TIME))));
    days.querySelectorAll("button").forEach(each => each.addEventListener("click", this.fields.dropWhatWasTyped));
    this.more = element("details", {}, element("summary", {}, "Period and types"), this.fields.root, this.types);
    this.more.open = matchMedia("(min-width: 46rem)").matches;
    this.root = element("div", {}, element("div", {class: "period"}, controls(labelled("Where", this.where)), days), this.more);
  }

  /**
   * @param {Overview} overview
   * @param {URLSearchParams} choices
   * @param {Period} period
   * @param {FormerNames} former
   */
  fill({furnaces, devices, ts}, choices, period, former) {
    this.now = Date.parse(ts);
    this.shownDay = period.from || this.now;
    const key = choices.get("device") ? "device" : "furnace";
    const name = choices.get(key) || "";
    const formerDevices = former.former_names.filter(each => !former.former_furnaces.includes(each));
    showOptions(this.where, name && `${key}=${name}`, name, element("option", {value: ""}, "Everywhere"),
      optionGroup("Furnaces", "furnace", furnaces), optionGroup("Devices", "device", devices),
      optionGroup("Former furnaces", "furnace", former.former_furnaces.map(withoutLabel)),
      optionGroup("Renamed or removed", "device", formerDevices.map(withoutLabel)));
    const isOneDay = period.from && period.from === startOfDay(period.from) && period.to === startOfDay(period.from, 1);
    this.day.fill(isOneDay ? this.shownDay : null);
    this.fields.fill(period, {from: period.from || null, to: period.to || null});
    const types = listIn(choices, "type");
    show(this.types, element("legend", {}, types.length > 0 ? "Only these types" : "All types, unless some are ticked"),
      ...[...TYPES].map(([type, text]) => checkbox(type, text, types.includes(type))));
  }
}
