// Everything from the gateway enters the page through here, as text.

/**
 * @param {Element} target
 * @param {string} name
 * @param {string} value
 */
export function setAttribute(target, name, value) {
  if (name === "style") {
    // The content security policy forbids the attribute, and allows the property.
    /** @type {HTMLElement} */ (target).style.cssText = value;
  } else {
    target.setAttribute(name, value);
  }
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...Content} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    setAttribute(made, name, value);
  }
  made.append(...children.filter(child => child !== ""));
  return made;
}

/** @param {...Content} contents */
export const soft = (...contents) => element("span", {class: "soft"}, ...contents);

/**
 * @param {string} level
 * @param {...Content} contents
 */
export const flag = (level, ...contents) => element("span", {class: `notice ${level}`}, ...contents);

/** @param {...Content} contents */
export const controls = (...contents) => element("div", {class: "controls"}, ...contents);

/**
 * @param {string} id
 * @param {...Content} contents
 */
export const panel = (id, ...contents) => element("section", {class: "panel", id}, ...contents);

/**
 * @param {string} text
 * @param {HTMLElement} field
 */
export const labelled = (text, field) => element("label", {}, element("span", {}, text), field);

/**
 * @param {string} text
 * @param {() => void} action
 */
export function button(text, action) {
  const made = element("button", {type: "button"}, text);
  made.addEventListener("click", action);
  return made;
}

/**
 * @param {string} value
 * @param {string} text
 * @param {boolean} isChecked
 */
export function checkbox(value, text, isChecked) {
  const box = element("input", {type: "checkbox", value});
  box.checked = isChecked;
  return element("label", {class: "choice", "data-key": value}, box, text);
}

/**
 * @param {string[]} titles Of the table's columns.
 * @param {string} key What the row is about, which keeps it in place while others come and go.
 * @param {Content[]} cells
 */
export function row(titles, key, cells) {
  return element("tr", {"data-key": key}, ...cells.map(
    (cell, index) => element("td", {"data-title": titles[index]}, cell && element("div", {}, cell))));
}

/**
 * @param {string[]} titles
 * @param {HTMLElement[]} rows
 */
export function table(titles, rows) {
  const head = element("thead", {}, element("tr", {}, ...titles.map(title => element("th", {scope: "col"}, title))));
  return element("div", {class: "table"}, element("table", {}, head, element("tbody", {}, ...rows)));
}
