// From the gateway's rows to what a plot draws.

/**
 * A chart's values, once for each unit that they had, since two units cannot share a scale.
 * @param {Trends} trends
 * @param {Chart} chart
 * @returns {Strand[]}
 */
export function strandsOf({points}, {point, set_point: setPoint}) {
  const {units, marks} = points[point];
  return (units.length > 0 ? units : [{unit: "", decimals: null, good: [], uncertain: []}]).map(lines => {
    const target = setPoint ? points[setPoint].units.find(each => each.unit === lines.unit) : undefined;
    return {...lines, setPoint: target ? target.good : [], marks};
  });
}

/** @param {TrendRow[]} rows */
export const valuesIn = rows => rows.flatMap(([, min, max]) => min === null || max === null ? [] : [min, max]);

/**
 * Uncertain values do not set it, or a burn-off would flatten the rest. It spans at least this share of the value, so
 * that a flicker of the last digit looks calm.
 * @param {Strand} strand
 * @param {number} share
 */
export function scaleOf({good, uncertain, setPoint, limits = []}, share) {
  const own = valuesIn(good).length > 0 ? valuesIn(good) : valuesIn(uncertain);
  const values = [...own, ...valuesIn(setPoint), ...limits.flatMap(limit => [0, limit.value * 1.15])];
  const [low, high] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const middle = (low + high) / 2;
  const half = Math.max(high - middle, Math.abs(middle) * share / 2) || 1;
  return [middle - half, middle + half];
}

/**
 * Without the rows in the middle of a flat stretch, at each of which a dashed line would begin anew.
 * @param {TrendRow[]} rows
 */
export function changesIn(rows) {
  /** @type {(one: TrendRow, other: TrendRow | undefined) => boolean} */
  const areEqual = (one, other) => other !== undefined && one[1] === other[1] && one[2] === other[2];
  return rows.filter((row, index) => !areEqual(row, rows[index - 1]) || !areEqual(row, rows[index + 1]));
}

/**
 * A run between two breaks that is too short to show as a line becomes one row, which is drawn as a dot.
 * @param {TrendRow[]} rows
 * @param {number} shortest
 * @returns {TrendRow[]}
 */
export function withDots(rows, shortest) {
  const breaks = [-1, ...rows.flatMap(([, min], index) => min === null ? [index] : []), rows.length];
  return breaks.slice(1).flatMap((end, index) => {
    const run = rows.slice(breaks[index] + 1, end);
    const isShort = run.length > 1 && run[run.length - 1][0] - run[0][0] < shortest;
    /** @type {TrendRow[]} */
    const drawn = isShort ? [[run[0][0], Math.min(...valuesIn(run)), Math.max(...valuesIn(run))]] : run;
    return [...drawn, ...rows.slice(end, end + 1)];
  });
}

/**
 * Two to five round values. Those of dygraphs can be a single one on a low chart, which tells no scale.
 * @param {number[]} scale
 */
export function ticksOfScale([low, high]) {
  const longest = (high - low) / 2;
  const power = 10 ** Math.floor(Math.log10(longest));
  const step = [5, 2].map(each => each * power).find(each => each <= longest) || power;
  // A value at the very end must not be lost to rounding.
  const [first, last] = [Math.ceil(low / step - 1e-6), Math.floor(high / step + 1e-6)];
  return Array.from({length: last - first + 1}, (_, index) => (first + index) * step);
}

/**
 * @param {number} tick
 * @param {number | null} decimals
 */
export function labelOfTick(tick, decimals) {
  const value = Number(tick.toPrecision(9));
  const [plain, power] = [numberText(value, value < 100 ? decimals : 0), value.toExponential().replace("+", "")];
  return plain.length > 6 && power.length < plain.length ? power : plain;
}

/**
 * With so many decimals, if that loses nothing.
 * @param {number} value
 * @param {number | null} decimals
 */
export function numberText(value, decimals) {
  return decimals !== null && Number(value.toFixed(decimals)) === value ? value.toFixed(decimals) : String(value);
}

/**
 * For dygraphs: a row for each time, with null where a line has nothing new, and NaN where it breaks.
 * @param {TrendRow[][]} lines
 * @param {Span} period
 */
export function tableOf(lines, period) {
  /** @type {Map<number, (number[] | null)[]>} */
  const rows = new Map([[period.from, lines.map(() => null)]]);
  lines.forEach((line, index) => line.forEach(([time, min, max]) => {
    const cells = rows.get(time) || lines.map(() => null);
    cells[index] = min === null || max === null ? [NaN, NaN, NaN] : [min, (min + max) / 2, max];
    rows.set(time, cells);
  }));
  return [...rows].sort(([one], [other]) => one - other).map(([time, cells]) => [time, ...cells]);
}
