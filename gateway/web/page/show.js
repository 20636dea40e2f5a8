// Brings a part of the page up to date by changing as little as it can, so that a selection, the focus and a screen
// reader's place survive.
import {element, setAttribute} from "./dom.js";

/** @param {Node} node */
const identityOf = node => `${node.nodeName} ${node instanceof HTMLElement ? node.dataset.key || "" : ""}`;

/**
 * @param {Node} present
 * @param {string} text
 */
function rewrite(present, text) {
  const selection = getSelection();
  const {anchorNode, anchorOffset, focusNode, focusOffset} = selection || {anchorOffset: 0, focusOffset: 0};
  const oldLength = (present.nodeValue || "").length;
  present.nodeValue = text;
  /** @type {(node: Node, offset: number) => number} */
  const kept = (node, offset) => {
    const isPastTheEnd = node === present && (offset === oldLength || offset > text.length);
    return isPastTheEnd ? text.length : offset;
  };
  if (selection && anchorNode && focusNode && [anchorNode, focusNode].includes(present)) {
    selection.setBaseAndExtent(anchorNode, kept(anchorNode, anchorOffset), focusNode, kept(focusNode, focusOffset));
  }
}

/**
 * @param {Node} present
 * @param {Node} wanted
 */
function update(present, wanted) {
  if (!(present instanceof Element && wanted instanceof Element)) {
    if (present.nodeValue !== wanted.nodeValue) {
      rewrite(present, wanted.nodeValue || "");
    }
    return;
  }
  present.getAttributeNames().filter(name => !wanted.hasAttribute(name)).forEach(name => present.removeAttribute(name));
  for (const {name, value} of wanted.attributes) {
    if (present.getAttribute(name) !== value) {
      setAttribute(present, name, value);
    }
  }
  if (present instanceof HTMLInputElement && wanted instanceof HTMLInputElement) {
    present.checked = wanted.checked;
  }
  show(present, ...wanted.childNodes);
}

/**
 * @param {Element} parent
 * @param {...Content} contents They may be copied, so they must have no listeners.
 */
export function show(parent, ...contents) {
  /** @type {Map<string, Node[]>} */
  const spare = new Map();
  for (const child of parent.childNodes) {
    const alike = spare.get(identityOf(child)) || [];
    alike.push(child);
    spare.set(identityOf(child), alike);
  }
  const children = contents.filter(each => each !== "").map(each => {
    const wanted = typeof each === "string" ? new Text(each) : each;
    const present = (spare.get(identityOf(wanted)) || []).shift();
    if (present) {
      update(present, wanted);
    }
    return present || wanted;
  });
  [...spare.values()].flat().forEach(child => parent.removeChild(child));
  let next = parent.firstChild;
  for (const child of children) {
    if (next && child === next) {
      next = next.nextSibling;
    } else {
      parent.insertBefore(child, next);
    }
  }
}

/**
 * @param {HTMLSelectElement} select
 * @param {string} value The one that is chosen.
 * @param {string} text For that one, if it is not among the options.
 * @param {...Content} options
 */
export function showOptions(select, value, text, ...options) {
  const wanted = element("select", {}, ...options);
  const isListed = [...wanted.options].some(option => option.value === value);
  const before = select.textContent;
  show(select, ...options, isListed ? "" : element("option", {value, "data-key": value}, text));
  // Not each time, or an open list would jump back under the hand that is choosing.
  if (select.dataset.chosen !== value || select.textContent !== before) {
    select.value = select.dataset.chosen = value;
  }
}
