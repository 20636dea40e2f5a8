// The time axis. Its ticks are on round times of the wall clock, through a change to summer time too.
import {element} from "./dom.js";
import {dateOf, DAY, HOUR, MINUTE, offsetAt, SECOND, startOfDay, timeOfDay} from "./time.js";

const STEPS = [...[1, 2, 5, 10, 15, 20, 30].flatMap(count => [count * SECOND, count * MINUTE]),
  ...[1, 2, 3, 4, 6, 8, 12].map(count => count * HOUR),
  ...[1, 2, 3, 5, 7, 10, 14, 28, 56, 112, 365].map(count => count * DAY)].sort((one, other) => one - other);
const LABEL_WIDTH_IN_REM = 4.6;

export const pixelsInARem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

/**
 * In percent of the period.
 * @param {number} time
 * @param {Span} period
 */
export const placeOf = (time, {from, to}) => Math.min(Math.max((time - from) / (to - from), 0), 1) * 100;

/**
 * The style of something that lies over a stretch of the period.
 * @param {Span} stretch
 * @param {Span} period
 */
export function styleOf({from, to}, period) {
  return `left: ${placeOf(from, period).toFixed(2)}%; width: ${(placeOf(to, period) - placeOf(from, period)).toFixed(2)}%`;
}

/**
 * @param {Span} period
 * @param {number} width In pixels.
 */
export function ticksOf({from, to}, width) {
  const most = Math.max(width / (LABEL_WIDTH_IN_REM * pixelsInARem()), 4);
  const step = STEPS.find(each => (to - from) / each <= most) || STEPS[STEPS.length - 1];
  const ticks = [];
  if (step >= DAY) {
    for (let time = startOfDay(from - 1, 1); time <= to; time = startOfDay(time, step / DAY)) {
      ticks.push(time);
    }
    return {step, ticks};
  }
  const stride = Math.min(step, 5 * MINUTE);
  for (let time = Math.ceil(from / stride) * stride; time <= to; time += stride) {
    // When the clocks change, two round times can come too close for their labels.
    const hasRoom = ticks.length === 0 || time - ticks[ticks.length - 1] > step * 0.6;
    if ((time + offsetAt(time)) % step === 0 && hasRoom) {
      ticks.push(time);
    }
  }
  return {step, ticks};
}

/**
 * @param {Span} period
 * @param {number} width In pixels.
 */
export function axisOf(period, width) {
  const {step, ticks} = ticksOf(period, width);
  return element("div", {class: "axis"}, ...ticks.map((time, index) => {
    const isANewDay = index === 0 || dateOf(time) !== dateOf(ticks[index - 1]);
    const [date, clock] = [dateOf(time), timeOfDay(time).slice(0, step < MINUTE ? 8 : 5)];
    const isAtTheEnd = (1 - placeOf(time, period) / 100) * width < pixelsInARem() * 1.5;
    return element("span", {style: `left: ${placeOf(time, period).toFixed(2)}%`,
      class: isAtTheEnd && (isANewDay || step < MINUTE) ? "last" : ""},
      step < DAY ? element("b", {}, clock) : "", isANewDay ? date : "");
  }));
}
