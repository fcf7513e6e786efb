// Zooms and pans a plot's x axis, by pointer or by keyboard.

export class Zoom {
  /** The part that is shown, or null for the whole. @type {[number, number] | null} */
  part = null;
  /** @type {[number, number]} */
  whole = [0, 1];
  #onChange;

  /** @param {import("./plot.js").Plot} plot @param {() => void} onChange */
  constructor(plot, onChange) {
    this.#onChange = onChange;
    const { canvas } = plot;
    const area = () => plot.chart?.chartArea ?? { left: 0, width: 1 };
    canvas.tabIndex = 0;
    canvas.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        this.by(2 ** (Math.sign(event.deltaY) / 3), (event.offsetX - area().left) / area().width);
      },
      { passive: false },
    );
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) this.#move(1, -event.movementX / area().width);
    };
    canvas.ondblclick = () => this.by(Infinity);
    canvas.onkeydown = (event) => {
      const factor = { "+": 0.5, "=": 0.5, "-": 2, 0: Infinity }[event.key];
      const shift = { ArrowLeft: -0.2, ArrowRight: 0.2 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey || !(factor || shift)) return;
      event.preventDefault();
      if (shift) this.#move(1, shift);
      else this.by(factor ?? 1);
    };
  }

  /** @param {number} factor @param {number} pivot is the fraction of the width that stays put */
  by(factor, pivot = 0.5) {
    this.#move(factor, pivot * (1 - factor));
  }

  /** @param {number} factor @param {number} shift is in widths */
  #move(factor, shift) {
    const [first, last] = this.whole;
    const [low, high] = this.part ?? this.whole;
    const width = (high - low) * factor;
    if (width < (last - first) * 1e-8) return;
    const start = Math.min(Math.max(low + shift * (high - low), first), last - width);
    this.part = width >= last - first ? null : [start, start + width];
    this.#onChange();
  }
}
