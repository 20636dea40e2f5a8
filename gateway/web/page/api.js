import {queryOf} from "./address.js";

/** The gateway has answered, with a reason why it cannot give this. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} cause
   */
  constructor(status, cause) {
    super(cause);
    this.status = status;
  }
}

/** No answer has come, or only a proxy's. */
export class Silence extends Error {}

/**
 * Relative, so that a proxy can put the page under a path of its own.
 * @param {string} route
 * @param {Choices} query
 */
export const urlOf = (route, query = {}) => `api/${route}${queryOf(query)}`;

/**
 * @param {string} url
 * @param {number} patience In milliseconds.
 * @param {AbortController} abort
 * @returns {Promise<any>}
 */
export async function get(url, patience = 3000, abort = new AbortController()) {
  const timer = setTimeout(() => abort.abort(), patience);
  let [status, answer] = [0, /** @type {any} */ (null)];
  try {
    // Without a login that the page's own address may hold, which fetch would refuse.
    const response = await fetch(new URL(url, location.origin + location.pathname), {signal: abort.signal});
    status = response.status;
    answer = await response.json();
  } catch (_) {
    throw status === 401 ? new Refusal(status, "a login is needed") : new Silence();
  } finally {
    clearTimeout(timer);
  }
  if (status !== 200) {
    throw answer && typeof answer.error === "string" ? new Refusal(status, answer.error) : new Silence();
  }
  return answer;
}
