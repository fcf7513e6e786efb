// The command, the Python call, the exports and the filtered file.

import { ask, failure, noticeOf, oneAtATime, send } from "./calls.js";
import { byId, control, save } from "./dom.js";
import { source } from "./file.js";
import { render, showNotices } from "./notices.js";
import { filterSettings, OF_EXPORT, page, settings, store } from "./settings.js";

/** @type {Record<string, string>} */
const ENDINGS = { c: "h", cmsis: "h", python: "py", matlab: "m" };
/** @type {{design: Calls | null, run: Calls | null}} */
const offered = { design: null, run: null };

/** @type {(kind: "design" | "run", calls: Calls | null) => void} */
export function offer(kind, calls) {
  offered[kind] = calls;
  const shown = source.file ? offered.run : offered.design;
  byId("command").textContent = shown?.command ?? "";
  byId("python").textContent = shown ? `import leadlag\n\n${shown.python}` : "";
  byId("take-file").hidden = !source.file;
  control("download").disabled = !offered.run;
}

export const updateExport = oneAtATime(async () => {
  if (page.view !== "take") return;
  const own = {
    export: "c",
    ...Object.fromEntries([...settings].filter(([name]) => OF_EXPORT.includes(name))),
  };
  for (const name of OF_EXPORT)
    control(name).value = settings.get(name) ?? (name === "export" ? "c" : "");
  /** @type {Answer<{code: string}>} */
  const answer = await ask("export", { ...source.withStep(filterSettings()), ...own }).catch(
    failure,
  );
  byId("export-notices").replaceChildren(...answer.notices.map(render));
  byId("code").textContent = answer.code ?? "";
  control("save-code").disabled = !answer.code;
});

for (const name of OF_EXPORT) {
  control(name).oninput = () => {
    store({ [name]: control(name).value || null });
    updateExport();
  };
}

byId("save-code").onclick = () => {
  const name = `${settings.get("name") ?? "leadlag_filter"}.${ENDINGS[control("export").value]}`;
  save(new Blob([byId("code").textContent ?? ""]), name);
};

byId("download").onclick = async () => {
  if (!source.file) return;
  const { id, name } = source.file;
  try {
    const response = await send("download", { ...filterSettings(), _file: id });
    const plain = name.replace(/^.*\//, "").replace(/\.gz$/i, "");
    save(await response.blob(), plain.replace(/(\.\w+)?$/, "-filtered$1"));
  } catch (error) {
    showNotices("file-notices", [noticeOf(error)]);
  }
};

for (const copier of document.querySelectorAll("[data-copy]")) {
  copier.addEventListener("click", async () => {
    await navigator.clipboard.writeText(
      byId(copier.getAttribute("data-copy") ?? "").textContent ?? "",
    );
    copier.textContent = "Copied";
    setTimeout(() => copier.replaceChildren("Copy"), 1500);
  });
}
