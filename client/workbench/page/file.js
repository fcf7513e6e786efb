// Which file is being filtered, and what that means for the step.

import { ask, noticeOf } from "./calls.js";
import { byId, control, rounded } from "./dom.js";
import { showNotices } from "./notices.js";
import { announce, filterSettings, hasStep, page, settings, store } from "./settings.js";

export const source = {
  /** @type {DataFile | null} */
  file: null,
  /** @type {Times} */
  times: { isRead: false, step: null },
  /** The rate that a file with no times was given unasked. @type {string | undefined} */
  assumedRate: undefined,

  /** Adds the file's usual step, if they have none. @param {Settings} query */
  withStep(query) {
    return hasStep() || !this.times.step ? query : { ...query, dt: rounded(this.times.step, 9) };
  },
};

export async function readTimes() {
  if (source.file)
    source.times = await ask("times", { ...filterSettings(), _file: source.file.id });
}

/** Makes the sampling, and the filter if it is still the example, suit a new file. */
function adapt() {
  const { step } = source.times;
  const { isExample } = page;
  if (step !== null) {
    /** @type {Change} */
    const filter = isExample ? { lowpass: rounded(0.05 / step, 2) } : {};
    store({ rate: null, dt: null, method: null, ...filter });
  } else if (!hasStep()) {
    store({ rate: "100", ...(isExample ? { lowpass: "5" } : {}) });
  }
  page.isExample = isExample;
  source.assumedRate = step === null ? settings.get("rate") : undefined;
}

/** The caller announces the change. @type {(file: DataFile, isNew: boolean) => Promise<void>} */
export async function useFile(file, isNew) {
  source.file = file;
  byId("file-name").textContent = file.name;
  sessionStorage.setItem("file", JSON.stringify(file));
  announce("file");
  await readTimes();
  if (!isNew) return;
  adapt();
  page.view = "data";
  announce("shape", "view");
}

/** @param {number} mostBytes */
export function acceptFiles(mostBytes) {
  /** @param {File | undefined} file */
  const upload = async (file) => {
    if (!file) return;
    try {
      if (file.size > mostBytes) {
        throw new Error(
          `a dropped file may have ${mostBytes >> 20} MiB; name it as leadlag ui FILE`,
        );
      }
      await useFile(await ask("upload", { _name: file.name }, file), true);
      announce("change");
    } catch (error) {
      showNotices("file-notices", [noticeOf(error)]);
    }
  };
  const chooser = control("file");
  byId("choose").onclick = () => chooser.click();
  chooser.onchange = async () => {
    await upload(chooser.files?.[0]);
    chooser.value = "";
  };
  for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    document.addEventListener(name, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", name === "dragover");
      if (name === "drop") upload(event.dataTransfer.files[0]);
    });
  }
}
