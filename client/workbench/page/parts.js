// The kinds of filter that the form offers, which may stand in series.

import { rounded } from "./dom.js";
import { settings } from "./settings.js";

const CLASSIC = ["order", "family"];
/** @param {number} hz */
const seconds = (hz) => rounded(1 / (2 * Math.PI * hz), 2);
/** @param {number} hz */
const band = (hz) => `${rounded(hz, 2)},${rounded(2 * hz, 2)}`;

/**
 * By its flag: its name, its field's label, its options, and a text to start with for a corner.
 * @type {Map<string, {name: string, label: string, options: string[], start: (hz: number) => string}>}
 */
export const KINDS = new Map(
  /** @type {[string, string, string, string[], (hz: number) => string][]} */ ([
    ["tf", "Any H(s)", "H(s)", [], (hz) => `(${seconds(4 * hz)}s+1)/(${seconds(hz)}s+1)^2`],
    ["lowpass", "Low-pass", "Edge (Hz)", CLASSIC, (hz) => rounded(hz, 2)],
    ["highpass", "High-pass", "Edge (Hz)", CLASSIC, (hz) => rounded(hz / 10, 2)],
    ["bandpass", "Band-pass", "Edges (Hz)", CLASSIC, band],
    ["bandstop", "Band-stop", "Edges (Hz)", CLASSIC, band],
    ["notch", "Notch", "Centre (Hz)", ["q", "harmonics"], (hz) => rounded(2 * hz, 2)],
    ["lag", "Lag", "Time (s)", [], seconds],
    ["lead-lag", "Lead-lag", "Lead, lag (s)", [], (hz) => `${seconds(hz / 4)},${seconds(hz)}`],
    [
      "pid",
      "PID",
      "Kp, Ki, Kd, Tf",
      [],
      (hz) => `2,${rounded(hz, 2)},${seconds(hz)},${seconds(hz)}`,
    ],
    ["delay", "Dead time", "Time (s)", [], (hz) => rounded(0.25 / hz, 6)],
  ]).map(([flag, name, label, options, start]) => [flag, { name, label, options, start }]),
);

export const chosenKinds = () => [...settings.keys()].filter((flag) => KINDS.has(flag));

/**
 * Takes out some parts, with the options that no other needs, and puts in one.
 * @type {(removed: string[], added?: Settings) => Change}
 */
export function swapping(removed, added = {}) {
  const kept = [...chosenKinds().filter((flag) => !removed.includes(flag)), ...Object.keys(added)];
  /** @param {string[]} kinds */
  const optionsOf = (kinds) => kinds.flatMap((flag) => KINDS.get(flag)?.options ?? []);
  const unused = optionsOf(removed).filter((option) => !optionsOf(kept).includes(option));
  return { ...Object.fromEntries([...removed, ...unused].map((flag) => [flag, null])), ...added };
}
