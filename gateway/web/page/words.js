/** @param {string} text */
export const capital = text => text && text[0].toUpperCase() + text.slice(1);

/** @param {string} clause */
export const sentence = clause => clause && capital(clause) + (clause.endsWith("?") ? "" : ".");

/** @param {string} name Such as burn_off. */
export const inWords = name => name.replace(/_/g, " ");

/**
 * @param {number} count
 * @param {string} thing
 */
export const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

/**
 * Those of the parts that there are.
 * @param {string} separator
 * @param {...(string | false | null | undefined)} parts
 */
export const joined = (separator, ...parts) => parts.filter(Boolean).join(separator);

/**
 * A word, such as "off", has no unit.
 * @param {string} shown
 * @param {string | undefined} unit
 */
export const withUnit = (shown, unit) => unit && /^-?\d/.test(shown) ? `${shown}\u00a0${unit}` : shown;

/** @param {Record<string, unknown>} fields */
export const fieldsText = (fields = {}) => Object.entries(fields).map(([name, value]) => `${name}: ${value}`).join("; ");

/**
 * The label of a device or a furnace, or else its name.
 * @param {Overview} overview
 * @param {string} name
 */
export function labelOf({furnaces, devices}, name) {
  const found = [...furnaces, ...devices].find(each => each.name === name);
  return (found && found.label) || name;
}
