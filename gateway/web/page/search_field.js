import {amend} from "./address.js";
import {element} from "./dom.js";

/**
 * A field whose text is `search` in the address.
 * @param {string} hint
 */
export function searchField(hint) {
  const root = element("input", {type: "search", placeholder: hint, maxlength: "64"});
  root.addEventListener("input", () => amend({search: root.value}));
  return {
    root,
    /** @param {URLSearchParams} choices */
    follow(choices) {
      const search = choices.get("search") || "";
      if (root.value !== search) {
        root.value = search;
      }
      return search;
    },
  };
}
