// Which points have a chart.
import {choose} from "./address.js";
import {button, checkbox, element} from "./dom.js";
import {show} from "./show.js";
import {labelOf} from "./words.js";

const MOST_CHARTS = 24;

export function pointChoice() {
  const list = element("div");
  const root = element("details", {id: "point-choice"}, element("summary", {}, "Choose the values"), list,
    button("The usual ones", () => choose({points: ""})));
  /** @type {string[]} */
  let shown = [];
  list.addEventListener("click", event => {
    const box = event.target;
    if (!(box instanceof HTMLInputElement)) {
      return;
    }
    const wanted = box.checked ? [...shown, box.value] : shown.filter(point => point !== box.value);
    if (wanted.length === 0 || wanted.length > MOST_CHARTS) {
      event.preventDefault();
    } else {
      shown = wanted;
      choose({points: wanted.join()});
    }
  });
  return {
    root,
    /**
     * @param {Trends} trends
     * @param {Overview} overview
     */
    fill({charts, labels}, overview) {
      shown = charts.map(chart => chart.point);
      const devices = [...new Set(Object.keys(labels).map(point => point.split("/")[0]))];
      show(list, ...devices.map(device => element("fieldset", {"data-key": device}, element("legend", {}, labelOf(overview, device)),
        ...Object.keys(labels).filter(point => point.startsWith(`${device}/`))
          .map(point => checkbox(point, labels[point], shown.includes(point))))));
    },
  };
}
