// The views of the filter itself.

import { ask, failure, oneAtATime } from "./calls.js";
import { button, byId, make, rounded } from "./dom.js";
import { source } from "./file.js";
import { showStep } from "./form.js";
import { render, showNotices } from "./notices.js";
import { Plot } from "./plot.js";
import { apply, filterSettings, hasStep, settings } from "./settings.js";
import { offer } from "./take_away.js";

const plots = new Map(
  ["gain", "phase", "errors", "step", "impulse", "z", "s"].map((id) => [id, new Plot(id)]),
);

/** @type {(score: Score, canChoose: boolean) => HTMLElement} */
function rowOf({ method, colour, error, hz, isUnstable, isChosen, refusal, settings }, canChoose) {
  if (refusal) {
    return make(
      "tr",
      { className: "quiet" },
      make("td", {}, method),
      make("td", { colSpan: 3 }, refusal),
    );
  }
  const swatch = make("span", { className: "swatch" });
  swatch.style.background = `var(--c${colour})`;
  const use = button("Use", () => apply({ method: null, ...settings }), `Use ${method}`);
  return make(
    "tr",
    {},
    make("td", {}, swatch, method + (isUnstable ? " (unstable)" : "")),
    make("td", {}, error?.toExponential(1) ?? "unbounded"),
    make("td", {}, rounded(hz, 4)),
    make("td", {}, isChosen ? "in use" : canChoose ? use : ""),
  );
}

/** @type {(design: Design, isTimed: boolean) => void} */
function show(design, isTimed) {
  for (const [id, plot] of plots) plot.show(design.panels[id]);
  const band = design.panels.errors?.band;
  byId("ranking-caption").textContent = band
    ? `Largest |H_discrete - H| from ${rounded(band[0], 4)} to ${rounded(band[1], 4)} Hz`
    : "A recurrence that was given has no methods to rank.";
  byId("ranking").replaceChildren(...design.ranking.map((score) => rowOf(score, !isTimed)));
  byId("recurrence").textContent = design.recurrence;
  byId("rounding-notices").replaceChildren(...design.roundingNotices.map(render));
  const step = `${rounded(design.step, 6)} s`;
  byId("status").textContent = isTimed
    ? `Solved over the file's own times. At its usual step of ${step}, that is ${design.method}.`
    : `Method: ${design.method}. Step: ${step}, or ${rounded(1 / design.step, 6)} Hz.`;
}

export const updateDesign = oneAtATime(async () => {
  const query = source.withStep(filterSettings());
  const isTimed = !hasStep() && "dt" in query && !source.times.isFixed;
  if (isTimed) query.method ??= settings.get("interpolation") === "hold" ? "zoh" : "foh";
  /** @type {Answer<Design>} */
  const answer = await ask("design", query).catch(failure);
  // With timestamps, the file's run gives the warnings that apply.
  showNotices(
    "notices",
    answer.notices.filter(({ level }) => level === "error" || !isTimed),
  );
  for (const view of document.querySelectorAll(".design"))
    view.classList.toggle("stale", !answer.panels);
  showStep(answer.step, source.times.step !== null);
  offer("design", answer.panels ? answer : null);
  if (answer.panels) show(answer, isTimed);
  else byId("status").textContent = "The filter has an error, which is shown beside its settings.";
});
