// Back returns to where one was. The browser cannot see to that, for a view fills only when its answers have come.

const TIME_TO_FILL = 3000;

/** @type {Map<string, number>} */
const places = new Map();
let wanted = {place: 0, until: 0};

function goBackToThePlace() {
  if (performance.now() < wanted.until) {
    window.scrollTo(0, wanted.place);
  }
}

/**
 * Call it before the view changes.
 * @param {HashChangeEvent} event
 */
export function keepThePlace({oldURL, newURL}) {
  places.delete(oldURL);
  places.set(oldURL, window.scrollY);
  [...places.keys()].slice(0, -50).forEach(url => places.delete(url));
  const place = history.state ? places.get(newURL) : undefined;
  wanted = {place: place || 0, until: place === undefined ? 0 : performance.now() + TIME_TO_FILL};
  history.replaceState({}, "");
  requestAnimationFrame(goBackToThePlace);
}

history.scrollRestoration = "manual";
// So does a reload.
window.addEventListener("beforeunload", () => history.replaceState({place: window.scrollY}, ""));
if (history.state && history.state.place) {
  wanted = {place: history.state.place, until: performance.now() + TIME_TO_FILL};
}
history.replaceState({}, "");
new ResizeObserver(goBackToThePlace).observe(document.body);
for (const input of ["wheel", "pointerdown", "keydown"]) {
  window.addEventListener(input, () => { wanted.until = 0; }, {passive: true});
}
