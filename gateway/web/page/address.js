// What is shown stands in the address, as #/VIEW/NAME?KEY=VALUE, so that it can be sent, reloaded and gone back to.

/**
 * What is no valid encoding stands for itself.
 * @param {string} part
 */
function decoded(part) {
  try {
    return decodeURIComponent(part);
  } catch (_) {
    return part;
  }
}

export function currentAddress() {
  const [path, ...query] = location.hash.slice(2).split("?");
  return {path: path.split("/").map(decoded), choices: new URLSearchParams(query.join("?"))};
}

/**
 * Without the empty ones, and with the signs left as they are that need no encoding.
 * @param {Choices} choices
 */
export function queryOf(choices) {
  const text = String(new URLSearchParams(Object.entries(choices).filter(([, value]) => value !== "")));
  return text && `?${text.replace(/%2C|%2F|%3A/g, decodeURIComponent)}`;
}

/**
 * @param {string[]} path
 * @param {Choices} choices
 */
export const linkTo = (path, choices = {}) => `#/${path.map(encodeURIComponent).join("/")}${queryOf(choices)}`;

/**
 * To the same view. An empty choice is taken away.
 * @param {Choices} changes
 */
export function linkWith(changes) {
  const {path, choices} = currentAddress();
  return linkTo(path, {...Object.fromEntries(choices), ...changes});
}

/**
 * A step that Back undoes.
 * @param {Choices} changes
 */
export function choose(changes) {
  location.hash = linkWith(changes);
}

/**
 * For what changes with each key or touch, and so leaves no step behind.
 * @param {Choices} changes
 */
export function amend(changes) {
  location.replace(linkWith(changes));
}

/**
 * @param {URLSearchParams} choices
 * @param {string} key
 */
export const listIn = (choices, key) => (choices.get(key) || "").split(",").filter(Boolean);
