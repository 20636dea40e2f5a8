// Chooses the view, keeps it updating, and says so when that fails.
import {currentAddress} from "./address.js";
import {get, Refusal, Silence, urlOf} from "./api.js";
import {element, flag} from "./dom.js";
import {eventsView} from "./events.js";
import {closeFeeds, faultOfFeeds, refreshFeeds} from "./feed.js";
import {furnaceView} from "./furnace.js";
import {healthView} from "./health.js";
import {instrumentView} from "./instrument.js";
import {loadView} from "./load.js";
import {loadsView} from "./loads.js";
import {overviewView} from "./overview.js";
import {keepThePlace} from "./scroll.js";
import {show} from "./show.js";
import {dateAndTime, offsetText} from "./time.js";
import {counted, joined, sentence} from "./words.js";

/** @type {Map<string, (...names: string[]) => View>} */
const VIEWS = new Map([["furnace", furnaceView], ["device", instrumentView], ["loads", loadsView], ["load", loadView],
  ["events", eventsView], ["health", healthView]]);

/** @param {string} id */
const byId = id => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {View | null} */
let view = null;
let viewPath = "";
/** @type {Overview | null} */
let overview = null;
let lastHeard = "";
/** Why the values are not current. */
let loss = "";
/** A fault of the page's own, which stays until another view is opened. */
let scriptFault = "";
let updating = Promise.resolve();

function showStatus() {
  const trouble = loss || scriptFault;
  const [ofWriting, ofReading] = [overview ? overview.journal_fault : "", loss ? "" : faultOfFeeds()];
  const [whatFails, cause] = ofReading.split(/: (.*)/);
  const journalFault = joined(" ", sentence(ofWriting), sentence(cause && ofWriting.includes(cause) ? whatFails : ofReading));
  document.body.classList.toggle("lost", trouble !== "");
  show(byId("lost"), trouble && `▲ ${trouble}`);
  show(byId("journal"), journalFault && `▲ ${journalFault}`);
  byId("view").style.setProperty("--banners", `${byId("banners").offsetHeight}px`);
  const [alarms, warnings] = ["alarm", "warning"].map(level => overview ? overview.alarms.filter(each => each.level === level).length : 0);
  const count = joined(", ", alarms > 0 && counted(alarms, "alarm"), warnings > 0 && counted(warnings, "warning"));
  show(byId("count"), count && flag(alarms > 0 ? "alarm" : "warning", count));
  document.title = joined(" · ", trouble ? "▲ Not current" : count && `${alarms > 0 ? "▲" : "◆"} ${count}`,
    overview && overview.name, "furnace-gateway");
}

/** @param {unknown} error */
function noteScriptFault(error) {
  scriptFault = `The page has met a fault of its own, and may not be current: ${error}`;
  showStatus();
}

function openView() {
  const {path: [section, ...names], path} = currentAddress();
  if (JSON.stringify(path) === viewPath) {
    return;
  }
  closeFeeds();
  if (view && view.close) {
    view.close();
  }
  [viewPath, scriptFault] = [JSON.stringify(path), ""];
  view = (VIEWS.get(section) || overviewView)(...names);
  byId("view").replaceChildren(element("div", {class: "stack"}, ...view.root));
  window.scrollTo(0, 0);
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute("aria-current", link.getAttribute("href") === `#/${section}` ? "page" : "false");
  }
}

function showView() {
  if (view && overview) {
    view.show(overview, currentAddress().choices);
  }
}

async function update() {
  try {
    const fresh = /** @type {Overview} */ (await get(urlOf("overview")));
    overview = fresh;
    if (view && view.fetch) {
      await view.fetch(fresh);
    }
    lastHeard = `${dateAndTime(fresh.ts)} ${offsetText(fresh.ts)}`;
    loss = fresh.stuck_line && `The line ${fresh.stuck_line} is stuck. Its values are not current.`;
    show(byId("plant"), fresh.name);
    show(byId("clock"), lastHeard);
  } catch (error) {
    const since = lastHeard && ` What is shown is from ${lastHeard}.`;
    if (error instanceof Silence) {
      loss = `The gateway cannot be reached.${since}`;
    } else if (error instanceof Refusal) {
      loss = `The gateway refuses: ${error.message}.${since}`;
    } else {
      noteScriptFault(error);
    }
  }
  showStatus();
  showView();
  refreshFeeds();
  // The style sheet shows this banner by itself, unless it is put off like this.
  byId("frozen").getAnimations().forEach(animation => { animation.currentTime = 0; });
}

/** One update at a time, so that an older answer never replaces a newer one. */
function queueUpdate() {
  updating = updating.then(update).catch(noteScriptFault);
  return updating;
}

async function keepUpdating() {
  await queueUpdate();
  setTimeout(keepUpdating, 1000);
}

window.addEventListener("error", event => event.error && noteScriptFault(event.error));
window.addEventListener("unhandledrejection", event => noteScriptFault(event.reason));
// A hidden tab's timers are slowed down.
document.addEventListener("visibilitychange", queueUpdate);
window.addEventListener("hashchange", event => {
  keepThePlace(event);
  const before = view;
  openView();
  showView();
  if (view !== before) {
    byId("view").focus({preventScroll: true});
    queueUpdate();
  }
});
keepUpdating();
openView();
