import {element, labelled} from "./dom.js";
import {dateOf, DAY, localStamp, MINUTE, momentsShowing, offsetAt} from "./time.js";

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

  /**
   * Of an hour that comes twice, the one that it had, unless only the other fits.
   * @param {(time: number) => boolean} fits
   */
  get(fits) {
    const {time, isEdited, root: {value}} = this;
    if (!isEdited || value === "") {
      return isEdited ? null : time;
    }
    const all = momentsShowing(value);
    const fitting = all.filter(fits);
    const asItWas = (/** @type {number} */ each) => time !== null && offsetAt(each) === offsetAt(time) && Math.abs(each - time) < DAY;
    return fitting.find(asItWas) || fitting[0] || all.find(asItWas) || all[0];
  }
}

/**
 * @param {string} name
 * @param {(noon: number | null) => void} onChange
 */
export function dayField(name, onChange) {
  const root = element("input", {type: "date", name, min: "1971-01-01", max: "2199-12-30"});
  root.addEventListener("change", () => root.validity.valid && onChange(Date.parse(`${root.value}T12:00`) || null));
  let chosen = "";
  /** @param {number | null} time Any within the day. */
  const fill = time => {
    const day = time ? dateOf(time) : "";
    // Only on a change, for it may be half typed.
    if (day !== chosen && day !== root.value) {
      root.value = day;
    }
    chosen = day;
  };
  return {root, fill};
}

/** @param {(period: Period) => void} onShow */
export function periodFields(onShow) {
  const [from, to] = [new TimeField("from"), new TimeField("to")];
  const root = element("form", {class: "controls"}, labelled("From", from.root), labelled("To", to.root), element("button", {}, "Show"));
  root.addEventListener("submit", event => {
    event.preventDefault();
    const end = to.get(each => each > (from.get(() => true) || 0));
    onShow({from: from.get(each => each < (end || Infinity)), to: end, last: null});
  });
  let chosen = "";
  return {
    root,
    /** For a button that may choose the period that is shown already. */
    dropWhatWasTyped() {
      chosen = "";
    },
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
