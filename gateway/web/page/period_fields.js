import {element, labelled} from "./dom.js";
import {localStamp, MINUTE} from "./time.js";

/** A field for one end of a period. It keeps what has been typed until that is shown. */
class TimeField {
  /** @param {string} name */
  constructor(name) {
    this.root = element("input", {type: "datetime-local", name, step: "any", min: "1971-01-01T00:00", max: "2199-12-31T23:59"});
    /** @type {number | null} */
    this.time = null;
    this.isEdited = false;
    this.root.addEventListener("input", () => { this.isEdited = true; });
  }

  /** @param {number | null} time */
  set(time) {
    if (!this.isEdited && this.time !== time && document.activeElement !== this.root) {
      this.force(time);
    }
  }

  /** @param {number | null} time */
  force(time) {
    [this.time, this.isEdited] = [time, false];
    this.root.value = time ? localStamp(time).slice(0, time % MINUTE === 0 ? 16 : 19) : "";
  }

  /** An untouched one keeps its moment, for in autumn an hour's times come twice. */
  get() {
    return this.isEdited ? new Date(this.root.value).getTime() || null : this.time;
  }
}

/** @param {(period: Period) => void} onShow */
export function periodFields(onShow) {
  const [from, to] = [new TimeField("from"), new TimeField("to")];
  const root = element("form", {class: "controls"}, labelled("From", from.root), labelled("To", to.root), element("button", {}, "Show"));
  root.addEventListener("submit", event => {
    event.preventDefault();
    onShow({from: from.get(), to: to.get(), last: null});
  });
  let chosen = "";
  return {
    root,
    /**
     * @param {Period} period
     * @param {{from: number | null, to: number | null}} ends As they are now.
     */
    fill(period, ends) {
      if (JSON.stringify(period) !== chosen) {
        chosen = JSON.stringify(period);
        from.force(ends.from);
        to.force(ends.to);
      } else if (!from.isEdited && !to.isEdited) {
        from.set(ends.from);
        to.set(ends.to);
      }
    },
  };
}
