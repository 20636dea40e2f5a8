// Answers from the journal. They may be slow, so they come beside the live values, and never hold those up.
import {get, Refusal} from "./api.js";
import {sentence} from "./words.js";

const PATIENCE = 30000;
const TIME_TO_RETRY = 1000;
/** A browser opens six connections, and the live values need two. */
const MOST_AT_ONCE = 3;

/** @type {Set<Feed<any>>} */
const feeds = new Set();

/**
 * Keeps one answer fresh.
 * @template Answer
 */
export class Feed {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    this.url = "";
    this.interval = 0;
    this.dueAt = 0;
    /** @type {Answer | null} */
    this.answer = null;
    /** @type {Error | null} */
    this.failure = null;
    /** @type {AbortController | null} */
    this.underWay = null;
    feeds.add(this);
  }

  /**
   * The old answer goes at once, so that it never stands under a new title.
   * @param {string} url Empty for none.
   * @param {number} interval
   */
  want(url, interval) {
    if (url !== this.url) {
      this.answer = null;
      if (this.underWay) {
        this.underWay.abort();
      }
    }
    this.follow(url, interval);
  }

  /**
   * For answers that say themselves what they are of. Each stays until the next has come.
   * @param {string} url
   * @param {number} interval
   */
  follow(url, interval) {
    this.interval = interval;
    if (url !== this.url) {
      [this.url, this.dueAt, this.failure] = [url, 0, null];
      refreshFeeds();
    }
  }

  /** Why there is no answer, in words. */
  get lack() {
    if (this.failure) {
      return this.failure instanceof Refusal ? sentence(this.failure.message) : "Waiting for the gateway.";
    }
    return this.answer ? "" : "Loading…";
  }

  async refresh() {
    const {url} = this;
    const abort = this.underWay = new AbortController();
    const [answer, failure] = await get(url, PATIENCE, abort).then(got => [got, null], error => [null, error]);
    this.underWay = null;
    if (url === this.url) {
      // After a silence it is still what was asked for, and the banner says that it is old.
      this.answer = failure && !(failure instanceof Refusal) ? this.answer : answer;
      this.failure = failure;
      this.dueAt = performance.now() + (failure ? TIME_TO_RETRY : this.interval);
    } else if (answer && !abort.signal.aborted) {
      this.answer = answer;
    }
    refreshFeeds();
    if (feeds.has(this)) {
      this.onChange();
    }
  }

  close() {
    this.want("", 0);
    feeds.delete(this);
  }
}

/** Asks for those that are due, the longest waiting first. */
export function refreshFeeds() {
  const due = [...feeds].filter(feed => feed.url && !feed.underWay && feed.dueAt <= performance.now());
  const room = MOST_AT_ONCE - [...feeds].filter(feed => feed.underWay).length;
  due.sort((one, other) => one.dueAt - other.dueAt).slice(0, Math.max(room, 0)).forEach(feed => feed.refresh());
}

export const closeFeeds = () => feeds.forEach(feed => feed.close());

/** A clause, or nothing if the journal answers. */
export function faultOfFeeds() {
  for (const {failure} of feeds) {
    if (failure && !(failure instanceof Refusal)) {
      return "the journal does not answer, so what is shown of it may be old";
    }
    if (failure instanceof Refusal && failure.status === 503) {
      return failure.message;
    }
  }
  return "";
}
