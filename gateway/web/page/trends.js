import {Chart} from "./chart.js";
import {choice, element, get} from "./dom.js";

const HOUR = 3600000;
const LONGEST = 31 * 24 * HOUR;
/** @type {[string, number][]} */
const RANGES = [["1 hour", HOUR], ["8 hours", 8 * HOUR], ["1 day", 24 * HOUR], ["1 week", 168 * HOUR], ["1 month", LONGEST]];

/**
 * Two trends of an instrument over one period, with the controls for it.
 * @param {Device} device
 */
export function trendsOf(device) {
  const path = `devices/${encodeURIComponent(device.name)}`;
  const points = device.points.filter(point => point.has_trend);
  /** `end` is 0 while it follows the present. */
  let [length, end] = [HOUR, 0];
  let [shownEnd, drawAt, asked] = [0, 0, 0];

  /** @type {(newLength: number, newEnd: number) => void} */
  const look = (newLength, newEnd) => {
    [length, end] = [Math.round(Math.min(Math.max(newLength, 10000), LONGEST)), Math.round(newEnd)];
    draw();
  };
  /** @type {(text: string, action: () => void) => HTMLButtonElement} */
  const button = (text, action) => {
    const made = element("button", {type: "button"}, text);
    made.addEventListener("click", action);
    return made;
  };
  const ranges = RANGES.map(([text, range]) => button(text, () => look(range, 0)));
  const moves = [
    button("Zoom in", () => look(length / 2, end && end - length / 4)),
    button("Zoom out", () => look(length * 2, end && end + length / 2)),
    button("Earlier", () => look(length, (shownEnd || Date.now()) - length / 2)),
    button("Later", () => look(length, end && end + length / 2)),
  ];
  const download = element("a", {download: `${device.name}.csv`}, "Download this period as CSV");

  const usual = device.values.filter(value => value.is_measured && points.some(point => point.name === value.name));
  const panes = (usual.length > 0 ? usual : points).slice(0, 2).map(first => {
    const pick = choice("Show", points.map(point => [point.name, point.label]));
    pick.select.value = first.name;
    pick.select.addEventListener("change", draw);
    return {pick, chart: new Chart({onZoom: (from, to) => look(to - from, to)})};
  });

  async function draw() {
    const period = {from: String(end - length), to: String(end)};
    const mine = ++asked;
    drawAt = Infinity;
    download.href = `api/${path}/history.csv?${new URLSearchParams(period)}`;
    ranges.forEach((each, index) => each.setAttribute("aria-pressed", String(end === 0 && RANGES[index][1] === length)));
    const names = panes.map(pane => pane.pick.select.value);
    try {
      /** @type {Trend} */
      const trend = await get(`${path}/trend`, {...period, points: names.join()});
      if (mine === asked) {
        shownEnd = trend.to;
        panes.forEach(({pick, chart}, index) => chart.draw(pick.select.selectedOptions[0].text, trend.points[names[index]], trend));
      }
    } catch (error) {
      panes.forEach(pane => pane.chart.fail(error));
    }
    drawAt = performance.now() + Math.max(3000, length / 1200);
  }

  return {
    root: element("section", {class: "panel", id: "trends"}, element("h2", {}, "Trends"),
      element("div", {class: "controls"}, ...ranges), element("div", {class: "controls"}, ...moves, download),
      ...panes.flatMap(({pick, chart}) => [element("div", {class: "controls"}, pick.root), chart.root])),
    update: () => panes.length > 0 && performance.now() >= drawAt && draw(),
    close: () => panes.forEach(pane => pane.chart.close()),
  };
}

/**
 * The probe's resistance over its tests.
 * @param {string} name
 * @param {{warning: number, alarm: number}} levels
 */
export function probeTestsOf(name, levels) {
  const chart = new Chart({dots: true});
  let drawAt = 0;
  async function draw() {
    drawAt = performance.now() + 30000;
    try {
      /** @type {{events: JournalEvent[]}} */
      const {events} = await get("events", {device: name, type: "probe_test", limit: "500"});
      /** @type {TrendRow[]} */
      const rows = events.flatMap(({ts, resistance}) =>
        typeof resistance === "number" ? [[Date.parse(ts), resistance, resistance, false, false]] : []);
      rows.sort((one, other) => one[0] - other[0]);
      chart.root.hidden = rows.length === 0;
      count.textContent = `${rows.length || "No"} test${rows.length === 1 ? "" : "s"} recorded. `;
      if (rows.length > 0) {
        const [first, last] = [rows[0][0], rows[rows.length - 1][0]];
        const margin = Math.max((last - first) / 20, 60000);
        chart.draw("Resistance", {unit: "kΩ", rows}, {from: first - margin, to: last + margin, step: 0});
      }
    } catch (error) {
      chart.fail(error);
    }
  }
  const count = element("span");
  return {
    root: element("section", {class: "panel", id: "probe"}, element("h2", {}, "Probe tests"),
      element("p", {class: "soft"}, count, `Warning from ${levels.warning} kΩ, alarm from ${levels.alarm} kΩ.`), chart.root),
    update: () => performance.now() >= drawAt && draw(),
    close: () => chart.close(),
  };
}
