import {element} from "./dom.js";
import {shortTime} from "./time.js";
import {joined} from "./words.js";

/**
 * @param {Notice[]} notices
 * @param {Time} now
 */
export function noticeList(notices, now) {
  return element("ul", {class: "notices"}, ...notices.map(({level, title, detail, alarm, since, current}) => {
    const more = joined(" · ", detail, since && `since\u00a0${shortTime(since, now)}`, current === false && "not known to have ended");
    return element("li", {class: `notice ${level}`, "data-key": alarm || title, ...(alarm ? {"data-alarm": alarm} : {})},
      element("strong", {}, title), more && ` · ${more}`);
  }));
}

/**
 * The gravest; empty if there is none.
 * @param {Notice[]} notices
 */
export const levelOf = notices => ["alarm", "warning"].find(level => notices.some(each => each.level === level)) || "";
