// Times are shown in the browser's zone, in one order whatever its language.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** @param {Time} time */
export const offsetAt = time => -new Date(time).getTimezoneOffset() * MINUTE;

/**
 * As 2026-03-29T03:00:05.250, by the clock on the wall.
 * @param {Time} time
 */
export const localStamp = time => new Date(new Date(time).getTime() + offsetAt(time)).toISOString().slice(0, -1);

/** @param {Time} time */
export const dateOf = time => localStamp(time).slice(0, 10);

/** @param {Time} time */
export const timeOfDay = time => localStamp(time).slice(11, 19);

/** @param {Time} time */
export const dateAndTime = time => `${dateOf(time)} ${timeOfDay(time)}`;

/**
 * The moments at which the clocks show that: two in the hour that comes twice in autumn.
 * @param {string} stamp Without a zone.
 */
export function momentsShowing(stamp) {
  const first = new Date(stamp).getTime();
  const second = first + offsetAt(first) - offsetAt(first + DAY);
  return second > first && localStamp(second) === localStamp(first) ? [first, second] : [first];
}

/**
 * Its offset after a space, if the clocks show that time twice.
 * @param {Time} time
 */
const offsetIfNeeded = time => momentsShowing(localStamp(time)).length > 1 ? `\u00a0${offsetText(time)}` : "";

/** @param {Time} time */
export const exactTime = time => dateAndTime(time) + offsetIfNeeded(time);

/** @param {Time} time */
export const weekdayOf = time => new Date(time).toLocaleDateString("en", {weekday: "long"});

/** @param {Time} time */
export function offsetText(time) {
  const offset = offsetAt(time);
  return `UTC${offset < 0 ? "−" : "+"}${new Date(Math.abs(offset)).toISOString().slice(11, 16)}`;
}

/**
 * Such as "Europe/Berlin (UTC+01:00, then UTC+02:00)".
 * @param {Time} from
 * @param {Time} to
 */
export function zoneText(from, to = from) {
  return `${ZONE} (${[...new Set([from, to].map(offsetText))].join(", then ")})`;
}

/**
 * To the minute, and with its date unless that is today's.
 * @param {Time} time
 * @param {Time} now
 */
export const shortTime = (time, now) => dateAndTime(time).slice(dateOf(time) === dateOf(now) ? 11 : 0, 16) + offsetIfNeeded(time);

/**
 * The midnight that begins a day, which may have 23 or 25 hours.
 * @param {Time} time
 * @param {number} daysLater
 */
export function startOfDay(time, daysLater = 0) {
  const date = new Date(time);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() + daysLater).getTime();
}

/**
 * Such as "2 h 5 min".
 * @param {number} length
 */
export function lengthText(length) {
  const [hours, minutes, seconds] = [length / HOUR, length / MINUTE % 60, length / SECOND % 60].map(Math.floor);
  if (hours >= 100) {
    return `${Math.floor(hours / 24)} d ${hours % 24} h`;
  }
  if (hours > 0) {
    return `${hours} h ${minutes} min`;
  }
  return minutes > 0 ? `${minutes} min ${seconds} s` : `${Math.round(length / 100) / 10} s`;
}
