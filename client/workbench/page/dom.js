// Elements are only ever made here, from text, so that nothing a file holds can become markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {object} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/** @type {(text: string, onclick: () => void, ariaLabel?: string) => HTMLButtonElement} */
export const button = (text, onclick, ariaLabel) =>
  make("button", { type: "button", onclick, ariaLabel: ariaLabel ?? null }, text);

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const control = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @type {(value: number, digits?: number) => string} */
export function rounded(value, digits = 3) {
  const near = Number(value.toPrecision(digits));
  const isExtreme = near !== 0 && (Math.abs(near) < 1e-4 || Math.abs(near) >= 1e7);
  return isExtreme ? near.toExponential().replace("+", "") : String(near);
}

/** @type {(data: Blob, name: string) => void} */
export function save(data, name) {
  const href = URL.createObjectURL(data);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
