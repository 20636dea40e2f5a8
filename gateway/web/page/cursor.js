// One moment in all the charts, with the samples that stood at it. It follows the mouse until a click or a tap pins it.
import {amend} from "./address.js";
import {urlOf} from "./api.js";
import {button, element, soft} from "./dom.js";
import {Feed} from "./feed.js";
import {timeChoice} from "./period.js";
import {show} from "./show.js";
import {dateAndTime, localStamp, offsetText, SECOND, ZONE} from "./time.js";

/** Browsers limit how often the address may change. */
const TIME_TO_SETTLE = 300;

export class Cursor {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    /** @type {number | null} */
    this.at = null;
    this.isPinned = false;
    /** @type {number | null} */
    this.inAddress = null;
    this.timer = 0;
    /** @type {Feed<Samples>} */
    this.feed = new Feed(onChange);
    this.text = element("span", {class: "moment", role: "status"});
    this.buttons = [button("◀", () => this.step("previous")), button("▶", () => this.step("next")), button("✕", () => this.pin(null))];
    ["Previous sample", "Next sample", "Remove the cursor"].forEach((text, index) => {
      this.buttons[index].title = text;
      this.buttons[index].setAttribute("aria-label", text);
    });
    this.root = element("div", {class: "cursor-bar"}, ...this.buttons, this.text);
  }

  get samples() {
    return this.at === null ? null : this.feed.answer;
  }

  /** On the sample, once that is known. */
  get line() {
    const {samples} = this;
    return samples && samples.at === this.at ? samples.sampled || this.at : this.at;
  }

  /** @param {number} time */
  hover(time) {
    if (!this.isPinned) {
      this.at = Math.round(time);
      this.onChange();
    }
  }

  /** @param {number | null} time */
  pin(time) {
    [this.at, this.isPinned] = [time && Math.round(time), time !== null];
    clearTimeout(this.timer);
    this.timer = setTimeout(() => amend({at: timeChoice(this.isPinned ? this.at : null)}), TIME_TO_SETTLE);
    this.onChange();
  }

  /** @param {"previous" | "next"} side */
  step(side) {
    if (this.samples && this.samples[side]) {
      this.pin(this.samples[side]);
    }
  }

  /** @param {number | null} time What the address says. */
  follow(time) {
    if (time !== this.inAddress) {
      [this.inAddress, this.at, this.isPinned] = [time, time, time !== null];
    }
  }

  /**
   * @param {Choices} query Of what; without `points` while that is not known.
   * @param {string} happenings What has happened close to it.
   */
  fill(query, happenings) {
    if (this.at === null || !query.points) {
      this.feed.want("", 0);
    } else {
      this.feed.follow(urlOf("samples", {...query, at: String(this.at), zone: ZONE}), 10 * SECOND);
    }
    if (this.feed.failure && this.samples && this.samples.at !== this.at) {
      this.feed.answer = null;
    }
    const time = this.samples ? this.samples.sampled || this.samples.at : this.at;
    this.buttons.forEach(each => { each.disabled = time === null; });
    show(this.text, ...(time === null ? [soft("Point at a chart, or tap it, for the values at that moment.")] : [
      element("strong", {}, dateAndTime(time), soft(localStamp(time).slice(19))), " ", soft(offsetText(time)), " ",
      element("span", {class: "happenings"}, this.feed.failure ? this.feed.lack : happenings)]));
  }

  close() {
    clearTimeout(this.timer);
  }
}
