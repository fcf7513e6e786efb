// Starts the page, and keeps its views in step with the settings.

import { ask, noticeOf, oneAtATime } from "./calls.js";
import { updateData } from "./data.js";
import { updateDesign } from "./design.js";
import { acceptFiles, readTimes, source, useFile } from "./file.js";
import { renderForm } from "./form.js";
import { showNotices } from "./notices.js";
import { announce, events, flags, methods, readAddress } from "./settings.js";
import { showView } from "./tabs.js";
import { updateExport } from "./take_away.js";

// A setting such as --time can change the file's step.
const updateTimes = oneAtATime(async () => {
  const { step } = source.times;
  await readTimes().catch(() => null);
  if (source.times.step !== step) await Promise.all([updateDesign(), updateExport()]);
});

events.addEventListener("shape", renderForm);
events.addEventListener("view", showView);
events.addEventListener("view", updateExport);
for (const update of [updateDesign, updateData, updateExport, updateTimes]) {
  events.addEventListener("change", update);
}
addEventListener("hashchange", () => {
  readAddress();
  announce("shape", "view", "change");
});

await oneAtATime(async () => {
  const isFirstVisit = location.hash.length <= 1;
  readAddress();
  showView();
  try {
    /** @type {Start} */
    const start = await ask("start");
    for (const flag of start.flags) flags.set(flag.name, flag);
    methods.push(...start.methods);
    acceptFiles(start.mostBytes);
    renderForm();
    /** @type {DataFile | null} */
    const earlier = JSON.parse(sessionStorage.getItem("file") ?? "null");
    const file = isFirstVisit || !earlier || earlier.id === "named" ? start.file : earlier;
    if (file) await useFile(file, isFirstVisit);
  } catch (error) {
    showNotices("file-notices", [noticeOf(error)]);
  }
  announce("change");
})();
