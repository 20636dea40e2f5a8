import {dateAndTime, get, Refusal, sentence} from "./dom.js";
import {eventsView} from "./events.js";
import {healthView} from "./health.js";
import {instrumentView} from "./instrument.js";
import {overviewView} from "./overview.js";

/** @param {string} id */
const byId = id => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {View} */
let view;
let lastHeard = "";
let updating = Promise.resolve();

function route() {
  const [, section = "", name = ""] = location.hash.split("/").map(decodeURIComponent);
  if (view && view.close) {
    view.close();
  }
  /** @type {Record<string, () => View>} */
  const views = {events: eventsView, health: healthView, device: () => instrumentView(name)};
  view = (Object.keys(views).includes(section) ? views[section] : overviewView)();
  byId("view").replaceChildren(...view.root);
  for (const link of document.querySelectorAll("nav a")) {
    link.removeAttribute("aria-current");
    if (link.getAttribute("href") === `#/${section}`) {
      link.setAttribute("aria-current", "page");
    }
  }
}

/**
 * @param {string} id
 * @param {string} trouble Empty if there is none.
 */
function setBanner(id, trouble) {
  const text = trouble && `▲ ${trouble}`;
  if (byId(id).textContent !== text) {
    byId(id).textContent = text;
  }
}

/** @param {string} trouble Why the values are not current; empty if they are. */
function announce(trouble) {
  document.body.classList.toggle("lost", trouble !== "");
  setBanner("lost", trouble);
}

async function update() {
  try {
    /** @type {Overview} */
    const overview = await get("overview", {}, 3000);
    setBanner("journal", sentence(overview.journal_fault));
    await view.update(overview);
    document.title = `${overview.name} · furnace-gateway`;
    byId("plant").textContent = overview.name;
    byId("clock").textContent = lastHeard = dateAndTime(overview.ts);
    announce(overview.stuck_line && `The line ${overview.stuck_line} is stuck. Its values are not current.`);
  } catch (error) {
    const since = lastHeard && ` What is shown is from ${lastHeard}.`;
    announce(error instanceof Refusal ? `Cannot be shown: ${error.message}.` : `The gateway cannot be reached.${since}`);
  }
}

/** One update at a time, so that an older answer never replaces a newer one. */
function queueUpdate() {
  updating = updating.then(update);
  return updating;
}

async function keepUpdating() {
  await queueUpdate();
  setTimeout(keepUpdating, 1000);
}

window.addEventListener("hashchange", () => {
  route();
  byId("view").focus({preventScroll: true});
  window.scrollTo(0, 0);
  queueUpdate();
});
route();
keepUpdating();
