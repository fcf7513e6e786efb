// Draws a panel with Chart.js.

import { byId, make, rounded } from "./dom.js";

/** @typedef {import("chart.js").Chart<"scatter">} Scatter */

const MARKERS = /** @type {const} */ ({ crosses: "crossRot", rings: "circle", ticks: "triangle" });

/** @param {string} name */
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** @type {(curve: Curve, panel: Panel) => import("chart.js").ChartDataset<"scatter">} */
function datasetOf({ label, x, y, style, colour: number }, panel) {
  const isGrey = style === "reference" || style === "raw";
  const isLine = isGrey || style === "line";
  const floor = panel.y.isLogarithmic ? 0 : -Infinity;
  const data = x.map((at, i) => ({
    x: at ?? NaN,
    y: (y[i] ?? floor) > floor ? Number(y[i]) : NaN,
  }));
  return {
    label,
    data,
    showLine: isLine,
    borderColor: colour(isGrey ? "reference" : `c${number}`),
    backgroundColor: "transparent",
    borderWidth: style === "reference" ? 5 : isGrey || (isLine && x.length > 600) ? 1.3 : 1.8,
    borderJoinStyle: "bevel",
    pointStyle: isLine ? "line" : MARKERS[style],
    pointRadius: isLine ? 0 : 5,
    pointHoverRadius: isLine ? 0 : 7,
    // The first is drawn last.
    order: isGrey ? 2 : Number(isLine),
  };
}

/** Chart.js would crowd a logarithmic axis. @param {import("chart.js").Scale} scale */
function thinTicks(scale) {
  const [low, high] = [Math.log10(scale.min), Math.log10(scale.max)];
  if (high - low < 0.7) return;
  const stride = Math.ceil((high - low) / 8);
  const hasRoom = high - low < (scale.chart.width > 600 ? 3.5 : 1.5);
  scale.ticks = [];
  for (let power = Math.floor(low / stride) * stride; power <= high; power += stride) {
    for (const factor of hasRoom ? [1, 2, 5] : [1]) {
      const value = factor * 10 ** power;
      if (value >= scale.min && value <= scale.max) scale.ticks.push({ value });
    }
  }
}

/** @type {(axis: Axis, isUpright: boolean) => object} */
const scaleOf = ({ label, isLogarithmic, low, high }, isUpright) => ({
  type: isLogarithmic ? "logarithmic" : "linear",
  min: low,
  max: high,
  title: { display: true, text: label, color: colour("quiet") },
  grid: { color: colour("grid"), borderColor: colour("line") },
  ticks: {
    color: colour("quiet"),
    includeBounds: false,
    maxRotation: 0,
    maxTicksLimit: isUpright ? 9 : 12,
    callback: (/** @type {number} */ value) => rounded(value, 10),
  },
  afterBuildTicks: isLogarithmic ? thinTicks : undefined,
  // A steady width keeps the plot from shifting as it is panned.
  afterFit: (/** @type {import("chart.js").Scale} */ scale) => {
    if (isUpright) scale.width = Math.max(scale.width, 68);
  },
});

/** Under the axis, no curve can hide a label. @param {{width: number}} area */
const hasRoomBelow = ({ width }) => width > 550;

/** @type {(chart: Scatter, panel: Panel) => void} */
function drawBand({ ctx, chartArea: area, scales }, { band }) {
  if (!band) return;
  const [left, right] = band.map((hz) =>
    scales.x.getPixelForValue(Math.min(Math.max(hz, scales.x.min), scales.x.max)),
  );
  ctx.fillStyle = colour("band");
  ctx.fillRect(left, area.top, right - left, area.height);
  ctx.fillStyle = colour("quiet");
  ctx.textAlign = "left";
  const height = hasRoomBelow(area) ? scales.x.bottom - 7 : area.bottom - 6;
  ctx.fillText(`shaded: the band, to ${rounded(band[1], 4)} Hz`, area.left + 2, height);
}

/** @type {(chart: Scatter, annotation: Annotation) => void} */
function annotate({ ctx, chartArea: area, scales }, { text, x, y }) {
  const at = scales.x.getPixelForValue(x);
  ctx.fillStyle = colour(y === null ? "quiet" : "text");
  ctx.textAlign = y === null ? "right" : "center";
  if (y !== null) {
    ctx.fillText(text, at, scales.y.getPixelForValue(y) - 10);
    return;
  }
  const height = hasRoomBelow(area) ? scales.x.bottom - 7 : area.top + 13;
  ctx.fillText(x > scales.x.max ? `${text} →` : text, Math.min(at, area.right) - 2, height);
  for (let top = area.top; top < area.bottom - 4 && x <= scales.x.max; top += 8)
    ctx.fillRect(at, top, 1, 4);
}

export class Plot {
  /** @type {Panel | null} */
  panel = null;
  /** @type {Scatter | undefined} */
  chart;
  canvas = make("canvas", { role: "img" });
  #caption = make("figcaption");
  #figure;

  /** @param {string} id */
  constructor(id) {
    this.#figure = byId(id);
    const frame = make("div", { className: "frame" }, this.canvas);
    this.#figure.append(this.#caption, frame);
    // That also draws it when its view is shown.
    new ResizeObserver(() => this.show(this.panel)).observe(frame);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () =>
      this.show(this.panel),
    );
  }

  /** @param {Panel | null} panel */
  show(panel) {
    this.panel = panel;
    this.#figure.hidden = panel === null;
    if (panel === null || this.canvas.offsetParent === null) return;
    this.#caption.textContent = panel.title;
    const names = panel.curves.map(({ label }) => label).join(", ");
    this.canvas.ariaLabel = `${panel.title}: ${panel.y.label} against ${panel.x.label}, for ${names}`;
    this.chart ??= this.#create();
    this.chart.data.datasets = panel.curves.map((curve) => datasetOf(curve, panel));
    this.chart.options.color = colour("text");
    this.#fit(panel.x, panel.y);
    if (!panel.isPlane) return;
    const stretch = this.chart.chartArea.width / this.chart.chartArea.height;
    /** @type {(axis: Axis, by: number) => Axis} */
    const widened = (axis, by) => ({
      ...axis,
      low: axis.low * Math.max(by, 1),
      high: axis.high * Math.max(by, 1),
    });
    this.#fit(widened(panel.x, stretch), widened(panel.y, 1 / stretch));
  }

  /** @type {(x: Axis, y: Axis) => void} */
  #fit(x, y) {
    if (!this.chart) return;
    this.chart.options.scales = { x: scaleOf(x, false), y: scaleOf(y, true) };
    this.chart.resize();
    this.chart.update();
  }

  #create() {
    /** @type {(draw: (chart: Scatter, panel: Panel) => void) => (chart: Scatter) => void} */
    const hook = (draw) => (chart) => {
      chart.ctx.save();
      chart.ctx.font = "12px system-ui, sans-serif";
      if (this.panel && chart.scales.x) draw(chart, this.panel);
      chart.ctx.restore();
    };
    return new Chart(this.canvas, {
      type: "scatter",
      data: { datasets: [] },
      options: {
        animation: false,
        maintainAspectRatio: false,
        interaction: { mode: "nearest", intersect: false },
        plugins: {
          legend: {
            align: "end",
            labels: {
              usePointStyle: true,
              sort: (one, other) => Number(one.datasetIndex) - Number(other.datasetIndex),
            },
          },
          tooltip: {
            displayColors: false,
            callbacks: {
              label: ({ dataset, parsed }) =>
                `${dataset.label}: ${rounded(parsed.y, 5)} at ${rounded(parsed.x, 5)}`,
            },
          },
        },
      },
      plugins: [
        {
          id: "marks",
          beforeDatasetsDraw: hook(drawBand),
          afterDatasetsDraw: hook((chart, panel) => {
            for (const annotation of panel.annotations) annotate(chart, annotation);
          }),
        },
      ],
    });
  }
}
