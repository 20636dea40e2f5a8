// What a mouse, a finger and the keys do on the charts. A finger moves the cursor sideways, and leaves up and down to
// the page. Places are shares of the charts' width.

const SHORTEST_DRAG = 8;

/**
 * @typedef {object} Actions
 * @property {(place: number) => void} hover
 * @property {() => void} leave
 * @property {(place: number) => void} pin
 * @property {(range: number[] | null) => void} select While the mouse drags.
 * @property {(range: number[]) => void} zoom
 * @property {(key: string) => boolean} press Whether it has a use for the key.
 */

/**
 * @param {HTMLElement} charts
 * @param {Actions} actions
 */
export function followGestures(charts, actions) {
  /** @type {{x: number, box: DOMRect} | null} */
  let start = null;
  /** @param {PointerEvent} event */
  const boxUnder = ({target}) => target instanceof Element && target.matches(".area") ? target.getBoundingClientRect() : null;
  /** @type {(x: number, box: DOMRect) => number} */
  const placeIn = (x, box) => Math.min(Math.max((x - box.left) / box.width, 0), 1);
  /** @param {PointerEvent} event */
  const dragged = ({clientX, pointerType}) => start && pointerType === "mouse" && Math.abs(clientX - start.x) >= SHORTEST_DRAG
    ? [placeIn(Math.min(start.x, clientX), start.box), placeIn(Math.max(start.x, clientX), start.box)] : null;

  charts.addEventListener("pointerdown", event => {
    const box = event.button === 0 && event.isPrimary ? boxUnder(event) : null;
    start = box && {x: event.clientX, box};
    if (start) {
      charts.setPointerCapture(event.pointerId);
    }
  });
  charts.addEventListener("pointermove", event => {
    const box = start ? start.box : boxUnder(event);
    if (box && event.pointerType === "mouse") {
      actions.select(dragged(event));
      actions.hover(placeIn(event.clientX, box));
    } else if (start && Math.abs(event.clientX - start.x) >= 2 * SHORTEST_DRAG) {
      actions.pin(placeIn(event.clientX, start.box));
    }
  });
  charts.addEventListener("pointerup", event => {
    const range = dragged(event);
    if (range) {
      actions.zoom(range);
    } else if (start) {
      actions.pin(placeIn(event.clientX, start.box));
    }
  });
  for (const end of ["pointerup", "pointercancel"]) {
    charts.addEventListener(end, () => {
      start = null;
      actions.select(null);
    });
  }
  charts.addEventListener("pointerleave", actions.leave);
  charts.addEventListener("keydown", event => {
    if (!event.altKey && !event.metaKey && actions.press(event.key)) {
      event.preventDefault();
    }
  });
}
