// Finds a point by whatever people know it as: its name, its label, its mnemonic at the keypad, or an address.

/** @param {string} text */
const bare = text => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

/**
 * A seven-segment display shows an m as ñ, and people type either letter for it.
 * @param {string} text
 */
const spellingsOf = text => [...new Set(["ñ", "m", "n"].map(letter => bare(text).replace(/ñ/g, letter)))];

/**
 * Each of its registers: with its letter, without, and as SCADA products count.
 * @param {Place} place
 */
function addressesOf({address, instrument_address: own, alias, width, float_address: float}) {
  const [table, first] = [address[0], Number(address.slice(1))];
  const numbers = Array.from({length: width}, (_, index) => first + index);
  const all = [...numbers, ...(alias ? [Number(alias.slice(1))] : []), ...(float === null ? [] : [float, float + 1])];
  const references = all.flatMap(number => [4, 5].map(digits => (table === "W" ? "4" : "0") + String(number + 1).padStart(digits, "0")));
  return [own, ...all.map(number => table + number), ...[...all, ...references].map(String)].map(bare);
}

/**
 * 0 for the very thing, and more the less it fits. Infinity if it does not.
 * @param {Place} place
 * @param {string} search
 */
function distance(place, search) {
  const wanted = bare(search);
  const names = [place.mnemonic, place.name, place.label].flatMap(spellingsOf);
  const addresses = addressesOf(place);
  const topics = [place.topic, place.set_topic];
  if (search === place.mnemonic || search === place.name) {
    return 0;
  }
  if ([...names, ...addresses].includes(wanted) || topics.includes(search)) {
    return 1;
  }
  if (names.some(name => name.startsWith(wanted))) {
    return 2;
  }
  const isIn = (/** @type {string} */ word) => names.some(name => name.includes(word)) || addresses.includes(word) ||
    bare(place.address).startsWith(word);
  const isInATopic = search.includes("/") && topics.some(topic => topic && topic.includes(search));
  return search.split(/\s+/).map(bare).every(isIn) || isInATopic ? 3 : Infinity;
}

/**
 * The best first.
 * @template {Place} Found
 * @param {Found[]} places
 * @param {string} search
 */
export function findPoints(places, search) {
  if (bare(search) === "") {
    return places;
  }
  return places.map(place => ({place, rank: distance(place, search.trim())})).filter(({rank}) => rank < Infinity)
    .sort((one, other) => one.rank - other.rank).map(({place}) => place);
}
