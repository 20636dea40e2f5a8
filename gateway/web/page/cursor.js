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
    /** @type {Span} */
    this.period = {from: 0, to: 0};
    /** @type {number | null} */
    this.pinnedAt = null;
    /** @type {number | null} */
    this.mouseAt = null;
    /** @type {number | null} */
    this.inAddress = null;
    /** Those that have been asked for while an answer was on its way; below 0 for earlier samples. */
    this.stepsOwed = 0;
    this.timer = 0;
    /** @type {Feed<Samples>} */
    this.feed = new Feed(() => this.step(0));
    this.time = element("span", {class: "moment", role: "status"});
    this.happenings = element("span", {class: "happenings"});
    this.buttons = [button("◀", () => this.step(-1)), button("▶", () => this.step(1)), button("✕", () => this.pin(null))];
    ["Previous sample", "Next sample", "Remove the cursor"].forEach((text, index) => {
      this.buttons[index].title = text;
      this.buttons[index].setAttribute("aria-label", text);
    });
    this.root = element("div", {class: "cursor-bar"}, ...this.buttons, this.time, this.happenings);
  }

  /** @param {number | null} time */
  isInView(time) {
    return time !== null && time >= this.period.from && time <= this.period.to;
  }

  get isPinned() {
    return this.isInView(this.pinnedAt);
  }

  /** Null unless it is within the period, so that no other time's values stand beside the charts. */
  get at() {
    return [this.pinnedAt, this.mouseAt].find(time => this.isInView(time)) || null;
  }

  get samples() {
    return this.at === null || (this.feed.failure && this.isWaiting) ? null : this.feed.answer;
  }

  get isWaiting() {
    return this.at !== null && (!this.feed.answer || this.feed.answer.at !== this.at);
  }

  /** On the sample, once that is known. */
  get line() {
    return (!this.isWaiting && this.samples && this.samples.sampled) || this.at;
  }

  /** @param {number | null} time */
  hover(time) {
    this.mouseAt = time && Math.round(time);
    this.onChange();
  }

  /** @param {number | null} time */
  pin(time) {
    [this.pinnedAt, this.mouseAt] = [time && Math.round(time), null];
    clearTimeout(this.timer);
    this.timer = setTimeout(() => amend({at: timeChoice(this.pinnedAt)}), TIME_TO_SETTLE);
    this.onChange();
  }

  /** @param {number} count Of samples. */
  step(count) {
    const owed = this.stepsOwed + count;
    const {samples} = this;
    const neighbour = samples && (owed < 0 ? samples.previous : samples.next);
    if (owed !== 0 && !this.isWaiting && this.isInView(neighbour)) {
      this.stepsOwed = owed - Math.sign(owed);
      this.pin(neighbour);
    } else {
      this.stepsOwed = this.isWaiting && !this.feed.failure ? owed : 0;
      this.onChange();
    }
  }

  /** @param {number | null} time What the address says. */
  follow(time) {
    if (time !== this.inAddress) {
      [this.inAddress, this.pinnedAt] = [time, time];
      this.onChange();
    }
  }

  /**
   * @param {Span} period
   * @param {Choices} query Of what.
   * @param {(time: number) => string} happeningsAt
   */
  fill(period, query, happeningsAt) {
    this.period = period;
    if (this.at === null || !query.points) {
      this.feed.want("", 0);
    } else {
      this.feed.follow(urlOf("samples", {...query, at: String(this.at), zone: ZONE}), 10 * SECOND);
    }
    const time = this.samples ? this.samples.sampled || this.samples.at : this.at;
    this.buttons.forEach(each => { each.disabled = time === null; });
    show(this.time, ...(time === null ? [] : [element("strong", {}, dateAndTime(time), soft(localStamp(time).slice(19))), " ",
      soft(offsetText(time))]));
    const hint = soft("Point at a chart, or tap it, for the values at that moment.");
    show(this.happenings, this.at === null ? hint : this.feed.failure ? this.feed.lack : happeningsAt(this.at));
  }

  close() {
    clearTimeout(this.timer);
  }
}
