// The settings are the command line's flags, and the address holds them.

const EXAMPLE = { lowpass: "5", order: "4", rate: "100" };
const OF_METHOD = ["method", "prewarp", "band", "taps"];
export const OF_EXPORT = ["export", "precision", "name"];

/** @type {Map<string, string>} */
export const settings = new Map();
/** @type {Map<string, FlagHelp>} */
export const flags = new Map();
/** @type {string[]} */
export const methods = [];
export const page = { view: "gain", isExample: true };

/** Has "change" for any change, "shape" if the form must be made again, and "view". */
export const events = new EventTarget();
/** @param {string[]} names */
export function announce(...names) {
  for (const name of names) events.dispatchEvent(new Event(name));
}

export function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  page.view = given.get("view") ?? "gain";
  page.isExample = given.size === 0 || given.has("example");
  settings.clear();
  for (const [name, text] of given.size === 0 ? Object.entries(EXAMPLE) : given) {
    if (name !== "view" && name !== "example") settings.set(name, text);
  }
}

let writing = 0;

/** Browsers limit how often the address may change. */
export function writeAddress() {
  clearTimeout(writing);
  writing = setTimeout(() => {
    const all = new URLSearchParams([...settings, ["view", page.view]]);
    history.replaceState(null, "", `#${all}${page.isExample ? "&example" : ""}`);
  }, 100);
}

/**
 * A setting pushes out those that would contradict it.
 * @param {Change} change
 * @returns {boolean} whether it did
 */
export function store(change) {
  const displaced = [
    ...("method" in change ? OF_METHOD : []),
    ...(change.rate || change.dt ? ["rate", "dt", "interpolation"] : []),
  ].filter((name) => !(name in change) && settings.delete(name));
  for (const [name, text] of Object.entries(change)) {
    if (flags.get(name)?.group === "The filter") page.isExample = false;
    if (text === null) settings.delete(name);
    else settings.set(name, text);
  }
  writeAddress();
  return displaced.length > 0;
}

/** For a control that shows its own value already. @param {Change} change */
export function edit(change) {
  if (store(change)) announce("shape");
  announce("change");
}

/** @param {Change} change */
export function apply(change) {
  store(change);
  announce("shape", "change");
}

export const hasStep = () => settings.has("rate") || settings.has("dt");

/** Leaves out what has been added but not yet filled in. */
export function filterSettings() {
  /** @type {(entry: [string, string]) => boolean} */
  const isWanted = ([name, text]) => {
    const shape = flags.get(name)?.shape ?? "";
    const needsText = shape !== "" && !shape.startsWith("[COL,");
    return !OF_EXPORT.includes(name) && (text.trim() !== "" || !needsText);
  };
  return Object.fromEntries([...settings].filter(isWanted));
}
