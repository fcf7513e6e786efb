// The view of a file: raw against filtered, and their spectra.

import { ask, failure, oneAtATime } from "./calls.js";
import { button, byId, control, make, rounded } from "./dom.js";
import { source } from "./file.js";
import { render, showNotices } from "./notices.js";
import { chosenKinds, swapping } from "./parts.js";
import { Plot } from "./plot.js";
import { apply, events, filterSettings, hasStep, page, settings } from "./settings.js";
import { offer } from "./take_away.js";
import { Zoom } from "./zoom.js";

const signal = new Plot("signal");
const spectra = new Plot("spectra");
/** The last that worked, and what asked for it. @type {{run: Run, query: Settings} | null} */
let last = null;

const fetchPart = oneAtATime(async () => {
  if (!last || !zoom.part) return;
  const [_low, _high] = zoom.part.map(String);
  const part = await ask("part", { ...last.query, _low, _high }).catch(() => null);
  if (part && zoom.part) showSignal(/** @type {Panel} */ (part));
});

/** At once, with the points that there are; finer ones follow. @param {Panel | null} panel */
function showSignal(panel) {
  if (!zoom.part || !panel) signal.show(last?.run.signal ?? null);
  else signal.show({ ...panel, x: { ...panel.x, low: zoom.part[0], high: zoom.part[1] } });
}

const zoom = new Zoom(signal, () => {
  showSignal(signal.panel);
  fetchPart();
});

/** There is one notch, so it moves, unless this is one of its harmonics. @param {number} hz */
function notchAt(hz) {
  const multiple = hz / Number(settings.get("notch"));
  const harmonic = Math.round(multiple);
  if (harmonic > 1 && Math.abs(multiple / harmonic - 1) < 0.005) {
    apply({ harmonics: String(Math.max(harmonic, Number(settings.get("harmonics") ?? 1))) });
    return;
  }
  // A notch is exact only at a fixed step, so even times give way to theirs.
  const even = hasStep() || source.times.isFixed ? null : last?.run.evenStep;
  /** @type {Change} */
  const step = even ? { rate: rounded(1 / even, 9) } : {};
  apply({ ...swapping(page.isExample ? chosenKinds() : [], { notch: rounded(hz, 4) }), ...step });
}

/** @param {Panel} panel */
const peaksOf = (panel) => panel.annotations.filter(({ y }) => y !== null);

spectra.canvas.addEventListener("click", ({ offsetX, offsetY }) => {
  const { chart, panel } = spectra;
  if (!chart || !panel || offsetY < chart.chartArea.top || offsetX < chart.chartArea.left) return;
  /** @type {(hz: number | null, pixels: number) => boolean} */
  const isNear = (hz, pixels) =>
    Math.abs(chart.scales.x.getPixelForValue(hz ?? 0) - offsetX) <= pixels;
  const { x, y } = panel.curves[0];
  const near = x.map((_, i) => i).filter((i) => isNear(x[i], 10));
  const highest = near.sort((one, other) => (y[other] ?? 0) - (y[one] ?? 0))[0];
  const hz = peaksOf(panel).find((peak) => isNear(peak.x, 20))?.x ?? x[highest];
  if (hz) notchAt(hz);
});

/** @param {Run} run */
function showRun(run) {
  const whole = /** @type {[number, number]} */ ([run.signal.x.low, run.signal.x.high]);
  if (String(whole) !== String(zoom.whole)) zoom.part = null;
  zoom.whole = whole;
  if (zoom.part) fetchPart();
  else showSignal(null);
  spectra.show(run.spectra);
  const peaks = peaksOf(run.spectra).map(({ text, x }) => ({ text: `Notch ${text}`, x }));
  const hint = "Click a peak in the spectrum to put a notch there.";
  if (byId("peaks").textContent === peaks.map(({ text }) => text).join("") + hint) return;
  byId("peaks").replaceChildren(
    ...peaks.map(({ text, x }) => button(text, () => notchAt(x))),
    make("span", { className: "quiet" }, hint),
  );
}

/** @returns {Notice[]} */
function doubtsOfRate() {
  const rate = settings.get("rate");
  if (!source.times.isRead || rate === undefined || rate !== source.assumedRate) return [];
  const message = `the file has no times, so it is taken to have ${rate} samples a second; give its real rate here`;
  return [{ level: "warning", message, cause: "rate", cures: [] }];
}

/** @type {() => Promise<void>} */
export const updateData = oneAtATime(async () => {
  if (!source.file) return;
  const chooser = control("trace");
  const query = { ...filterSettings(), _file: source.file.id, _trace: chooser.value };
  /** @type {RunAnswer} */
  const answer = await ask("filter", query).catch((error) => ({
    ...failure(error),
    findings: [],
    traces: [],
  }));
  const notes = answer.notices.filter(({ level }) => level === "note");
  showNotices("file-notices", [
    ...doubtsOfRate(),
    ...answer.notices.filter((one) => !notes.includes(one)),
  ]);
  byId("notes").replaceChildren(...notes.map(render));
  byId("findings").replaceChildren(
    ...answer.findings.map((cells) => make("tr", {}, ...cells.map((cell) => make("td", {}, cell)))),
  );
  byId("understood").hidden = answer.findings.length === 0;
  last = answer.signal ? { run: answer, query } : last;
  byId("invitation").hidden = last !== null;
  byId("run").hidden = last === null;
  byId("run").classList.toggle("stale", !answer.signal);
  offer("run", answer.signal ? answer : null);
  if (!answer.signal) {
    const hasError = answer.notices.some(({ level }) => level === "error");
    byId("invitation").textContent = hasError
      ? "The file could not be filtered. The cause is shown with the settings."
      : "The file has no samples.";
    // Other settings may leave fewer series.
    if (!hasError && Number(chooser.value) > 0) {
      chooser.replaceChildren();
      updateData();
    }
    return;
  }
  const titles = answer.traces.map((title, i) =>
    make("option", { value: String(i) }, title || `series ${i + 1}`),
  );
  const chosen = chooser.value || "0";
  chooser.replaceChildren(...titles);
  chooser.value = chosen;
  chooser.hidden = titles.length < 2;
  showRun(answer);
});

control("trace").onchange = updateData;
byId("zoom-in").onclick = () => zoom.by(0.5);
byId("zoom-out").onclick = () => zoom.by(2);
byId("zoom-all").onclick = () => zoom.by(Infinity);
events.addEventListener("file", () => {
  last = null;
  zoom.part = null;
  control("trace").replaceChildren();
});
