import {dateAndTime, element, show, titleOf} from "./dom.js";

/**
 * @param {Alarm} alarm
 * @param {Card[]} devices
 */
function alarmRow({name, label, level, device, since, reason, current}, devices) {
  const card = devices.find(each => each.name === device);
  const details = [card ? titleOf(card) : device, label.includes(reason) ? "" : reason, `since ${dateAndTime(since)}`,
    current ? "" : "it cannot be told now whether it still stands"];
  return element("li", {class: `notice ${level}`, "data-alarm": name}, element("strong", {}, label),
    ` · ${details.filter(Boolean).join(" · ")}`);
}

/** @param {Furnace} furnace */
function loadRow({name, label, load}) {
  return element("p", {"data-furnace": name}, element("strong", {}, label || name),
    load ? ` · load ${load.id}, since ${dateAndTime(load.from)}` : " · no load");
}

/** The alarms that stand, and each furnace's load. */
export function plantPanel() {
  const alarms = element("ul", {id: "alarms", class: "notices", "aria-label": "Alarms"});
  const loads = element("div", {id: "loads"});
  const root = element("section", {class: "panel plant", hidden: ""}, alarms, loads);
  /** @param {Overview} overview */
  const fill = overview => {
    show(alarms, overview.alarms.map(alarm => alarmRow(alarm, overview.devices)));
    show(loads, overview.furnaces.map(loadRow));
    root.hidden = overview.alarms.length + overview.furnaces.length === 0;
  };
  return {root, fill};
}
