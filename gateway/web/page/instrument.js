import {linkTo} from "./address.js";
import {get, Refusal, urlOf} from "./api.js";
import {valuesOf} from "./card.js";
import {button, controls, element, soft} from "./dom.js";
import {levelOf, noticeList} from "./notices.js";
import {PointsPanel} from "./points.js";
import {ProbePanel} from "./probe.js";
import {show} from "./show.js";
import {TrendPanel} from "./trends.js";
import {joined} from "./words.js";

/**
 * @param {Device} device
 * @param {Overview} overview
 */
function summaryOf(device, {furnaces, ts}) {
  const furnace = furnaces.find(each => each.devices.includes(device.name));
  const about = soft(furnace ? element("a", {href: linkTo(["furnace", furnace.name])}, furnace.label || furnace.name) : "",
    furnace ? " · " : "", joined(" · ", device.label && device.name, device.model, `unit id ${device.unit_id}`));
  return [element("div", {class: "title"}, element("h1", {}, device.label || device.name), about),
    noticeList(device.notices, ts), valuesOf(device)];
}

/**
 * @param {string} name
 * @returns {View}
 */
export function instrumentView(name = "") {
  const summary = element("section", {class: "panel card", id: "summary"});
  const trends = new TrendPanel({device: name});
  const probe = new ProbePanel(name);
  const points = new PointsPanel();
  const toProbe = button("Probe tests", () => probe.root.scrollIntoView());
  const jumps = controls(toProbe, button("Find a value or a setting", () => {
    points.root.scrollIntoView();
    points.search.root.focus();
  }));
  /** @type {Device | null} */
  let device = null;
  return {
    root: [summary, jumps, trends.root, probe.root, points.root],
    async fetch({devices}) {
      try {
        device = devices.some(each => each.name === name) ? await get(urlOf(`devices/${encodeURIComponent(name)}`)) : null;
      } catch (error) {
        // A reload has taken it away this very moment.
        if (!(error instanceof Refusal && error.status === 404)) {
          throw error;
        }
        device = null;
      }
    },
    show(overview, choices) {
      const isConfigured = overview.devices.some(each => each.name === name);
      const shown = isConfigured ? device : null;
      show(summary, ...(shown ? summaryOf(shown, overview) : [element("h1", {}, name),
        element("p", {}, isConfigured ? "Loading…" : "There is no device of this name in the configuration.")]));
      summary.dataset.level = shown ? levelOf(shown.notices) : "";
      trends.fill(overview, choices);
      probe.fill(shown);
      points.fill(shown, choices);
      [jumps.hidden, toProbe.hidden] = [!shown, probe.root.hidden];
    },
    close() {
      trends.close();
      probe.close();
    },
  };
}
