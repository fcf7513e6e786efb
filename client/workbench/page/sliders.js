// A slider for each number in a field's text, be it one frequency or a whole expression.

import { make, rounded } from "./dom.js";

const MOST_SLIDERS = 6;
// A power is matched too, so that it can be passed over.
const NUMBER = /(\^|\*\*)?\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)/gi;

/** @param {string} text */
function numbersIn(text) {
  return [...text.matchAll(NUMBER)]
    .filter((match) => match[1] === undefined)
    .map((match) => ({ digits: match[2], end: match.index + match[0].length }));
}

/**
 * @param {HTMLInputElement} input
 * @param {{label: string, mostWhole?: number, ceiling: number}} options
 *   `mostWhole` is for a count; any other number goes 30 times each way, up to `ceiling`.
 */
export function slidersFor(input, { label, mostWhole, ceiling }) {
  const textNow = () => input.value || input.placeholder;
  const numbers = numbersIn(textNow()).slice(0, MOST_SLIDERS);
  return numbers.flatMap(({ digits }, index) => {
    const value = Number(digits);
    if (!(value > 0 && Number.isFinite(value))) return [];
    const slider = make("input", { type: "range", ariaValueText: digits });
    slider.ariaLabel = numbers.length > 1 ? `${label}, number ${index + 1}` : `${label} slider`;
    const middle = Math.log10(value);
    const top = Math.max(middle, Math.min(middle + 1.5, Math.log10(ceiling)));
    const [min, max, step, now] = mostWhole
      ? [1, Math.max(mostWhole, value), 1, value]
      : [middle - 1.5, top, 0.02, middle];
    Object.assign(slider, { min, max, step, value: now });
    const shown = make("span", {}, digits);
    slider.oninput = () => {
      const next = mostWhole ? slider.value : rounded(10 ** slider.valueAsNumber);
      const text = textNow();
      const { digits: old, end } = numbersIn(text)[index];
      input.value = text.slice(0, end - old.length) + next + text.slice(end);
      shown.textContent = next;
      slider.ariaValueText = next;
      input.dispatchEvent(new Event("slide"));
    };
    return [make("div", { className: "slider" }, ...(numbers.length > 1 ? [shown] : []), slider)];
  });
}
