// Errors and warnings, each beside its cause and with a button for each cure.

import { button, byId, make } from "./dom.js";
import { apply } from "./settings.js";

/** @param {Change} cure */
function describe(cure) {
  const given = Object.entries(cure).filter(([, text]) => text !== null);
  if (given.length === 0) return `Remove ${Object.keys(cure).join(", ")}`;
  return `Use ${given.map(([name, text]) => `${name} ${text}`.trim()).join(", ")}`;
}

/** @param {Notice} notice */
export function render({ level, message, cures }) {
  const buttons = cures.map((cure) => button(describe(cure), () => apply(cure)));
  const text =
    level === "note" ? message : `${level === "error" ? "Error" : "Warning"}: ${message}`;
  return make("div", { className: `notice ${level}` }, make("div", {}, text), ...buttons);
}

/** @type {Record<string, Notice[]>} */
const bySource = { notices: [], "file-notices": [] };

/**
 * @param {"notices" | "file-notices"} home is where those with no one cause go
 * @param {Notice[]} notices
 */
export function showNotices(home, notices) {
  bySource[home] = notices;
  /** @type {Map<Element, Notice[]>} */
  const places = new Map(
    [...document.querySelectorAll("aside [aria-live]")].map((place) => [place, []]),
  );
  const seen = new Set();
  for (const [source, all] of Object.entries(bySource)) {
    for (const notice of all.filter(({ message }) => !seen.has(message) && seen.add(message))) {
      places.get(document.getElementById(`notices-${notice.cause}`) ?? byId(source))?.push(notice);
    }
  }
  for (const [place, here] of places) {
    // Made again for nothing, a button would lose the focus, and a screen reader would repeat it.
    const shown = JSON.stringify(here);
    if (place.getAttribute("data-shown") === shown) continue;
    place.setAttribute("data-shown", shown);
    place.replaceChildren(...here.map(render));
    const input = document.getElementById(place.id.replace("notices-", "field-"));
    if (input !== place)
      input?.setAttribute("aria-invalid", String(here.some(({ level }) => level === "error")));
  }
}
