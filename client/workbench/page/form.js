// The controls, made from the settings.

import { button, byId, make } from "./dom.js";
import { chosenKinds, KINDS, swapping } from "./parts.js";
import { apply, edit, flags, hasStep, methods, OF_EXPORT, settings } from "./settings.js";
import { slidersFor } from "./sliders.js";

/** @type {Record<string, {label: string, usual?: string, mostWhole?: number, choices?: string[]}>} */
const FIELDS = {
  order: { label: "Order", usual: "2", mostWhole: 12 },
  family: {
    label: "Family",
    usual: "butterworth",
    choices: ["bessel", "chebyshev1", "chebyshev2", "elliptic"],
  },
  q: { label: "Sharpness (Q)", usual: "30" },
  harmonics: { label: "Harmonics", usual: "1", mostWhole: 8 },
  rate: { label: "Rate (Hz)" },
  dt: { label: "or step (s)" },
  method: { label: "Method", usual: "default", choices: methods },
};

/** Of the last design that worked. */
export const known = { step: 0.01 };

/** @type {(value: string, text: string) => HTMLOptionElement} */
const option = (value, text) => make("option", { value }, text);

/** @type {(name: string, label: string, ...more: HTMLElement[]) => HTMLElement} */
function field(name, label, ...more) {
  const title = flags.get(name)?.help ?? "";
  return make(
    "div",
    { className: "field" },
    make("label", { htmlFor: `field-${name}`, title }, label),
    ...more,
    make("div", { id: `notices-${name}`, ariaLive: "polite" }),
  );
}

/** @type {(name: string, placeholder: string, blank: string | null) => HTMLInputElement} */
function textInput(name, placeholder, blank) {
  const value = settings.get(name) ?? "";
  const input = make("input", { id: `field-${name}`, value, placeholder, spellcheck: false });
  for (const event of ["input", "slide"]) {
    input.addEventListener(event, () => edit({ [name]: input.value || blank }));
  }
  return input;
}

/** @param {string} name */
function choiceField(name) {
  const { label, usual = "", choices = [] } = FIELDS[name];
  const value = settings.get(name) ?? "";
  const all = [...new Set(["", ...choices, value])];
  const select = make(
    "select",
    { id: `field-${name}` },
    ...all.map((one) => option(one, one || usual)),
  );
  select.value = value;
  select.onchange = () => edit({ [name]: select.value || null });
  return field(name, label, select);
}

/** @type {(name: string, label: string) => HTMLElement} */
function numberField(name, label) {
  const input = textInput(name, FIELDS[name]?.usual ?? "", KINDS.has(name) ? "" : null);
  const sliders = make("div");
  const remake = () => {
    const ceiling = label.endsWith("(Hz)") ? 0.49 / known.step : Infinity;
    sliders.replaceChildren(...slidersFor(input, { ...FIELDS[name], label, ceiling }));
  };
  input.addEventListener("input", remake);
  sliders.addEventListener("newstep", remake);
  sliders.className = "sliders";
  remake();
  return field(name, label, input, sliders);
}

/** @param {string} flag */
const starting = (flag) => ({ [flag]: KINDS.get(flag)?.start(0.05 / known.step) ?? "" });

/** @param {string} [own] */
const freeKinds = (own) =>
  [...KINDS]
    .filter(([flag]) => flag === own || !settings.has(flag))
    .map(([flag, { name }]) => option(flag, name));

/** @type {(flag: string, index: number, shown: Set<string>) => HTMLElement} */
function part(flag, index, shown) {
  const { name = "", label = "", options = [] } = KINDS.get(flag) ?? {};
  const kind = make(
    "select",
    { id: `kind-${index}`, ariaLabel: "Kind of filter" },
    ...freeKinds(flag),
  );
  kind.value = flag;
  kind.onchange = () => {
    apply(swapping([flag], starting(kind.value)));
    byId(`kind-${chosenKinds().length - 1}`).focus();
  };
  const remove = () => {
    apply(swapping([flag]));
    byId("new-part").focus();
  };
  // An option goes to every part that takes it, so it is shown once.
  const own = options.filter((one) => !shown.has(one) && shown.add(one));
  return make(
    "div",
    { className: "part" },
    make("div", { className: "row" }, kind, button("×", remove, `Remove ${name}`)),
    numberField(flag, label),
    ...own.map((one) =>
      FIELDS[one].choices ? choiceField(one) : numberField(one, FIELDS[one].label),
    ),
  );
}

/** @param {string} name */
function other(name) {
  const shape = flags.get(name)?.shape;
  const remove = () => {
    apply({ [name]: null });
    byId("new-other").focus();
  };
  const value =
    shape === "" ? make("output", { id: `field-${name}` }, "on") : textInput(name, shape ?? "", "");
  const help = make("div", { className: "quiet" }, flags.get(name)?.help ?? "");
  const row = field(name, `--${name}`, value, button("×", remove, `Remove ${name}`), help);
  row.classList.add("removable");
  return row;
}

/**
 * With a button, since the arrow keys change a list's value on their way through it.
 * @type {(id: string, label: string, items: HTMLElement[], add: (flag: string) => Change) => HTMLElement[]}
 */
function adder(id, label, items, add) {
  const select = make("select", { id, ariaLabel: label }, ...items);
  const onclick = () => {
    const flag = select.value;
    apply(add(flag));
    byId(`field-${flag}`).focus();
  };
  return items.length === 0 ? [] : [select, button(label, onclick)];
}

/** @param {Set<string>} shown */
function otherFlags(shown) {
  const free = [...flags.values()].filter(
    ({ name }) => !shown.has(name) && !settings.has(name) && !KINDS.has(name) && !(name in FIELDS),
  );
  return [...new Set(free.map(({ group }) => group))]
    .sort()
    .map((label) =>
      make(
        "optgroup",
        { label },
        ...free.filter(({ group }) => group === label).map(({ name }) => option(name, `--${name}`)),
      ),
    );
}

export function renderForm() {
  const focused = document.activeElement?.id;
  const shown = new Set(["rate", "dt", "method", ...OF_EXPORT, ...chosenKinds()]);
  byId("parts").replaceChildren(...chosenKinds().map((flag, index) => part(flag, index, shown)));
  byId("add-part").replaceChildren(...adder("new-part", "Add in series", freeKinds(), starting));
  byId("sampling").replaceChildren(
    ...["rate", "dt"].map((name) => field(name, FIELDS[name].label, textInput(name, "", null))),
    choiceField("method"),
  );
  byId("others").replaceChildren(
    ...[...settings.keys()].filter((name) => !shown.has(name)).map(other),
  );
  byId("add-other").replaceChildren(
    ...adder("new-other", "Add", otherFlags(shown), (flag) => ({ [flag]: "" })),
  );
  const again = focused ? document.getElementById(focused) : null;
  again?.focus();
  if (again instanceof HTMLInputElement && again.type === "text")
    again.selectionStart = again.value.length;
}

/** @type {(step: number | undefined, isFromFile: boolean) => void} */
export function showStep(step, isFromFile) {
  byId("field-rate").setAttribute("placeholder", isFromFile && !hasStep() ? "from the file" : "");
  if (step === undefined || step === known.step) return;
  known.step = step;
  for (const sliders of document.querySelectorAll(".sliders"))
    sliders.dispatchEvent(new Event("newstep"));
}
